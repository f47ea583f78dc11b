// The numerical examples of Lucht, Strehmel and Eichler-Liebenow (1999). Orders are those of their tables 4.1 and 4.2,
// to one more digit; that digit and the errors come from an independent program for the two schemes.
import { expect, test } from "vitest";
import { bdf, compile, solve } from "../../src/index.js";
import { expectFigures } from "../helpers/figures.js";
import { BTCS, CRANK_NICOLSON, EXAMPLES, errorsAt, exactOf, largestOf, pdaeOf, SOLUTIONS } from "../helpers/pdaes.js";

const IMPLICIT_EULER = bdf({ order: 1 });

/** For each time step, the error sqrt(h Σ e²) at t = 1. */
function errorsOf(name, method, h, steps) {
  const pdae = pdaeOf(EXAMPLES[name.split(" ")[0]], { exact: exactOf(SOLUTIONS[name]) });
  const { model, x, warnings } = pdae.lines(Math.round(2 / h) - 1);
  expect(warnings).toEqual([]);
  const solver = compile(model, { method, dense: false });
  return steps.map(
    (step) => Math.sqrt(h) * Math.hypot(...errorsAt(solver.solve({ step }), 1, x, SOLUTIONS[name]).flat()),
  );
}

const ordersOf = (errors) => errors.slice(1).map((error, k) => Math.log2(errors[k] / error));
const onGrids = (name, method, widths) => widths.flatMap((h) => errorsOf(name, method, h, [0.025]));

test.each([
  ["4.1 I", "1.014 1.007 1.003", "1.8363e-4"],
  ["4.2 I", "0.988 0.994 0.997", "1.0200e-2"],
])("BTCS has order 1 in time on %s", (name, orders, error) => {
  const errors = errorsOf(name, IMPLICIT_EULER, 0.1, [0.05, 0.025, 0.0125, 0.00625]);
  expectFigures(ordersOf(errors), orders);
  expectFigures([errors[1], ...errorsOf(name, BTCS, 0.1, [0.025])], `${error} ${error}`);
});

test("BTCS has order 2 in space on 4.1", () => {
  const errors = onGrids("4.1 II", IMPLICIT_EULER, [0.2, 0.1, 0.05, 0.025]);
  expectFigures([...ordersOf(errors), errors[1]], "1.918 1.981 1.995 2.6783e-2");
});

test("BTCS has order 2 in space on 4.2", () => {
  const pairs = [0.1, 0.1 / 4, 0.1 / 16].map((h) => onGrids("4.2 II", IMPLICIT_EULER, [2 * h, h]));
  expectFigures([...pairs.flatMap(ordersOf), pairs[0][1]], "1.768 1.949 1.988 5.5193e-2");
});

test("Crank-Nicolson has order 2 in time and space on 4.1", () => {
  const errors = errorsOf("4.1 I", CRANK_NICOLSON, 0.1, [0.025, 0.0125]);
  const inSpace = [0.0125, 0.00625].flatMap((h) => errorsOf("4.1 II", CRANK_NICOLSON, h, [0.2]));
  expectFigures([...ordersOf(errors), ...ordersOf(inSpace), errors[0]], "2.000 2.000 7.5782e-7");
});

test("Crank-Nicolson takes index 2", () => {
  expectFigures(errorsOf("4.2 I", CRANK_NICOLSON, 0.1, [0.025]), "2.7704e-5");
});

test.each([
  ["consistent", undefined, "0.150 0.221", []],
  ["inconsistent", { u2: "exp(2*t) - 1" }, "8.90 3.27", ["-1", "1"]],
])("%s boundary values", (_, boundary, figures, ends) => {
  const pdae = pdaeOf(EXAMPLES.boundary, { exact: exactOf(SOLUTIONS.boundary), boundary });
  const { model, x, warnings } = pdae.lines(29);
  const solution = solve(model, { method: IMPLICIT_EULER, step: 0.1 });
  const errors = Array.from(solution.t, (t) => errorsAt(solution, t, x, SOLUTIONS.boundary));
  expectFigures(
    [0, 1].map((j) => largestOf(errors.map((each) => each[j]))),
    figures,
  );
  const pattern = (end) =>
    `^the boundary values of u2 contradict the equations at .* x = ${end}: only those of u1 are free`;
  expect(warnings).toEqual(ends.map((end) => expect.stringMatching(pattern(end))));
});

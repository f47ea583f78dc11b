import Decimal from "decimal.js";
import { expect, test } from "vitest";
import { auto, parse, solve, taylor } from "../../src/index.js";
import { errorOf, load, reference, refusal } from "../helpers/models.js";

const method = taylor({ control: "residual" });
const timesWithin = ({ t }, count) =>
  t
    .slice(1)
    .flatMap((end, i) => Array.from({ length: count }, (_, k) => Number(t[i]) + ((end - t[i]) * (k + 0.9)) / count));
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The pendulum's equations and hidden constraints, of a long rod, whose terms are far larger than 1. */
const LONG = `var x, y, lam
  x'' = -lam*x
  y'' = -lam*y - 100
  x^2 + y^2 = 1e4
  init y = 0, y' = 0
  guess x = 100
  output first = der(x^2 + y^2), second = der(x^2 + y^2, 2)
  time 0..10`;

function worstResidual(solution) {
  const residualsAt = (t) => [...solution.residual(t), solution.at(t).first, solution.at(t).second];
  return largest(timesWithin(solution, 25).flatMap(residualsAt));
}

test.each([
  [1e-4, {}],
  [1e-7, {}],
  [1e-7, { method: taylor({ control: "residual", order: 15 }) }],
  [1e-9, {}],
  [1e-6, { method: taylor({ control: "residual", order: 5 }), time: [0, 1] }],
  [1e-8, { method: auto({ control: "residual" }), time: [0, -10] }],
  [1e-25, { digits: 30, time: [0, 3] }],
  [1e-40, { digits: 40, time: [0, 1] }],
])("equations and hidden constraints hold to %d between the steps (%#)", (tol, options) => {
  const solution = solve(parse(LONG), { method, tol, ...options });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(worstResidual(solution)).toBeLessThan(tol);
});

test("they do not without it", () => {
  expect(worstResidual(solve(parse(LONG), { tol: 1e-7, method: taylor({ order: 15 }) }))).toBeGreaterThan(1e-6);
});

test("the derivatives are those of the continuous solution", () => {
  const solution = solve(parse(LONG), { method, tol: 1e-5, digits: 40, time: [0, 3] });
  const D = Decimal.clone({ precision: 50 });
  for (const t of timesWithin(solution, 2)) {
    const [before, after] = ["-1e-15", "1e-15"].map((h) => solution.at(D.add(t, h).toFixed()).x);
    expect(D.sub(after, before).div("2e-15").sub(solution.at(t)["x'"]).abs().toNumber()).toBeLessThan(1e-20);
  }
});

test("index 5, and events", () => {
  const pendula = solve(load("two-pendula"), { method, tol: 1e-10 });
  expect(largest(timesWithin(pendula, 10).flatMap(pendula.residual))).toBeLessThan(1e-10);
  expect(errorOf(pendula.final, { x2: Number(reference("two-pendula").x2) })).toBeLessThan(1e-9);
  const { events } = solve(parse("var x\nx'' = -x\ninit x = 1, x' = 0\nwhen x < 0\nend\ntime 0..9"), { method });
  expect(
    errorOf(
      events.map(({ t }) => t),
      [Math.PI / 2, 2.5 * Math.PI],
    ),
  ).toBeLessThan(1e-12);
});

test("a residual that rounding keeps above the tolerance is reported", () => {
  const { status, warnings } = solve(parse("var x\nbig: 1e9*x'' = -1e9*x\ninit x = 1, x' = 0\ntime 0..9"), { method });
  expect([status, warnings]).toEqual(["ok", [expect.stringContaining("rounding keeps the residual of big")]]);
});

test.each([
  [() => taylor({ control: "defect" }), "invalid-option"],
  [() => solve(load("pendulum"), { method, step: 0.1 }), "invalid-option"],
  [() => solve(load("pendulum"), { method, derivativeArray: true }), "unsupported"],
])("what it cannot do is refused (%#)", (action, code) => {
  expect(refusal(action).code).toBe(code);
});

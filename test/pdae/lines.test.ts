import { expect, test } from "vitest";
import { analyze, initialize, linearPdae, parse, print, solve } from "../../src/index.js";
import { EXAMPLES, errorsAt, exactOf, largestOf, pdaeOf, SMOOTH } from "../helpers/pdaes.js";

/** Second differences are exact on these. */
const CUBICS = ["x**3*exp(-t)", "(x**2 + 1)*cos(t)", "(x - x**3)*t", "sin(t) + x"];

function errorOf(pdae, points, formulas, options = {}) {
  const { model, x } = pdae.lines(points);
  const solution = solve(model, options);
  expect(solution.status).toBe("ok");
  return largestOf(errorsAt(solution, solution.t.at(-1), x, formulas));
}

const solutionsFor = (matrices, list) => list.slice(0, matrices.split(" | ")[0].split(";").length);

test.each(Object.entries(EXAMPLES))("auto solves the lines of example %s", (_, matrices) => {
  const formulas = solutionsFor(matrices, CUBICS);
  const pdae = pdaeOf(matrices, { params: { c: 1 }, exact: exactOf(formulas) });
  expect(pdae.warnings).toEqual([]);
  expect(errorOf(pdae, 4, formulas)).toBeLessThan(1e-10);
  const figures = { index: pdae.timeIndex, degreesOfFreedom: 2 * pdae.freeInitial.length };
  expect(analyze(pdae.lines(2).model)).toMatchObject(figures);
});

// On 0 < x < π a sine stays one, with the eigenvalue z of the grid in place of -1.
const z = -(((2 * 8) / Math.PI) ** 2) * Math.sin(Math.PI / 16) ** 2;
test.each([
  [
    "u_t + w_xx = 0, w = u_xx",
    "1 0; 0 0 | 0 1; -1 0 | 0 0; 0 1",
    [`exp(${-z * z}*t)`, `${z}*exp(${-z * z}*t)`],
    { u1: "sin(x)" },
  ],
  [
    "(u - u_xx)_t = u_xx, from u",
    "0 1; 0 0 | -1 0; -1 0 | 0 0; 1 -1",
    [`exp(${z / (1 - z)}*t)`, `${1 - z}*exp(${z / (1 - z)}*t)`],
    { u1: "sin(x)" },
  ],
  [
    "u_tt = u_xx",
    "1 0; 0 1 | 0 0; -1 0 | 0 -1; 0 0",
    [`cos(${Math.sqrt(-z)}*t)`, `-${Math.sqrt(-z)}*sin(${Math.sqrt(-z)}*t)`],
    { u1: "sin(x)", u2: 0 },
  ],
])("the lines of %s have their closed form", (_, matrices, amplitudes, initial) => {
  const pdae = pdaeOf(matrices, { space: [0, "pi"], initial, boundary: { u1: 0, u2: 0 } });
  expect(pdae).toMatchObject({ freeInitial: Object.keys(initial), warnings: [] });
  const formulas = amplitudes.map((amplitude) => `${amplitude}*sin(x)`);
  expect(errorOf(pdae, 7, formulas)).toBeLessThan(1e-10);
});

test("only the free initial values are held", () => {
  const pdae = pdaeOf(EXAMPLES.jump, { params: { c: 1 }, exact: exactOf(SMOOTH.slice(0, 2)), time: [0.5, 1] });
  const { values, origins } = initialize(pdae.lines(3).model);
  expect([origins["u1[3]"], origins["u2[3]"]]).toEqual(["init", "equations"]);
  expect(values["u1[3]"]).toBeCloseTo(Math.sin(0.5) * Math.exp(-0.5), 14);
});

// With 3 points, z = -8 in mode 2. There the constraint (z + 9) u1 + (z + 8) u2 = f2 of the second PDAE fixes u1.
test.each([
  ["nothing", EXAMPLES.jump, { timeIndex: 2, freeInitial: [] }],
  ["another unknown", "1 1; 0 0 | -1 0; 1 1 | 0 0; 9 8", { timeIndex: 1, freeInitial: ["u2"] }],
])("where a mode of the grid leaves %s free, the start is held mode by mode", (_, matrices, jump) => {
  const formulas = CUBICS.slice(0, 2);
  const pdae = pdaeOf(matrices, { params: { c: -8 }, exact: exactOf(formulas) });
  expect(pdae.lines(3).jumps).toEqual([{ mode: 2, ...jump }]);
  expect(errorOf(pdae, 3, formulas)).toBeLessThan(1e-9);
});

test("auto starts beside a jump, where the elliptic equations are ill-conditioned", () => {
  const formulas = CUBICS.slice(0, 2);
  const pdae = pdaeOf(EXAMPLES.jump, { params: { c: -2.4661330134976 }, exact: exactOf(formulas), time: [0, 1e-4] });
  expect(errorOf(pdae, 47, formulas)).toBeLessThan(1e-8);
});

test("at space index 5 the lines do not converge, and a warning says so", () => {
  const formulas = SMOOTH.slice(0, 3);
  const chain = "0 0 0; 0 0 0; 0 0 0 | 0 0 0; -1 0 0; 0 -1 0 | 1 0 0; 0 1 0; 0 0 1";
  const pdae = pdaeOf(chain, { exact: exactOf(formulas) });
  expect(pdae.warnings).toEqual([expect.stringMatching(/^at space index 5 the lines need not converge/)]);
  expect(errorOf(pdae, 15, formulas) / errorOf(pdae, 7, formulas)).toBeGreaterThan(0.8);
});

test("the lines print as a model, and are exact beyond doubles", () => {
  const spec = { unknowns: ["θ"], a: [[1]], b: [["-1/3"]], c: [[0.1]], space: [0, 1], time: [0, 1] };
  const { model, x } = linearPdae({ ...spec, exact: { θ: "x^3*sqrt(1 + t)" } }).lines(1);
  expect(x).toEqual([0.5]);
  // √2/8
  expect(solve(parse(print(model)), { digits: 25 }).final["θ[1]"]).toMatch(/^0.17677669529663688110021/);
});

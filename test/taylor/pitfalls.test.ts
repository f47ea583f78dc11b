import { expect, test } from "vitest";
import { compile, parse, solve, taylor } from "../../src/index.js";
import { load, PENDULUM, refusal } from "../helpers/models.js";

test.each([
  ["a series that starts late", "var x\nx' = t^39\ntime 0..1", 1 / 40],
  ["a defect that vanishes at both ends", "var x\nx' = sin(pi*t)^40\ntime 0..1", 137846528820 / 2 ** 40],
  ["a series in even powers", "var x\nx' = -2*t*x\ninit x = 1\ntime 0..2", Math.exp(-4)],
  ["a time scale of 1e20", "var x\nx' = -1e-20*x\ninit x = 1\ntime 0..1e20", Math.exp(-1)],
  ["a time scale of 1e-20", "var x\nx'' = -1e40*x\ninit x = 1\ntime 0..1e-19", Math.cos(10)],
  ["a late start", "var x\nx' = cos(t)\ninit x = sin(1e6)\ntime 1e6..1e6 + 10", Math.sin(1e6 + 10)],
  [
    "a tiny unknown beside a vast one",
    "var a, x\na' = 1\nx'' = 1e-20 - 1e4*x\ninit a = 1e40\ntime 0..1",
    1e-24 * (1 - Math.cos(100)),
  ],
  ["a decay that grows back", "var x\nx' = t*x\ninit x = 1\ntime -8..8", 1],
  ["a ramp that rounding hides at first", "var x\nx' = 1 + tanh(t - 20)\ntime 0..100", 160],
  ["values near the ends of the range", "var x\nx'' = -x\ninit x = 1e200\ntime 0..1", 1e200 * Math.cos(1)],
  ["a kink", "var x\nx' = sqrt((t - 1)^2)\ntime 0..2", 1],
  ["a parameter as exponent of zero", "param n = 3\nvar x, y\ny' = 1\nx' = y^n\ntime 0..1", 0.25],
  ["an equation implicit in its derivative", "var x\nexp(x') = 1 + t\ntime 0..1", 2 * Math.log(2) - 1],
])("%s", (_, text, expected) => {
  const solution = solve(parse(text));
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(Math.abs(solution.final.x / expected - 1)).toBeLessThan(1e-10);
});

test.each([1, 2, 3])("order %d gets away from values that start at 0", (order) => {
  const solver = compile(load("pendulum"), { method: taylor({ order }), time: [0, 1] });
  const solutions = [{ step: 1e-3 }, { tol: 1e-4 }, { rtol: 1e-4 }].map((options) => solver.solve(options));
  expect(solutions).toMatchObject(Array(3).fill({ status: "ok", final: { energy: expect.closeTo(0, 2) } }));
});

test("a very high order takes no step so long that its terms cancel", () => {
  const { final } = solve(parse("var x\nx'' = -x\ninit x' = 1\ntime 0..1000"), { method: taylor({ order: 200 }) });
  expect(final.x).toBeCloseTo(Math.sin(1000), 10);
});

test("under rtol, an unknown that is 0 but for errors does not stop the run", () => {
  const { final } = solve(parse("var x, y\nx'' = -x\ny = x^2 + x'^2 - 1\ninit x = 1\ntime 0..30"), { rtol: 1e-8 });
  expect(final.x).toBeCloseTo(Math.cos(30), 8);
});

test("a solution that only grazes a singular point goes on, with a warning", () => {
  expect(solve(parse("var x\nx^2 = t^2 + 1e-14\nguess x = 1\ntime -1..1"))).toMatchObject({
    status: "ok",
    final: { x: expect.closeTo(1, 12) },
    warnings: [expect.stringContaining("grazes")],
  });
});

test("a wave runs into unknowns that are still 0", () => {
  const text = `param N = 60\nvar u[1..N]\nfor i in 1..N\nu[i]' = (if i == 1 then 1 else u[i-1]) - u[i]\nend\ntime 0..60`;
  // 1 - u[N] is the chance of fewer than N Poisson events.
  let [term, fewer] = [Math.exp(-60), 0];
  for (let k = 1; k <= 60; k++) [fewer, term] = [fewer + term, (term * 60) / k];
  const { final, stats } = solve(parse(text));
  expect(final["u[60]"]).toBeCloseTo(1 - fewer, 11);
  expect(stats.steps).toBeLessThan(150);
});

test.each([1e-12, 9e-13])("unknowns that are 0 but for rounding do not hold the steps back at %d", (tol) => {
  const solution = solve(load("insulator-chain"), { time: [0, 0.128295767], tol });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(solution.stats.steps + solution.stats.rejected).toBeLessThan(150);
  // Lubich, Nowak, Pöhle and Engstler (1992) find that the top insulator turns round at t = 0.1283.
  expect(Math.abs(solution.final["phi[33]'"] / solution.at(0.1282)["phi[33]'"])).toBeLessThan(1e-3);
});

test("rounding errors beyond the tolerance are reported", () => {
  const { warnings } = solve(parse("var x, z\nx' = 1\nz = (1e10 + sin(x)) - 1e10\ntime 0..10"));
  expect(warnings).toEqual([expect.stringMatching(/rounding errors .* in z/)]);
});

test("rtol follows a decay all the way down, and atol lets it go", () => {
  const decay = compile(parse("var x\nx' = -x\ninit x = 1\ntime 0..100"));
  const [relative, absolute] = [decay.solve({ rtol: 1e-12 }), decay.solve({ rtol: 0, atol: 1e-6 })];
  expect(relative.final.x / Math.exp(-100)).toBeCloseTo(1, 10);
  expect(Math.abs(absolute.final.x)).toBeLessThan(1e-5);
  expect(absolute.stats.steps).toBeLessThan(relative.stats.steps);
});

test("a pole ends the run, and what came before is kept", () => {
  const solution = solve(load("blow-up"));
  expect(solution).toMatchObject({
    status: "failed",
    error: { code: "unbounded", t: expect.closeTo(Math.PI / 2, 10) },
  });
  expect(solution.at(1.5).x / Math.tan(1.5)).toBeCloseTo(1, 10);
  expect(refusal(() => solution.at(1.6)).option).toBe("t");
});

test.each([12, 23, 26, 30])("at order %d, a singular point is reported where it is", (order) => {
  const { error } = solve(parse("var x\nx*x' = t - 1\ninit x = -1\ntime 0..2"), { method: taylor({ order }) });
  expect(error).toMatchObject({ code: "singular-jacobian", t: expect.closeTo(1, 6) });
});

test.each([
  ["a point where branches cross", "var x\nx*x' = t - 1\ninit x = -1", "singular-jacobian", 1],
  ["a fold", "var x\nx^2 = 1 - t\nguess x = 1", "step-too-small", 1],
])("%s ends the run there", (_, text, code, t) => {
  expect(solve(parse(text), { time: [0, 2] }).error).toMatchObject({ code, t: expect.closeTo(t, 6) });
});

test("fixed steps that are too long fail, or are reported", () => {
  const swing = solve(parse(`${PENDULUM}init y = 0\nguess x = 1\ntime 0..9`), { step: 3 });
  expect(swing.error.code).toBe("step-too-large");
  const spring = solve(parse("var x\nx'' = -100*x\ninit x = 1\ntime 0..4"), { step: 1, method: taylor({ order: 4 }) });
  expect(spring.warnings).toEqual([expect.stringContaining("the fixed step is too long")]);
});

test("with explicit steps, a stiff model runs into the limit on steps, and is told so", () => {
  const { error, stats } = solve(parse("var x\nx' = 1e9*(cos(t) - x)\ntime 0..1"), { method: taylor(), maxSteps: 500 });
  expect(error).toMatchObject({ code: "too-many-steps", message: expect.stringContaining("stiff") });
  expect(stats.steps).toBe(500);
});

test.each([
  ["a'' = -sin(a)\ninit a = pi/2, a' = 0\noutput energy = a'^2/2 - cos(a)"],
  ["a'' = 1 - a^6\ninit a = 0, a' = 0\noutput energy = a'^2/2 - a + a^7/7"],
  ["a'' = 1 - a^10\ninit a = 0, a' = 0\noutput energy = a'^2/2 - a + a^11/11"],
])("a symmetric start, at which most terms vanish, does not loosen the tolerance (%#)", (lines) => {
  for (let digits = 3; digits <= 14; digits++) {
    const { final } = solve(parse(`var a\n${lines}\ntime 0..100`), { tol: 10 ** -digits, maxSteps: 1e4 });
    expect(Math.abs(final.energy)).toBeLessThan(500 * 10 ** -digits);
  }
});

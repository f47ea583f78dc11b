import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile, parse, solve, taylor } from "../../src/index.js";
import { errorOf, load, modelPath, reference } from "../helpers/models.js";

/** The closed form of pendulum-wide-swing. */
function swingAt(t) {
  const [T, S] = [Math.tanh(t - Math.log(7)), 1 / Math.cosh(t - Math.log(7))];
  return { x: 2 * T * S, "x'": 2 * S * (S * S - T * T), y: 2 * T * T - 1, "y'": 4 * T * S * S, lam: 6 * S * S - 1 };
}

test.each([
  ["pendulum", 11.5, 230],
  ["index4-chain", 13, 2],
  ["two-pendula", 10, 65],
  ["chain", 10, 30],
  ["pendulum-cascade", 9, 6],
  ["car-axis", 9, 150],
  ["andrews-squeezer", 8.5, 70],
  ["pleiades", 10.5, 135],
  ["fekete", 9, 450],
])("%s reaches %d digits within %d steps", (name, digits, mostSteps) => {
  const solution = solve(load(name), { method: taylor(), tol: 1e-14 });
  const rates = Object.entries(solution.derivative(solution.t.at(-1))).map(([key, rate]) => [`${key}'`, rate]);
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(errorOf({ ...Object.fromEntries(rates), ...solution.final }, reference(name))).toBeLessThan(10 ** -digits);
  expect(solution.stats.steps + solution.stats.rejected).toBeLessThanOrEqual(mostSteps);
});

test.each([1e-3, 1e-8, 1e-14])("at tolerance %d, each step meets the constraints to rounding", (tol) => {
  for (const { values } of compile(load("pendulum"), { tol }).steps()) {
    const { x, y, "x'": u, "y'": v, lam } = values;
    expect(Math.abs(x * x + y * y - 1)).toBeLessThan(1e-15);
    expect(Math.abs(x * u + y * v)).toBeLessThan(1e-15);
    expect(Math.abs(u * u + v * v - y - lam)).toBeLessThan(4e-15);
  }
});

test("23 pendula in cascade, of index 47, begin like 5", () => {
  const [long, short] = [23, 5].map((P) => solve(load("pendulum-cascade", { P, c: 0.01 }), { tol: 1e-14 }));
  expect(long.status).toBe("ok");
  expect(errorOf(long.final, short.final)).toBeLessThan(1e-8);
});

test.each([1, 2, 3, 4, 6])("fixed steps of order %d converge at that order", (order) => {
  const solver = compile(load("pendulum-wide-swing"), { method: taylor({ order }) });
  const step = order < 3 ? 1e-3 : 0.02;
  const [coarse, fine] = [step, step / 2].map((h) => errorOf(solver.solve({ step: h }).final, swingAt(4)));
  expect(Math.log2(coarse / fine)).toBeGreaterThan(order - 0.3);
  expect(Math.log2(coarse / fine)).toBeLessThan(order + 1.3);
});

test.each([1e-4, 1e-8, 1e-12])("dense output follows tolerance %d, forwards and backwards", (tol) => {
  const { x, y, "x'": u } = swingAt(4);
  const solver = compile(load("pendulum-wide-swing"), { tol });
  for (const solution of [solver.solve(), solver.solve({ time: [4, 0], init: { x, "x'": u }, guess: { y } })]) {
    for (let t = 0; t <= 4; t += 1 / 32) {
      expect(errorOf(solution.at(t), swingAt(t))).toBeLessThan(20 * tol);
      expect(Math.max(...solution.residual(t).map(Math.abs))).toBeLessThan(50 * tol);
    }
  }
});

test("dense output is as good within very short steps", () => {
  const solution = solve(load("pendulum-wide-swing"), { step: 1e-9, time: [0, 1e-8] });
  expect(errorOf(solution.at(4.5e-9), swingAt(4.5e-9))).toBeLessThan(1e-14);
});

test("a million short steps gather no rounding errors", () => {
  const { final, t } = solve(parse("var x\nx' = 0.1\ninit x = 1\ntime 0..1"), {
    step: 1e-6,
    dense: false,
    method: taylor({ order: 2 }),
  });
  expect(t).toEqual([0, 1]);
  expect(final.x).toBeCloseTo(1.1, 15);
});

test("derivatives of any order, asked for afterwards or in outputs", () => {
  const solution = solve(parse("var x\nx' = x^2\ninit x = 1\noutput sixth = der(x, 6)\ntime 0..0.5"));
  expect(solution.derivative(0.25, 10).x / (3628800 / 0.75 ** 11)).toBeCloseTo(1, 11);
  const slow = solve(parse("var x\nx' = -0.01*x\ninit x = 1\ntime 0..1"));
  expect(slow.derivative(0, 100).x / 1e-200).toBeCloseTo(1, 11);
  expect(solution.at(0.25).sixth / (720 / 0.75 ** 7)).toBeCloseTo(1, 11);
});

test("the order of equations and unknowns changes nothing", () => {
  const lines = readFileSync(modelPath("two-pendula"), "utf8").split("\n");
  const equations = lines.filter((line) => /^[xy]/.test(line));
  const shuffled = (items) => fc.shuffledSubarray(items, { minLength: items.length });
  const expected = solve(load("two-pendula"), { time: [0, 5] });
  fc.assert(
    fc.property(shuffled(equations), shuffled("x1 y1 lam1 x2 y2 lam2".split(" ")), (order, names) => {
      const text = lines.map((line) =>
        line.startsWith("var") ? `var ${names}` : (order[equations.indexOf(line)] ?? line),
      );
      const { final, stats } = solve(parse(text.join("\n")), { time: [0, 5] });
      expect(errorOf(final, expected.final)).toBeLessThan(1e-13);
      expect(stats.steps).toBe(expected.stats.steps);
    }),
    { numRuns: 25 },
  );
});

import { expect, test } from "vitest";
import { defineMethod, parse, solve } from "../../src/index.js";
import { checkOrder } from "../../src/verify.js";
import { bs32, midpoint, RK4, radau3, rk4, twoDerivative, verlet } from "../helpers/methods.js";
import { errorAlong, expectEnd, refusal } from "../helpers/models.js";

const { sin, cos, exp, sqrt } = Math;
const CIRCLE = "var x, y, lam\nx'' = -lam*x\ny'' = -lam*y\nx^2 + y^2 = 1\ninit y = 0, y' = 1\nguess x = 1\ntime 0..2";
const DECAY = "var x\nx' = -x\ninit x = 1\ntime 0..1";
const onCircle = (t) => ({ x: cos(t), "y'": cos(t), lam: 1 });

test.each([rk4, midpoint, radau3, bs32, twoDerivative, verlet])("$name has its order at index 3", (method) => {
  const { holds, observed, stated, summary } = checkOrder(method, parse(CIRCLE), { maxSteps: 256 });
  expect(holds && observed < stated + 0.25, summary).toBe(true);
});

test("and on the derivative array", () => {
  expect(checkOrder(twoDerivative, parse(CIRCLE), { maxSteps: 32, derivativeArray: true }).observed).toBeCloseTo(4, 0);
});

test.each([rk4, bs32, radau3])("$name follows a tolerance between its steps too, forwards and backwards", (method) => {
  for (const end of [2, -2]) {
    const solution = solve(parse(CIRCLE), { method, tol: 1e-7, time: [0, end] });
    expect(solution).toMatchObject({ status: "ok", method: method.name, warnings: [] });
    expect(errorAlong(solution, onCircle)).toBeLessThan(2e-6);
  }
});

test("an implicit one takes long steps on a stiff model, with dense output", () => {
  const solution = solve(parse("var x\nx' = 1e9*(sin(t) - x) + cos(t)\ninit x = 1\ntime 0..10"), {
    method: radau3,
    tol: 1e-6,
  });
  expect(solution.stats.steps).toBeLessThan(300);
  expect(errorAlong(solution, (t) => ({ x: sin(t) + exp(-1e9 * t) }))).toBeLessThan(1e-5);
});

test("events, switches and sensitivities", () => {
  const ball = parse("param g = 2\nvar y\ny'' = -g\nwhen y < 0\n y' := -y'/2\nend\ninit y = 1, y' = 0\ntime 0..2.25");
  for (const [method, step] of [[rk4], [rk4, 0.3], [radau3, 0.3]]) {
    const { events, final } = solve(ball, { method, step, sensitivity: ["g"] });
    expect(events.map(({ t }) => t)).toEqual([1, 2].map((t) => expect.closeTo(t, 11)));
    expect(final.y).toBeCloseTo(0.0625, 11);
  }
  expectEnd("var x\nx' = abs(sin(t))\ninit x = 0\ntime 0..2*pi", { x: 4 }, { method: rk4, tol: 1e-10 }, 1e-9);
  expect(solve(parse(DECAY), { method: rk4, sensitivity: ["x"] }).final["dx/dx"]).toBeCloseTo(exp(-1), 10);
});

test.each([
  ["a flat start", "var x\nx' = 9*t^8\ninit x = 0\ntime 0..1", { x: 1 }],
  ["a flat start at t = 1", "var x\nx' = 9*(t - 1)^8\ninit x = 0\ntime 1..2", { x: 1 }],
  [
    "a value that is mere rounding",
    "var x, w\nx' = -x\nw' = sin(x)^2 + cos(x)^2 - 1\ninit x = 1, w = 0\ntime 0..1",
    { x: exp(-1), w: 0 },
  ],
  ["a narrow pulse", "var x\nx' = exp(-((t - 0.61)/0.001)^2)\ninit x = 1\ntime 0..1", { x: 1 + 0.001 * sqrt(Math.PI) }],
  ["no differential equation", "var x\nx + x^3 = 10*t\ntime 0..1", { x: 2 }],
])("%s", (_, text, expected) => {
  for (const method of [rk4, radau3]) expectEnd(text, expected, { method, tol: 1e-8, maxSteps: 5000 }, 1e-6);
});

test("fractions typed as doubles are exact at any precision", () => {
  // One step of length 1 gives 1 - 1 + 1/2 - 1/6 + 1/24.
  expect(solve(parse(DECAY), { method: rk4, step: 1, digits: 40 }).final.x).toBe(`0.375${"0".repeat(37)}`);
});

test("a run ends where the solution does, and keeps what it has", () => {
  const options = { method: rk4, tol: 1e-8 };
  const [pole, fold] = ["var x\nx' = x^2\ninit x = 1", "var x\nx^2 = 1 - t\nguess x = 1"].map((text) =>
    solve(parse(`${text}\ntime 0..2`), options),
  );
  expect([pole.error.code, pole.at(0.5).x]).toEqual(["unbounded", expect.closeTo(2, 6)]);
  expect([fold.status, fold.t.at(-1)]).toEqual(["failed", expect.closeTo(1, 6)]);
});

test.each([
  [{ name: "" }, "name must be"],
  [{ order: undefined }, "give the order of rk4"],
  [{ order: 2.5 }, "order must be a whole number"],
  [{ step: undefined }, "step must be a function"],
  [{ step() {} }, "must return a state of this run, such as y or a slope, not undefined"],
  [{ step: ({ y, slope }) => y + slope(0, y) }, "operators do not work on states"],
  [{ step: ({ y, slope }) => slope(y, 0) }, "slope takes a place, and then a state"],
  [{ step: ({ y, slop }) => y.add(slop(0, y)) }, "the step function of rk4 has thrown TypeError"],
  [{ step: ({ y, slope, h }) => y.add(slope(0, y).mul(h)) }, "does not move x by h times its derivative"],
  [{ step: ({ y }) => y.add(1) }, "add takes a state"],
  [{ step: ({ y }) => y.mul([1, 2]) }, "a number for each of the 1 names"],
  [{ step: ({ y, solve }) => solve([y], ([end]) => end) }, "the residuals of solve must be a list"],
])("a faulty definition is refused: %#", (fault, message) => {
  expect(refusal(() => solve(parse(DECAY), { method: defineMethod({ ...RK4, ...fault }) })).message).toContain(message);
});

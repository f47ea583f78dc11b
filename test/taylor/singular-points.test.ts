import { expect, test } from "vitest";
import { compile, initialize, parse, solve } from "../../src/index.js";
import { errorAlong, expectEnd, load, refusal, WAYS } from "../helpers/models.js";

const { log, cosh, sqrt, sin, PI } = Math;
const STAGED = WAYS.slice(0, 2);

test("a body falls from rest, though its speed starts as the root of 0", () => {
  for (const options of STAGED) {
    const solution = solve(load("fall-from-rest"), options);
    expect(solution).toMatchObject({ status: "ok", warnings: [] });
    expect(errorAlong(solution, (t) => ({ x: 0, y: 100 - 20 * log(cosh(sqrt(0.4905) * t)) }))).toBeLessThan(1e-11);
  }
});

test.each([
  ["a power of t from 0", "var x; x' = t^1.5; time 0..2", { x: 0.4 * 2 ** 2.5 }],
  ["a high one", "var x; x' = t^20.5; time 0..1", { x: 1 / 21.5 }],
  ["a root from a late start", "var x; x' = sqrt(t - 1); time 1..2", { x: 2 / 3 }],
  ["a root that ends with the run", "var x; x' = sqrt(1 - t); time 0..1", { x: 2 / 3 }],
  ["a cube root through 0", "var x; x' = cbrt(t - 1); time 0..3", { x: 0.75 * (2 ** (4 / 3) - 1) }],
  ["a cusp", "var x; x' = sqrt(abs(t - 1)); time 0..3", { x: (2 / 3) * (1 + 2 ** 1.5) }],
  ["an arc cosine from 1", "var x; x' = acos(1 - t); time 0..1", { x: 1 }],
  ["Bernoulli's t^t", "var x; x' = t^t; time 0..1", { x: 0.7834305107121344 }],
  ["a tank that fills from empty", "var h; h' = 1 - sqrt(h); time 0..2*log(2) - 1", { h: 0.25 }],
  ["a tank that runs empty", "var h, q; h' = -q; q = sqrt(2*9.81*h); init h = 1; time 0..3", { h: 0, q: 0 }],
  [
    "a body at rest until it is pushed",
    "var x; x'' = (if t > 1 then 1 else 0) - sqrt(x'^2)*x'; time 0..3",
    { x: log(cosh(2)) },
  ],
  [
    "a throw straight up",
    "var x, y; let v = hypot(x', y'); x'' = -v*x'; y'' = -1 - v*y'; init y' = 1; time 0..2",
    { y: log(2) / 2 - log(cosh(2 - PI / 4)) },
  ],
  [
    "Hertz's contact",
    "var x, d, F; d = x - 0.3; F = if d > 0 then 7*d^1.5 else 0; x'' = -F; init x = -1, x' = 1; time 0..6",
    { "x'": -1 },
  ],
])("a run gets past %s", (_, text, expected) => {
  for (const options of STAGED) expectEnd(text, expected, options);
});

test("tanks of any size run empty, in few steps", () => {
  const solver = compile(parse("param k = 1; var h; h' = -k*sqrt(h); init h = 1; time 0..10"));
  for (let k = 3; k <= 30; k++) {
    const { status, final, stats } = solver.solve({ params: { k: k / 10 } });
    expect([status, final.h, stats.steps < 200]).toEqual(["ok", 0, true]);
  }
});

test("the derivative array refuses a power of 0 that has no series", () => {
  const growth = parse("var x, y; x' = 1 - x; y' = x^2.5; init x = 0, y = 0; time 0..3");
  expect(refusal(() => solve(growth, { derivativeArray: true })).code).toBe("not-finite");
});

/** The mean of sin(t)^1000. */
const WALLIS = Array.from({ length: 500 }, (_, k) => (2 * k + 1) / (2 * k + 2)).reduce((a, b) => a * b);

test.each([
  ["an exponential", "1e6*exp(-((t - 2)/1e-6)^2)", sqrt(PI)],
  ["a quotient", "1000/(1 + ((t - 2)/0.001)^20)", PI / 10 / sin(PI / 20)],
  ["a high power", "sin(t)^1000", PI * WALLIS],
  ["a power of a flat base", "((1 - cos(2*t))/2)^500", PI * WALLIS],
  ["two arc tangents", "atan((t - 2)/1e-9) - atan((t - 2 - 1e-7)/1e-9)", PI * 1e-7],
  ["a bump", "if abs(t - 2) < 1 then exp(-1/(1 - (t - 2)^2)) else 0", 0.4439938161680794],
])("a short pulse made by %s is not stepped over", (_, pulse, area) => {
  for (const options of STAGED) expectEnd(`var x; x' = ${pulse}; init x = 1; time 0..pi`, { x: 1 + area }, options);
});

test("a particle does not pass a wall that it cannot feel from afar", () => {
  for (const options of STAGED)
    expectEnd("var x; x'' = 1e-40/x^13; init x = -10, x' = 1; time 0..20", { "x'": -1 }, options);
});

test.each([
  ["a pole too weak to show", "var x; x' = 1 + 1e-30/(1 - t)^2; init x = 1"],
  ["a pole of an algebraic unknown", "var x, z; x' = 1; z*(1 - x) = 1"],
  ["a pole on a switch", "var x; x' = if t < 1 then 1/(1 - t) else 0"],
  ["a collision", "var x, y; let r = hypot(x, y); x'' = -pi^2/8*x/r^3; y'' = -pi^2/8*y/r^3; init x = 1"],
  ["the end of a root's domain", "var x, y; x' = -1; y' = sqrt(x); init x = 1"],
])("%s ends the run there", (_, text) => {
  for (const options of STAGED) {
    const { error, t } = solve(parse(`${text}; time 0..2`), options);
    expect(["unbounded", "not-finite"]).toContain(error.code);
    expect(t.at(-1)).toBeCloseTo(1, 10);
  }
});

test.each([1e-15, 1e11])("times and values of size %f change no digit", (unit) => {
  const text = "param T = 1, H = 1; var y; y'' = -2*H/T^2; when y < 0; y' := -y'/2; end; init y = H; time 0..2.25*T";
  for (const params of [{ T: unit }, { H: unit }, { T: unit, H: 1 / unit }]) {
    for (const options of STAGED) {
      const { final, events } = compile(parse(text), options).solve({ params });
      expect([final.y / (params.H ?? 1), events[1].t / (params.T ?? 1)]).toEqual(
        [1 / 16, 2].map((x) => expect.closeTo(x, 12)),
      );
    }
  }
});

test("Taylor coefficients that do not exist are refused", () => {
  const root = parse("var x; x' = sqrt(t); time 0..1");
  expect(refusal(() => initialize(root, { order: 3 })).message).toContain("sqrt(t) has no Taylor series");
  expect(refusal(() => solve(root).derivative(0, 2)).code).toBe("not-finite");
});

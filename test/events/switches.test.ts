import { expect, test } from "vitest";
import { compile, implicitTaylor, initialize, pade, parse, solve, taylor, twoHalfstep } from "../../src/index.js";
import { errorAlong, errorOf, expectEnd, load, reference, refusal, WAYS } from "../helpers/models.js";

const { exp, sin, cos, sqrt, log, PI, LN2 } = Math;
const model = (text) => parse(`${text}; time 0..3`);

test.each([
  [
    "a window in time",
    "var x; x' = if t > 1 and t < 2 then 1 else -x; init x = 1",
    (t) => (t < 1 ? exp(-t) : t < 2 ? exp(-1) + t - 1 : (exp(-1) + 1) * exp(2 - t)),
  ],
  ["a kink", "var x; x' = -abs(x) - 1; init x = 1", (t) => (t < LN2 ? 2 * exp(-t) - 1 : 1 - exp(t - LN2))],
  [
    "a remainder",
    "var x; x' = mod(t, 0.7)",
    (t) => 0.245 * Math.floor(t / 0.7) + (t - 0.7 * Math.floor(t / 0.7)) ** 2 / 2,
  ],
  [
    "a limit on an algebraic value",
    "var x, y; x' = min(y, 2); y = t^2",
    (t) => (t * t < 2 ? t ** 3 / 3 : 2 * t - (4 * Math.SQRT2) / 3),
  ],
  ["a start on the switch", "var x; x'' = -1 - abs(x')*x'", (t) => -log(Math.cosh(t))],
  [
    "a condition that changes to no effect",
    "var x; x' = if t < 2 and x > 5 then 1 else -x; init x = 1",
    (t) => exp(-t),
  ],
  ["a branch that has no value", "var x; x' = if x > 0 then abs(log(x)) else x; init x = -1", (t) => -exp(t)],
  ["a value that stays on the switch", "var x; x' = sign(x)", () => 0],
  ["a value that comes to stay on it", "var x; x' = if x <= 1 then 1 else 0", (t) => Math.min(t, 1)],
  ["a switch at the very end", "var x; x' = if t < 3 then 1 else 0", (t) => t],
  [
    "a branch that would grow vast beyond its switch",
    "var x; x = if t < 0.01 then (100*t)^10 else cos(9*t - 0.09)",
    (t) => (t < 0.01 ? (100 * t) ** 10 : cos(9 * t - 0.09)),
  ],
  ["a change of index", "var x; 0 = if t < 1 then x' - 1 else x - t^2", (t) => (t < 1 ? t : t * t)],
])("a run is right through %s", (_, text, exact) => {
  for (const options of WAYS) {
    const solution = solve(model(text), options);
    expect(solution).toMatchObject({ status: "ok", warnings: [] });
    expect(errorAlong(solution, (t) => ({ x: exact(t) }))).toBeLessThan(1e-11);
  }
});

test.each([
  [
    "the floor of an unknown",
    "var x; x' = 1 + floor(x); init x = 2; time 0..0.9",
    5 + 6 * (0.9 - 1 / 3 - 1 / 4 - 1 / 5),
  ],
  ["a remainder, backwards", "var x; x' = mod(t, 0.7); time 3..0", -1],
  ["many narrow gaps", "var x; x' = if sin(100*t) > 0.9999 then 0 else 1; time 0..1", 1 - 0.32 * Math.acos(0.9999)],
  ["an instant in an age", "var x; x' = if t > 5 and t < 5 + 2^-40 then 2^40 else 0; time 0..1e11", 1],
  [
    "two roots at the very start of an age",
    "var x; x' = if (t - 1e-6)*(t - 2e-6) < 0 then 1e6 else 0; time 0..1e11",
    1,
  ],
  ["a dormant condition", "var x; x' = if exp(-((t - 2)/0.001)^2) > 0.5 then 1000 else 0; time 0..3", 2 * sqrt(LN2)],
  ["femtoseconds", "var x; 1e-15*x' = (if t < 1e-15 then 1 else 0) - x; time 0..3e-15", exp(-2) - exp(-3)],
  ["a limit on a quotient, through its pole", "var x; x' = min(2, 1/abs(t - 1)); time 0..2", 2 + 2 * LN2],
  ["an angle that goes round", "var x; x' = atan2(sin(t), cos(t)); time 0..2*pi + 1", 0.5],
  [
    "backlash",
    "var x; x' = if (sin(t) - x >= 0.3 and cos(t) > 0) or (sin(t) - x <= -0.3 and cos(t) < 0) then cos(t) else 0; time 0..20",
    sin(20) - 0.3,
  ],
  ["a branch with no value on its switch", "var x; x' = if t > 1 then (t - 1)*log(t - 1) else 0; time 0..2", -0.25],
])("the switches of %s are found", (_, text, x) => {
  for (const options of WAYS.slice(0, 2)) expectEnd(text, { x }, options);
});

const JUMPS = [
  ["passes a capacitor", "var u, v; u = if t < 1 then 0 else 1; (u - v)' = v; init v = 0", { v: exp(-2) }],
  [
    "shares charge",
    "var a, b, i; 2*a' = -i; b' = i; 0 = if t < 1 then i else a - b; init a = 1, b = 0",
    { a: 2 / 3, b: 2 / 3 },
  ],
  [
    "shares charge between nonlinear capacitors",
    "var a, b, i; (a^2/2)' = -i; b' = i; 0 = if t < 1 then i else a - b; init a = sqrt(2), b = 0",
    { a: sqrt(3) - 1 },
  ],
  ["kicks a mass", "var x, y; x = abs(t - 1); y'' + y = x''; init y = 0, y' = 0", { y: 2 * sin(2) }],
  [
    "moves a damped mass",
    "var x, y; x = if t < 1 then 0 else 1; y'' + 2*y' + y = x''; init y = 0, y' = 0",
    { y: -exp(-2) },
  ],
  [
    "keeps the speed across a string",
    "var x, y, lam; x'' = -lam*x; y'' = -lam*y; 0 = if t < 1 then lam else x^2 + y^2 - 1; init x' = 1, y = -0.5, y' = 0.5",
    { x: cos(1), y: sin(1) },
  ],
];

test.each(JUMPS)("a jump in a constraint %s, as a fast smooth change would", (_, text, expected) => {
  for (const options of WAYS.slice(0, 2)) expectEnd(`${text}; time 0..3`, expected, options);
  expect(solve(model(text), { derivativeArray: true }).warnings).toEqual([expect.stringContaining("values jump")]);
});

test.each([
  ["mass-on-car", 6.25],
  ["extended-mass-on-car-late", 6.5],
])("%s meets its reference beyond the switch of its path", (name, t) => {
  for (const options of WAYS.slice(0, 2)) {
    const solution = solve(load(name), options);
    expect(solution).toMatchObject({ status: "ok", stats: { restarts: 1 } });
    expect(errorOf(solution.at(t), reference(name))).toBeLessThan(1e-9);
  }
});

test("a stiff circuit goes through hundreds of switches", () => {
  const solution = solve(load("pulsed-inverter"), { params: { T: 1e-6 }, time: [0, 20e-6] });
  expect(solution).toMatchObject({ status: "ok", warnings: [], method: "taylor+pade" });
  expect(solution.stats.restarts).toBeGreaterThan(200);
  // With the clock high, 10 (8 - a) a = 5 - a. On its fall through Vt, a lags by 2 K R (R C clock')².
  expect(solution.at(19.3e-6).a).toBeCloseTo((81 - sqrt(6361)) / 20, 11);
  expect(solution.at(19.58e-6).a).toBeCloseTo(5 - 20 * 5e-4 ** 2, 10);
});

test("a result holds both sides of a jump, and gives the later one at its time", () => {
  const solution = solve(model("var x, u; u = if t < 1 then 2 else 5; x' = u"));
  const at = solution.t.indexOf(1);
  expect([solution.t[at + 1], solution.values.u[at], solution.values.u[at + 1]]).toEqual([1, 2, 5]);
  expect([solution.at(1).u, solution.derivative(1).x, solution.derivative(0.999).x]).toEqual([5, 5, 2]);
  expect(solve(model("var x; x' = floor(t)"), { dense: false }).final.x).toBeCloseTo(3, 13);
});

test.each([taylor({ order: 4 }), pade({ order: 4 }), twoHalfstep({ order: 4 }), implicitTaylor({ order: 4 })])(
  "fixed steps of $name keep their order and their grid across a switch",
  (method) => {
    const solver = compile(model("var x; x' = -abs(x) - 1; init x = 1"), { method });
    const [coarse, fine] = [0.1, 0.05].map((step) => solver.solve({ step }));
    const error = ({ final }) => Math.abs(final.x - 1 + exp(3 - LN2));
    expect(Math.log2(error(coarse) / error(fine))).toBeGreaterThan(3.7);
    expect(coarse.t.slice(6, 10)).toEqual([0.6, LN2, LN2, 0.7].map((t) => expect.closeTo(t, 4)));
  },
);

test.each([
  ["a relay", "var x; x' = -sign(x); init x = 1", 1, 0],
  ["dry friction", "var x; x'' = -x - sign(x'); init x = 4.5", 2 * PI, 0.5],
  // Each half turn takes 4/3 sqrt(2 |x|), and leaves a third of |x|.
  [
    "a spiral that ends in finite time",
    "var x; x'' = -2*sign(x) - sign(x'); init x = 1",
    (4 * Math.SQRT2) / (3 - sqrt(3)),
    0,
  ],
])("where %s chatters, the run stops and says so", (_, text, t, x) => {
  for (const options of WAYS.slice(0, 2)) {
    const { error, final } = solve(parse(`${text}; time 0..30`), options);
    expect(error).toMatchObject({ code: "chattering", t: expect.closeTo(t, 9), equations: ["line 1"] });
    expect(final.x).toBeCloseTo(x, 10);
  }
});

test("each run takes its own branch, with the structure of that branch", () => {
  const solver = compile(model("var x; 0 = if t < 0 then x' - 1 else x - sin(t)"));
  expect(solver.solve().final.x).toBeCloseTo(sin(3), 12);
  expect(solver.solve({ time: [0, -2] }).final.x).toBeCloseTo(-2, 12);
});

test("the start picks the branch, and says if there is none", () => {
  const diode = "var v, i; i = if v > 0.7 then 10*(v - 0.7) else 0; 5 - v = i";
  expect(initialize(model(diode)).values.v).toBeCloseTo(12 / 11, 13);
  expect(refusal(() => solve(model("var x; x' = 1 - 2*sign(x)"))).message).toContain("each branch of sign(x)");
});

test("a value that only tends to its threshold does not cross it", () => {
  expectEnd("var x, y; x' = 1 - x; y' = if x > 1 then 1 else 0; time 0..200", { y: 0 });
});

test.each([
  "0 = if t < 1 then u - 3 else min(i, u); s = 0",
  "0 = if t < 1 then u - 3 else u - max(-s, 0); 0 = if t < 1 then s + 3 else i - max(s, 0)",
])("when a switch opens, an ideal diode takes over the current of a coil: %s", (diode) => {
  const solution = expectEnd(`var i, u, s; i' = u - 1; ${diode}; init i = 0; time 0..4`, { i: 0, u: 1 });
  expect(solution.at(2).i).toBeCloseTo(1, 13);
});

test("a diode whose branch holds its own condition on the switch gets a warning", () => {
  const text =
    "var i, u, d; i' = u - 1; 0 = if t < 1 then u - 2 else i - d; diode: 0 = if u < 0 then u else d; init i = 0";
  expect(solve(model(text)).warnings).toEqual([expect.stringContaining("u < 0 in diode holds its own condition")]);
});

test("a bridge of ideal diodes follows a square wave, with no guess", () => {
  const text = `var i, a, b, p, s[1..4]; a - b = if mod(t, 2) < 1 then 5 else -5; i' = p - i
    a - p = min(s[1], 0); b - p = min(s[2], 0); -a = min(s[3], 0); -b = min(s[4], 0)
    i = max(s[1], 0) + max(s[2], 0); i = max(s[3], 0) + max(s[4], 0); init i = 1; time 0..5.5`;
  expectEnd(text, { i: 5 - 4 * exp(-5.5) });
});

test("a limit on a rate holds for a step too", () => {
  expectEnd("var u, x; u = if t < 1 then 0 else 1; x' = min(u', 2); init x = 0; time 0..2", { x: 0 });
});

test("an ideal diode may conduct just to charge a capacitor", () => {
  expectEnd("var v, i; v' = i; min(i, v - (if t < 1 then -1 else 3 - t)) = 0; init v = 0; time 0..2", { v: 2, i: 0 });
});

test("a switch that a loose tolerance has placed too early does not pass for chatter", () => {
  const overflow = "var h, q; h' = 2*cos(t) - q; min(q, 1 - h) = 0; init h = 0; time 0..3";
  expectEnd(overflow, { h: 2 * sin(3) - 1 }, { method: pade(), tol: 1e-4 }, 1e-4);
});

test.each([
  ["param u = 0; var v; (u - v)' = v; when t > 1; u := 2; end", 1],
  ["var x; x'' = abs(t - 1)''", 1],
  ["var x; x' = abs(sin(5*t))'", 0],
])("in %s, %d jump under a derivative is reported", (text, count) => {
  expect(solve(model(text)).warnings).toEqual(Array(count).fill(expect.stringContaining("has given no impulse")));
});

test("a branch with no solution ends the run at its switch", () => {
  const { error, t } = solve(model("var x\nx^2 = if t < 1 then 1 else -1\nguess x = 1"));
  expect(error).toMatchObject({
    code: "inconsistent-start",
    message: expect.stringContaining("switch of t < 1 in line 2"),
  });
  expect(t.at(-1)).toBe(1);
});

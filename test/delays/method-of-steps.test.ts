import { expect, test } from "vitest";
import { analyze, bdf, compile, initialize, model, pade, parse, solve, taylor } from "../../src/index.js";
import { CATALOG } from "../../src/solve/catalog.js";
import { KNOWN, LAGGING, lagging } from "../helpers/delays.js";
import { errorAlong, errorOf, expectEnd, load, refusal } from "../helpers/models.js";

test.each(Object.keys(KNOWN))("auto gives 9 digits on %s", (name) => {
  const solution = solve(load(name));
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(Object.keys(solution.final)).toEqual(["x1", "x2"]);
  expect(errorAlong(solution, KNOWN[name])).toBeLessThan(1e-10);
});

test("steps end at the kinks, whose two sides keep their slopes", () => {
  const solution = solve(load("piecewise-polynomial"));
  for (const kink of [1, 2, 3, 4]) {
    expect(solution.t.filter((t) => t === kink)).toHaveLength(1);
    const [before, after] = [kink - 1e-9, kink + 1e-9].map((t) => solution.derivative(t).x2);
    expect(after - before).toBeCloseTo((-1) ** kink / 2, 7);
  }
  expect(solution.residual(2.5).map((value) => Math.abs(value) < 1e-10)).toEqual([true, true]);
});

const NO_DELAYS = ["min-norm-local", "min-norm-global"];
const NEED_OPTIONS = ["weighted-taylor", "runge-kutta", "rattle", "symmetric-multistep"];

test.each(CATALOG.filter(({ name }) => !NEED_OPTIONS.includes(name)))("$name solves or refuses", ({ name, make }) => {
  const run = () => solve(parse(LAGGING), { method: make({}), tol: 1e-7, time: [0, 4] });
  if (NO_DELAYS.includes(name)) expect(refusal(run).message).toContain("no model with delay");
  else expect(errorAlong(run(), lagging)).toBeLessThan(2e-5);
});

test("each run has its own delay, which may be 0, and its own start", () => {
  const solver = compile(parse(LAGGING));
  for (const tau of [1, 0.3, 100])
    expect(errorAlong(solver.solve({ params: { tau } }), (t) => lagging(t, tau))).toBeLessThan(1e-11);
  expect(solver.solve({ params: { tau: 0 } }).final.x).toBeCloseTo(Math.exp(-6), 13);
  expect(errorOf(solver.solve({ time: [1000, 1006], dense: false }).final, lagging(6))).toBeLessThan(1e-11);
  expect(solver.solve({ time: [0, 0] }).final).toEqual({ x: 1 });
});

test("any number of digits", () => {
  // x(6) = -41/720.
  expect(solve(parse(LAGGING), { digits: 30 }).final.x).toMatch(/^-0\.05694{25}/);
});

/** x' = f(x, delayed x) with a constant history, by RK4 on the chain of all intervals so far. */
function byChain(f, history, delay, count, steps) {
  const starts = [history];
  const slopes = (y) => y.map((x, k) => f(x, y[k - 1] ?? history));
  const moved = (y, by, h) => y.map((x, k) => x + h * by[k]);
  for (let h = delay / steps; starts.length <= count; ) {
    let y = [...starts];
    for (let i = 0; i < steps; i++) {
      const k1 = slopes(y);
      const k2 = slopes(moved(y, k1, h / 2));
      const k3 = slopes(moved(y, k2, h / 2));
      const k4 = slopes(moved(y, k3, h));
      y = y.map((x, k) => x + (h * (k1[k] + 2 * k2[k] + 2 * k3[k] + k4[k])) / 6);
    }
    starts.push(y.at(-1));
  }
  return starts.at(-1);
}

test.each([taylor(), pade()])("$name follows the Mackey-Glass equation", (method) => {
  const text = "var x\nx' = 0.2*delay(x, 17)/(1 + delay(x, 17)^10) - 0.1*x\nhistory x = 1.2\ntime 0..170";
  expectEnd(text, { x: byChain((x, old) => (0.2 * old) / (1 + old ** 10) - 0.1 * x, 1.2, 17, 10, 2000) }, { method });
});

test("a value that falls to 1e-20 and recovers keeps its digits", () => {
  const x = Math.exp(byChain((_, old) => 4 * (1 - Math.exp(old)), Math.log(0.1), 1, 16, 2000));
  const solution = solve(parse("var x\nx' = 4*x*(1 - delay(x, 1))\nhistory x = 0.1\ntime 0..16"));
  expect(solution.final.x / x).toBeCloseTo(1, 8);
});

test("the kinks of two delays with no common measure", () => {
  // By Laplace's transform, the sum of C(i + j, i) a^i b^j (t - i - j sqrt(2))^(i + 1) / (i + 1)!.
  const factorial = (n) => (n > 0 ? n * factorial(n - 1) : 1);
  let x = 0;
  for (let i = 0; i <= 7; i++) {
    for (let j = 0, lag = 7 - i; lag > 0; j++, lag -= Math.SQRT2)
      x +=
        ((factorial(i + j) / factorial(i) / factorial(j)) * (-1) ** i * 0.5 ** j * lag ** (i + 1)) / factorial(i + 1);
  }
  expectEnd("var x\nx' = 1 - delay(x, 1) + delay(x', sqrt(2))/2\nhistory x = 0\ntime 0..7", { x });
});

test.each([
  ["a start that differs from the history", "x' = delay(x, 1)\nhistory x = 0\ninit x = 1\ntime 0..2.5", 2.625],
  ["a history with a jump", "x' = delay(x, 1)\nhistory x = if t < -0.3 then 0 else 1\ntime 0..1.5", 1.8],
  ["a history with a root", "x' = delay(x, 1)\nhistory x = sqrt(-t)\ntime 0..1", 2 / 3],
  ["a short pulse", "x' = delay(x, 1)\nhistory x = exp(-(1000*t + 500)^2)\ntime 0..1", Math.sqrt(Math.PI) / 1000],
  ["a history of a rate", "x' = delay(x', 1)/2\nhistory x = 0, x' = 1\ntime 0..2", 0.75],
  ["the impulse of a delayed jump", "(x - delay(x, 1)/2)' = 0\nhistory x = 0\ninit x = 1\ntime 0..2.5", 1.75],
  ["a delayed rate, which has none", "x' = delay(x', 1)/2\nhistory x = 0\ninit x = 1\ntime 0..2.5", 1],
  ["a delay within a delay", "x' = delay(t*delay(x, 0.5), 0.5)\nhistory x = 2\ntime 0..0.8", 1.84],
  ["a delayed function of t alone", "x' = delay(cos(t), 1)\ninit x = 0\ntime 1..2", Math.sin(1)],
  ["a relay", "x' = -sign(delay(x, 1))\nhistory x = 0.5\ntime 0..19.25", 0.75],
  [
    "a stiff model",
    "x' = 1e6*(cos(t) - x) - sin(t) + delay(x, 1) - cos(t - 1)\nhistory x = cos(t)\ntime 0..5",
    Math.cos(5),
  ],
])("%s", (_, lines, x) => {
  expectEnd(`var x\n${lines}`, { x });
});

test("a jump has a row for each side, at a time that does not drift", () => {
  const solution = solve(parse("var x\nx = 1 + delay(x, 0.1)\nhistory x = 0\ntime 0..30.05"));
  expect(solution.final.x).toBe(301);
  expect(solution.t.filter((t) => t === 30)).toHaveLength(2);
  expect(solution.at(0.3).x).toBe(4);
});

test("jumps that come back by two ways meet, though 3 * 0.1 is not 0.3", () => {
  const counts = [0, 0, 0];
  while (counts.length < 3 + 41) counts.push(1 + counts.at(-1) / 2 - counts.at(-3) / 4);
  const text = "var x\nx = 1 + delay(x, 0.1)/2 - delay(x, 0.3)/4\nhistory x = 0\ntime 0..4.05";
  expect(expectEnd(text, { x: counts.at(-1) }).stats.restarts).toBe(40);
});

test("events see delayed values, fire at kinks, and make new ones", () => {
  const text = `${LAGGING}\nwhen t > 1\nend\nwhen delay(x, 1) < 0\nend\nwhen t >= 2.5\nx := x + 1\nend`;
  const solution = solve(parse(text), { time: [0, 4] });
  expect(
    errorOf(
      solution.events.map(({ t }) => t),
      [1, 2, 2.5],
    ),
  ).toBeLessThan(1e-11);
  // The kick of 1 has cost 1/2 by then.
  expect(solution.final.x).toBeCloseTo(lagging(4).x + 0.5, 11);
});

test("an impulse below the tolerance is kept", () => {
  expectEnd("var x\n(x - delay(x, 1))' = 0\nhistory x = 1\ninit x = 1.05\ntime 0..20.5", { x: 2.05 }, { tol: 1e-3 });
  expectEnd("var x\n(x - delay(x, 1))'' = 0\nhistory x = 1\ninit x' = 0.01\ntime 0..4", { x: 1.1 }, { tol: 1e-3 });
});

test("a jump at the very end is in the result, and fires its events alone", () => {
  const solution = solve(
    parse("var x\nx = 2*delay(x, 1)\nhistory x = 1\nwhen x > 10\nend\nwhen t > 3\nend\ntime 0..3"),
  );
  expect(solution.final.x).toBe(16);
  expect(solution.events.map(({ t }) => t)).toEqual([3]);
});

test.each([
  ["a history", "var y\ny' = -10*y\nhistory y = exp(-10*t)", 30],
  ["an algebraic unknown", "var y\ny = exp(-10*t)\nhistory y = exp(-10*t)", 30],
])("%s that decays is recalled with its digits", (_, lines, exponent) => {
  const solution = solve(parse(`${lines}\nvar x\nx' = delay(y, 3)*exp(10*t)\ninit x = 0\ntime 0..6`), { tol: 1e-6 });
  expect(solution.final.x / (6 * Math.exp(exponent))).toBeCloseTo(1, 4);
});

test.each(["cos(t)", "sin(t)", "t^4*exp(-t)"])("a value that leaves 0 with the rate %s keeps its sign", (rate) => {
  const text = `var z, w\nz' = ${rate}\nw' = sign(delay(z, 1))\nhistory z = 0\nwhen delay(z, 1) < 0\nstop\nend\ntime 0..3`;
  expect(expectEnd(text, { w: 2 }).events).toEqual([]);
});

test("a root of such a value", () => {
  expectEnd("var z, w\nz' = sin(t)\nw' = sqrt(2*delay(z, 1))\nhistory z = 0\ntime 0..3", { w: 4 * (1 - Math.cos(1)) });
});

test.each([
  "var x\nx' = 7*x*(1 - delay(x, 1))\nhistory x = 0.5\ntime 0..116",
  "var x, u\nx' = (t - 40)*x\nu = floor(t/10)\ninit x = 1\ntime 0..80",
])("the warning of an underflow outlasts restarts in %j", (text) => {
  expect(solve(parse(text)).warnings.join()).toContain("and rose again");
});

test("a delayed value may decay out of the range of the arithmetic", () => {
  const text = `
    var x, y, z
    x' = -500*x - 0.53*max(0, delay(z, 1) - 0.2)
    y'' = -y + 0.47*delay(z, 0.3) + 0.44*z
    z + z^3 = x + 0.192*delay(x, 2)
    history x = 1, y = 0, z = t
    time 0..5`;
  expectEnd(text, { x: 0, z: 0 });
});

test("a value that is driven up from below the range is not warned of", () => {
  expectEnd("var x\nx' = -500*x + max(0, t - 2)\ninit x = 1\ntime 0..3", { x: 1 / 500 - 1 / 500 ** 2 });
});

test("a long delay does not blur a short one", () => {
  expectEnd("var x\nx' = 1 - delay(x, 1e12) - delay(x, 1)\nhistory x = 1\ntime 0..6", lagging(6));
});

test("a history is the guess for the start, with or without a delay", () => {
  expectEnd("var x\nx' = -x\nhistory x = 2\ntime 0..1", { x: 2 / Math.E });
  expectEnd("var x\nx'' = delay(x, 1)\nhistory x = sqrt(-t)\ninit x = 0, x' = 0\ntime 0..1", { x: 2 / 5 });
});

test("a derivative beyond those of the model needs an output", () => {
  const text = "var x\nx' = -delay(x, 0.1)*exp(-0.1)\nhistory x = exp(-t)\noutput d = der(x, 4)\ntime 0..1";
  const solution = expectEnd(text, { d: 1 / Math.E });
  expect(refusal(() => solution.derivative(0.55, 4)).message).toContain("output d = der(x, 4)");
});

test("a force that follows from two derivatives of the past keeps its digits", () => {
  const text = "var x, y, f\ny'' = -y\nx'' = f\nx = delay(y, 1)\nhistory y = sin(t)\ntime 0..20";
  expectEnd(text, { x: Math.sin(19), f: -Math.sin(19) }, {}, 1e-12);
});

test("a mechanism with delayed feedback", () => {
  const text = `
    var x, y, lam
    let X = cos(sin(t)), Y = sin(sin(t))
    x'' + lam*x + delay(x' - X', 0.3) = X'' + X
    y'' + lam*y = Y'' + Y
    x^2 + y^2 = 1
    history x = X, y = Y
    time 0..3`;
  expectEnd(text, { x: Math.cos(Math.sin(3)), lam: 1 });
});

test("repaired equations and the derivative array take delays", () => {
  expectEnd(
    "var x, y\nx' + y' = -delay(x, 1)\nx' + y' = -y\nhistory x = 1\ntime 0..3",
    { x: -1 / 6, y: 1 / 2 },
    { derivativeArray: false },
  );
  expectEnd(LAGGING, lagging(3), { derivativeArray: true, time: [0, 3] });
});

test.each([1e-12, 1e-6])("a delayed value that is only noise needs no more steps as time goes on, at %d", (tol) => {
  const text =
    "var x, y, z\nx' = y\ny' = delay(z, 1) - x\nz = x^2 + y^2 - 1\nhistory z = 0\ninit x = 1, y = 0\ntime 0..12";
  const { final, stats } = solve(parse(text), { tol });
  expect(Math.abs(final.x - Math.cos(12))).toBeLessThan(1000 * tol);
  expect(stats.steps).toBeLessThan(400);
});

test("a traced model has delays and a history", () => {
  const spec = { variables: ["x"], params: { tau: 1 }, history: ({ t }) => ({ x: t.mul(0).add(1) }), time: [0, 6] };
  expect(errorAlong(solve(model(spec, ({ x, tau }) => [x.der().add(x.delay(tau))])), lagging)).toBeLessThan(1e-11);
});

test("the analysis and the start see the history in place of a delayed value", () => {
  const neutral = load("linear-neutral");
  expect(analyze(neutral)).toMatchObject({ index: 1, degreesOfFreedom: 1, unknowns: ["x1", "x2"] });
  expect(errorOf(initialize(neutral, { order: 2 }).coefficients.x2, [1, -1.5, 1.125])).toBeLessThan(1e-13);
});

test("verifying shows the digits that an ill-conditioned model loses", () => {
  const solution = solve(load("linear-neutral-ill-conditioned"), { verify: true });
  const error = Math.abs(solution.final.x2 - Math.exp(-7.5));
  expect(solution.verification.digits).toBeLessThanOrEqual(Math.ceil(-Math.log10(error)));
});

test.each([
  ["x' = -delay(x, 1)", {}, "history x = 0"],
  ["x' = -delay(x, x)\nhistory x = 1", {}, "must be a constant"],
  ["x' = -delay(x, -1)\nhistory x = 1", {}, "must be 0 or more, not -1"],
  ["x' = -delay(x, 1e-18)\nhistory x = 1", {}, "lost in the rounding of t"],
  ["x' = -delay(x, k)\nhistory x = 1\nwhen t > 1\nk := 2\nend", {}, "an event changes it"],
  ["x' = -delay(k*x, 1)\nhistory x = 1\nwhen t > 1\nk := 2\nend", {}, "a parameter that an event changes"],
  ["x = delay(x', 1)\nhistory x = sin(t)", {}, "advanced type"],
  ["x' = -delay(x, 1)\nhistory x = log(t)\ninit x = 1", {}, "in the history of x, log(t)"],
  ["x' = -delay(x, 1)\nhistory x = 1", { time: [0, -1] }, "backwards"],
  ["x' = -delay(x, 1)\nhistory x = 1", { method: bdf({ order: 2 }), step: 0.1 }, "never use its earlier steps"],
  ["x' = -delay(x, k)\nhistory x = 1", { sensitivity: ["k"] }, "no sensitivities"],
  ["x' = -delay(x, 1)\nhistory x = 1\nboundary x(2) = 0", {}, "a model with delay takes no other"],
])("%j is refused", (lines, options, reason) => {
  expect(refusal(() => solve(parse(`param k = 1\nvar x\n${lines}\ntime 0..2`), options)).message).toContain(reason);
});

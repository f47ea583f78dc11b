import Decimal from "decimal.js";
import { describe, expect, test } from "vitest";
import {
  analyze,
  compile,
  defectCorrection,
  exp,
  leastSquares,
  model,
  pade,
  parse,
  sin,
  solve,
  spectral,
  spline,
  taylor,
} from "../../src/index.js";
import { errorAgainstExact, expectExact, timesAcross } from "../helpers/collocation.js";
import { json, run } from "../helpers/commands.js";
import { errorOf, load, PENDULUM, refusal } from "../helpers/models.js";

const SINE = "var x; x'' = -x; boundary x(0) = 0, x(1) = sin(1); time 0..1; exact x = sin(t)";
const bratu = (factor, tail = "") =>
  `var x; x'' + ${factor}*exp(x) = 0; boundary x(0) = 0, x(1) = 0; time 0..1; ${tail}`;
/** Bratu's closed form, for a root of θ = √2 cosh(θ/4). */
const bratuExact = (theta) => `exact x = -2*log(cosh((t - 0.5)*${theta}/2)/cosh(${theta}/4))`;
const geodesic = (y, z) =>
  "var x, y, z, l; x'' = -l*x; y'' = -l*y; z'' = -l*z; x^2 + y^2 + z^2 = 1; guess x = 1; time 0..1;" +
  `boundary y(0) = 0, z(0) = 0, y(1) = ${y}*sin(1), z(1) = ${z}*sin(1); exact x = cos(t), y = ${y}*sin(t), z = ${z}*sin(t), l = 1`;

describe("with a tolerance alone", () => {
  test.each([
    "campbell-moore-linear-bvp",
    "bvp-index2-linear",
    "bvp-inner-layer",
    "bvp-product-constraint",
    "struck-pendulum",
  ])("%s has 7 digits all over its interval", async (name) => {
    const { status, warnings, exactError } = await json(`solve ${name} --tol 1e-9 --samples 401`);
    expect([status, warnings]).toEqual(["ok", []]);
    expect(Object.keys(exactError)).toEqual(load(name).variables);
    expect(Math.max(...Object.values(exactError))).toBeLessThan(1e-7);
  });

  test("the period of an orbit has 8 digits", () => {
    const { final, method } = solve(load("bvp-lotka-volterra-period-ode"), { tol: 1e-9 });
    expect(method).toBe("least-squares");
    expect(errorOf(final, { T: 6.494329719811963, x2: 0.49323942377515345 })).toBeLessThan(1e-8);
  });

  test.each([
    ["a layer", "var x; 1e-6*x'' = x; boundary x(0) = 1, x(1) = 0; time 0..1; exact x = exp(-1000*t)"],
    ["a thin layer", "var x; 1e-5*x'' + x' = 0; boundary x(0) = 1, x(1) = 0; time 0..1; exact x = exp(-1e5*t)"],
    ["an inner layer", "var x; 2e-4*x'' + t*x' = 0; boundary x(-1) = -1, x(1) = 1; time -1..1; exact x = erf(50*t)"],
    ["oscillations", "var x; x'' = -1e4*x; boundary x(0) = 0, x(1) = sin(100); time 0..1; exact x = sin(100*t)"],
    [
      "a beam",
      "var x; x'''' = 24; boundary x(0) = 0, x'(0) = 0, x''(1) = 0, x'''(1) = 0; time 0..1; exact x = t^2*(6 - 4*t + t^2)",
    ],
    [
      "periodic ends",
      "var x; x'' - x = cos(t); boundary x(0) = x(2*pi), x'(0) = x'(2*pi); time 0..2*pi; exact x = -cos(t)/2",
    ],
    [
      "an eigenvalue",
      "var x, k; x'' = -k*x; k' = 0; init x = 0, x' = 2; boundary x(pi) = 0; guess k = 3.5, x = sin(2*t); time 0..pi; exact x = sin(2*t), k = 4",
    ],
    [
      "a switch",
      "var x; x'' = if t < 0.3 then 1 else -1; boundary x(0) = 0, x'(1) = 0; time 0..1; exact x = if t < 0.3 then t^2/2 + 0.4*t else t - t^2/2 - 0.09",
    ],
    ["a singular end", "var x; x'' + 2*x'/t = 6; boundary x'(0) = 0, x(1) = 1; time 0..1; exact x = t^2"],
    ["tiny values", "var x; x'' = -x; boundary x(0) = 0, x(1) = 1e-40*sin(1); time 0..1; exact x = 1e-40*sin(t)"],
    ["nanoseconds", "var x; x'' = -1e18*x; boundary x(0) = 0, x(1e-9) = sin(1); time 0..1e-9; exact x = sin(1e9*t)"],
    ["backward time", SINE.replace("0..1", "1..0")],
    ["Bratu's lower branch", bratu(1, bratuExact(1.5171645990507543))],
    ["Bratu's upper branch", bratu(1, `guess x = 4*sin(pi*t); ${bratuExact(10.93870277212211)}`)],
    ["a geodesic", geodesic(0.6, 0.8)],
    ["a geodesic with a coordinate of 0", geodesic(1, 0)],
  ])("%s", (_, text) => {
    expectExact(text, { tol: 1e-9 }, 1e-9);
  });

  test("a pulse between all nodes is found", () => {
    const { final } = solve(parse("var x; x'' = exp(-((t - 0.37)/1e-5)^2); boundary x(0) = 0, x(1) = 0; time 0..1"));
    expect(final["x'"] / (0.37e-5 * Math.sqrt(Math.PI))).toBeCloseTo(1, 9);
  });

  test.each([
    ["u' = if sin(200*t) > 0.999 then 1 else 0", (32 * Math.acos(0.999)) / 100],
    ["u' = if (t - 0.37)^2 < 1e-12 then 1e6 else 0", 2],
    ["u' = if exp(-(1e5*(t - 0.37))^2) > exp(-1) then 1e5 else 0", 2],
  ])("short windows are found in %s", (equation, area) => {
    const { u } = solve(parse(`var u; ${equation}; boundary u(1) = 0; time 0..1`)).at(0);
    expect(u / area).toBeCloseTo(-1, 9);
  });

  test("an unknown that is nothing but rounding errors does no harm", () => {
    const text =
      "var u, v; u'' = -u; v'' = u^2 + u'^2 - 1; boundary u(0) = 0, u(1) = sin(1), v(0) = 0, v(1) = 0; time 0..1; exact u = sin(t), v = 0";
    for (const method of [leastSquares(), spectral()]) expectExact(text, { method }, 1e-12);
    const string =
      "param s = 1; var u, k; u'' = -k*u; k' = 0; boundary u(0) = 0, u'(0) = s, u(1) = 0; guess u = sin(pi*t), k = 9; time 0..1";
    expect(
      errorOf(solve(parse(string), { sensitivity: ["s"] }).at(0.5), { "du/ds": 1 / Math.PI, "dk/ds": 0 }),
    ).toBeLessThan(1e-11);
  });

  test.each([1e-4, 1e-7])("the estimate at %g is within it, and bounds the error", (tol) => {
    const pendulum = load("struck-pendulum");
    const solution = solve(pendulum, { tol });
    expect(solution.collocation.error).toBeLessThan(tol);
    expect(errorAgainstExact(pendulum, solution)).toBeLessThan(solution.collocation.error);
  });
});

describe("rounding", () => {
  test("ends the refinement, and a warning gives its size", () => {
    const problem = load("campbell-moore-linear-bvp");
    const solution = solve(problem, { tol: 1e-15 });
    expect(solution).toMatchObject({ status: "ok", warnings: [expect.stringMatching(/in x7.*refining has stopped/)] });
    expect(errorAgainstExact(problem, solution)).toBeLessThan(1e-9);
  });

  test("in a high derivative leaves the rest intact", () => {
    const solution = solve(parse(`${SINE}; output c = der(x, 8)`));
    expect(solution).toMatchObject({ status: "ok", warnings: [expect.stringContaining("der(x, 8)")] });
    expect(solution.at(0.5).x).toBeCloseTo(Math.sin(0.5), 13);
  });

  test("that swamps a multiplier is named", () => {
    const text =
      "var x, y, l; x'' = -l*x; y'' = -l*y; x^2 + y^2 = 1; guess x = 1; time 0..1e-6; boundary y(0) = sin(1), y(1e-6) = sin(1 + 1e-6)";
    expect(solve(parse(text), { tol: 1e-9 }).warnings).toEqual([expect.stringContaining(" in l")]);
  });

  test.each([leastSquares(), spectral()])("gives way to more digits, with $name", (method) => {
    const solution = solve(parse(SINE), { method, digits: 40 });
    const Exact = Decimal.clone({ precision: 50 });
    expect(Exact.sin("0.3").sub(solution.at("0.3").x).abs().toNumber()).toBeLessThan(1e-39);
  });
});

describe("conditions", () => {
  test.each([
    ["x(0) = 0, y(0) = -1, x(1) = 0.6, y(1) = -0.8", "2 degrees of freedom, but 4 conditions", "take out 2"],
    ["x(1) = 0.6", "2 degrees of freedom, but 1 condition ", "add 1"],
  ])("%s are miscounted", (conditions, count, remedy) => {
    const error = refusal(() => solve(parse(`${PENDULUM}guess y = -1; time 0..1; boundary ${conditions}`)));
    expect(error).toMatchObject({ code: "ill-posed", message: expect.stringMatching(`${count}.*${remedy}`) });
  });

  test("are counted against the true degrees of freedom, where the structure misleads", () => {
    const floating = parse("var v, w; v' - w' = 1 - v; w' - v' = -w; boundary v(0) = 0, w(1) = 1; time 0..1");
    expect(analyze(floating).structuralDegreesOfFreedom).toBe(2);
    expect(refusal(() => solve(floating)).message).toContain("1 degree of freedom, but 2");
  });

  test.each([leastSquares(), spectral()])("on what a constraint fixes are ill-placed, with $name", (method) => {
    const text = "var x, y, u\nx'' = u\ny'' = x\nx = sin(t)\nboundary y(0) = 1\nboundary x(1) = 0\ntime 0..1";
    expect(refusal(() => solve(parse(text), { method }))).toMatchObject({
      code: "ill-posed",
      reason: expect.stringMatching(/ill-placed.*2 degrees of freedom/),
      location: { line: 6 },
    });
  });

  test.each([
    "x'' = -x; boundary x(0) = 0, x(pi) = 1; time 0..pi",
    "x'' = -x; boundary x(0) = 0, x(pi) = 0; time 0..pi",
    "x'' = 1; boundary x'(0) = 0, x'(1) = 1; time 0..1",
  ])("do not determine %s", (text) => {
    expect(refusal(() => solve(parse(`var x; ${text}`))).code).toBe("ill-posed");
  });

  test("inside the interval are refused", () => {
    expect(refusal(() => solve(parse(SINE), { time: [0, 2] })).message).toContain("neither end of the interval 0..2");
  });
});

describe("failures", () => {
  test.each([leastSquares(), spectral()])("with no solution, $name asks for a guess", (method) => {
    const error = refusal(() => solve(parse(bratu(4)), { method, tol: 1e-6 }));
    expect(error).toMatchObject({ code: "no-convergence", message: expect.stringContaining("Give a guess") });
  });

  test.each(["if t < a then 1 else 0", "sign(t - a)", "if u < -0.5 then a else 1"])(
    "a sensitivity through %s is refused",
    (rate) => {
      const moving = parse(`param a = 0.4; var u; u' = ${rate}; boundary u(1) = 0; time 0..1`);
      expect(refusal(() => solve(moving, { sensitivity: ["a"] })).message).toContain("may move with a");
    },
  );

  test("but not one through a kink, or a jump that stays", () => {
    const text = "param a = 0.4; var u; u' = abs(t - a) + (if t < 0.5 then a else 0); boundary u(1) = 0; time 0..1";
    expect(solve(parse(text), { sensitivity: ["a"] }).at(0)["du/da"]).toBeCloseTo(1 - 2 * 0.4 - 0.5, 10);
  });

  test("a jump whose time is an unknown is named as the cause", () => {
    const text =
      "var x, s; x' = if t < s then 1 else -1; s' = 0; boundary x(0) = 0, x(1) = 0.2; guess s = 0.5; time 0..1";
    expect(refusal(() => solve(parse(text))).message).toContain("how a jump in the equations moves");
  });

  test("a guess outside the domain is named", () => {
    const error = refusal(() => solve(parse("var x; x'' = log(x - 2); boundary x(0) = 0, x(1) = 1; time 0..1")));
    expect(error.message).toMatch(/along the guesses.*log\(x - 2\)/);
  });

  test("a guess for a derivative is said to be unused", () => {
    expect(solve(parse(bratu(1, "guess x' = 10"))).warnings).toEqual([
      expect.stringContaining("guess for x' is not used"),
    ]);
  });

  test("a mesh that may grow no more fails, and keeps its solution", () => {
    const waves = parse("var x; x'' = -1e4*x; boundary x(0) = 0, x(1) = sin(100); time 0..1");
    const { status, error, final } = solve(waves, { maxSteps: 20 });
    expect([status, error.code]).toEqual(["failed", "too-many-steps"]);
    expect(final.x).toBeCloseTo(Math.sin(100), 9);
  });

  test.each([taylor(), pade(), spline(), defectCorrection()])("$name names a method that fits", (method) => {
    expect(refusal(() => solve(parse(SINE), { method }))).toMatchObject({
      code: "unsupported",
      message: expect.stringMatching(/initial value problems.*least-squares/s),
    });
  });

  test("the command exits with 2", async () => {
    const { code, stdout, stderr } = await run("solve struck-pendulum --to 2");
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toContain("neither end");
  });
});

describe("the rest of the library", () => {
  test("spectral reduces the index", () => {
    for (const name of ["struck-pendulum", "bvp-index2-linear", "campbell-moore-linear-bvp"]) {
      const solution = solve(load(name), { method: spectral() });
      expect(errorAgainstExact(load(name), solution)).toBeLessThan(1e-11);
    }
  });

  test("spectral follows a pulse", () => {
    const text =
      "var x; let p = exp(-((t - 0.4)/0.05)^2); x'' = p''; boundary x(0) = 0, x(1) = 0; time 0..1; exact x = p";
    expectExact(text, { method: spectral(), tol: 1e-9 }, 1e-9);
  });

  test("a solver takes new parameters, and gives sensitivities", () => {
    const rod = parse("param k = 1; var x; x'' = k^2*x; boundary x(0) = 0, x(1) = 1; time 0..1");
    const { x, "dx/dk": slope } = compile(rod, { sensitivity: ["k"] })
      .solve({ params: { k: 2 } })
      .at(0.5);
    // x(1/2) = 1 / (2 cosh(k/2))
    expect(errorOf([x, slope], [0.5 / Math.cosh(1), (-0.25 * Math.tanh(1)) / Math.cosh(1)])).toBeLessThan(1e-11);
  });

  test("derivatives and residuals come from the same curve", () => {
    const solution = solve(parse(SINE));
    for (const t of timesAcross(solution, 7)) {
      expect(solution.derivative(t, 3).x).toBeCloseTo(-Math.cos(t), 8);
      expect(Math.abs(Object.values(solution.residual(t))[0])).toBeLessThan(1e-11);
    }
  });

  test("verify makes the digits hold", () => {
    const { status, final } = solve(parse(SINE), { digits: 20, verify: true });
    expect([status, final["x'"]]).toEqual(["ok", "0.54030230586813971740"]);
  });

  test("a traced model has conditions, and guesses that vary", () => {
    const traced = model(
      {
        variables: ["x"],
        boundary: ({ x }, at) => [at(x, 0), at(x, 1)],
        guess: ({ t }) => ({ x: sin(t.mul(Math.PI)).mul(4) }),
        time: [0, 1],
      },
      ({ x }) => [x.der(2).add(exp(x))],
    );
    expect(solve(traced).at(0.5).x).toBeCloseTo(2 * Math.log(Math.cosh(10.93870277212211 / 4)), 10);
  });
});

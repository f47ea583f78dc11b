import Decimal from "decimal.js";
import { describe, expect, test } from "vitest";
import { accurateConditions, defectCorrection, leastSquares, parse, solve, spectral, spline } from "../../src/index.js";
import { expectExact } from "../helpers/collocation.js";
import { json, run } from "../helpers/commands.js";
import { errorOf, load, PENDULUM, reference, refusal } from "../helpers/models.js";

const ANY_INDEX = [leastSquares(), spectral(), spline()];
const ALL = [...ANY_INDEX, defectCorrection()];
const SPHERE = "var x, y, z, l; x'' = -l*x; y'' = -l*y; z'' = -l*z; x^2 + y^2 + z^2 = 1; guess x = 1; time 0..4;";

test.each([
  "campbell-moore-linear",
  "campbell-moore-linear-short",
  "campbell-moore-torus",
  "chua-riaza-index1",
  "chua-riaza-index2",
  "chua-riaza-index3",
  "hessenberg-index2-eta",
  "index3-eta",
  "jordan-index3",
  "jordan-index4",
])("least squares gives 6 digits on %s", async (name) => {
  const { status, method, exactError } = await json(`solve ${name} --method least-squares --tol 1e-8 --samples 201`);
  expect([status, method]).toEqual(["ok", "least-squares"]);
  expect(Object.keys(exactError)).toEqual(load(name).variables);
  expect(Math.max(...Object.values(exactError))).toBeLessThan(1e-6);
});

describe.each(ALL)("$name", (method) => {
  test.each([
    [
      "tiny values beside large ones",
      "var x, y; x'' = -x; y'' = -4*y*(x^2 + x'^2); init x = 0, x' = 1, y = 0, y' = 2e-20; time 0..5; exact x = sin(t), y = 1e-20*sin(2*t)",
    ],
    [
      "constants",
      "var x, y, z; x'' = -2; y'' = 0; z' = 0; init x = 1, x' = 0, y = 1, y' = 0, z = 0; time 0..1; exact x = 1 - t^2, y = 1, z = 0",
    ],
    ["a flat start", "var x; x' = t^7; init x = 0; time 0..2; exact x = t^8/8"],
    ["backward time", "var x, y; x' = y; y = -x^2; init x = 0.5; time 1..0; exact x = 1/(1 + t), y = -1/(1 + t)^2"],
    ["stiffness", "var x; x' = -1e6*(x - cos(t)) - sin(t); init x = 1; time 0..5; exact x = cos(t)"],
    [
      "a pulse",
      "var x; x' = exp(-(100*(t - 5))^2); init x = 1; time 0..10; exact x = 1 + sqrt(pi)/200*(1 + erf(100*(t - 5)))",
    ],
    [
      "a switch",
      "var x; x' = if t < 1 then 1 else -x; init x = 0; time 0..3; exact x = if t < 1 then t else exp(1 - t)",
    ],
    ["a far origin of time", "var x; x'' = -x; init x = 0, x' = 1; time 1e6..1000010; exact x = sin(t - 1e6)"],
  ])("meets its tolerance with %s", (_, text) => {
    expectExact(text, { method, tol: 1e-8 }, 1e-8);
  });

  test("does not judge its first step by the size of a late value", () => {
    const solution = solve(parse("var x; x'' = x; init x = 0, x' = 1; time 0..16"), { method, tol: 1e-6 });
    for (const t of [0.5, 1, 3]) expect(solution.at(t).x / Math.sinh(t)).toBeCloseTo(1, 5);
  });

  test("leaves an unstable equilibrium", () => {
    const ignition = parse("var T; T' = (T - 300)*(1000 - T)/7; init T = 300.001; time 0..10");
    expect(solve(ignition, { method, tol: 1e-6 }).final.T).toBeCloseTo(1000, 2);
  });

  test("finds events", () => {
    const ball = parse("var y; y'' = -2; when y < 0; y' := -y'/2; end; init y = 1, y' = 0; time 0..2.2");
    expect(
      errorOf(
        solve(ball, { method }).events.map(({ t }) => t),
        [1, 2],
      ),
    ).toBeLessThan(1e-11);
  });

  test("works at 30 digits", () => {
    const { final } = solve(parse("var x; x' = -x^2; init x = 1; time 0..0.25"), { method, digits: 30, tol: 1e-22 });
    expect(Decimal.sub(final.x, "0.8").abs().toNumber()).toBeLessThan(1e-21);
  });

  test("stops where the solution blows up", () => {
    const { error } = solve(load("blow-up"), { method, tol: 1e-6 });
    expect(error.code).toBe("unbounded");
    expect(error.t).toBeCloseTo(Math.PI / 2, 5);
  });

  test("warns of a fixed step that cannot follow the solution", () => {
    const { warnings } = solve(parse("var x; x'' = -1e4*x; init x = 1, x' = 0; time 0..2"), { method, step: 0.5 });
    expect(warnings).toEqual([expect.stringContaining("the fixed step is too long")]);
  });
});

describe.each(ANY_INDEX)("$name at index 3", (method) => {
  test.each([0, 1e-30])("keeps a coordinate of size %g", (size) => {
    const text = `${SPHERE} init y = 0, y' = 1, z = 0, z' = ${size}; exact x = cos(t), z = ${size}*sin(t), l = 1`;
    expect(expectExact(text, { method, tol: 1e-8 }, 1e-8).final.z === 0).toBe(size === 0);
  });

  test("goes on when values have faded into rounding errors", () => {
    const solution = solve(load("mass-on-car"), { method, tol: 1e-8 });
    expect(solution.status).toBe("ok");
    expect(errorOf(solution.at(6.25), reference("mass-on-car"))).toBeLessThan(1e-7);
  });
});

test("steps so short that rounding swamps a multiplier are refused", () => {
  const brief = parse(`${PENDULUM}init x = 0.6, x' = 1; guess y = -1; time 0..1e-9`);
  expect(solve(brief, { method: leastSquares(), tol: 1e-8 }).error).toMatchObject({
    code: "step-too-small",
    message: expect.stringContaining("swamp lam"),
  });
});

test("weighted conditions hold in any units", () => {
  const text = "var x; x'' = -x; init x = 1e-9, x' = 0; time 0..10; exact x = 1e-9*cos(t)";
  expectExact(text, { method: leastSquares({ boundaryWeight: 1 }) }, 1e-11);
  expect(refusal(() => solve(parse(text), { method: leastSquares({ boundaryWeight: 1e-15 }) })).message).toContain(
    "needs a step",
  );
});

test.each([
  [defectCorrection({ order: 40 }), "var x; x'' = -x; init x = 1, x' = 0", 0.01, "amplify rounding errors"],
  [spline({ nodes: [0.2, 0.4, 0.6, 0.8] }), "var x; x = cos(t)", 0.1, "too long"],
  [spectral(), "var x; x' = 1/(t - 1.05)^2; init x = 0", 0.1, "too long"],
])("fixed steps that go astray say so (%#)", (method, text, step, warning) => {
  expect(solve(parse(text), { method, step, time: [0, 2] }).warnings).toContainEqual(expect.stringContaining(warning));
});

test("a spline's spare digits allow no finer tolerance", () => {
  expect(refusal(() => solve(load("pendulum"), { method: spline(), tol: 1e-25 })).message).toContain("--digits 25");
});

test("accurate conditions do not depend on the start of a linear model, and failed differences are refused", () => {
  const [[x, y]] = accurateConditions(parse("var x, y, z; x' = z - x; y' = z; y = sin(t); init x = 1e15")).G;
  expect(y / x).toBeCloseTo(-1, 12);
  const circuit = parse("var v, i; 1e-9*v' = i; i' = -v; init v = 1, i = 0");
  expect(refusal(() => accurateConditions(circuit, { differences: "central" })).option).toBe("differences");
});

test("windows of several subintervals are controlled too", () => {
  const text = `${SPHERE} init y = 0, y' = 0.6, z = 0, z' = 0.8; exact x = cos(t), z = 0.8*sin(t), l = 1`;
  expectExact(text, { method: leastSquares({ subintervals: 3 }), tol: 1e-7 }, 1e-7);
});

test.each([
  [defectCorrection(), load("pendulum"), "linear with constant coefficients"],
  [defectCorrection(), parse("var x; (1 + x^2)*x' = 1; time 0..1"), "that on x' varies"],
  [spline(), parse("var x; der(x, 5) = x; time 0..1"), "up to order 4, not 5"],
])("a model outside a method's class is refused with one that fits (%#)", (method, model, reason) => {
  const error = refusal(() => solve(model, { method }));
  expect(error).toMatchObject({ code: "unsupported", message: expect.stringMatching(`${reason}.*least-squares`) });
});

test.each([
  [() => leastSquares({ functional: "L" }), "functional"],
  [() => leastSquares({ order: 4, points: 4 }), "points"],
  [() => leastSquares({ order: 1, nodes: [0.5, 0.2] }), "nodes"],
  [() => leastSquares({ boundaryWeight: 0 }), "boundaryWeight"],
  [() => spectral({ nodes: "radau" }), "nodes"],
  [() => spline({ nodes: [0.5, 0.9] }), "nodes"],
  [() => defectCorrection({ corrections: -1 }), "corrections"],
])("a bad option is named (%#)", (action, option) => {
  expect(refusal(action)).toMatchObject({ code: "invalid-option", option });
});

test.each([
  "least-squares --order 6 --option nodes=radau --option functional=R",
  "spectral --option nodes=lobatto-radau",
  "spline --option nodes=[0.8,0.9,0.95,0.99]",
  "defect-correction --order 6 --option corrections=5",
])("the command takes --method %s", async (flags) => {
  const { code, stderr } = await run(`solve index1-power-decay --tol 1e-8 --method ${flags}`);
  expect(code).toBe(0);
  expect(Number(/against exact: (\S+)/.exec(stderr)[1])).toBeLessThan(1e-6);
});

import { expect, test } from "vitest";
import { delayRk, parse, solve } from "../../src/index.js";
import { KNOWN } from "../helpers/delays.js";
import { expectFigures } from "../helpers/figures.js";
import { errorAlong, load, PENDULUM, refusal } from "../helpers/models.js";

/** The largest errors in x1 and x2, at one share of each step. */
function errorsAt(solution, known, share) {
  const { t } = solution;
  const times = share === 0 ? t : t.slice(1).map((end, i) => t[i] + share * (end - t[i]));
  const pairs = times.map((time) => [solution.at(time), known(time)]);
  return ["x1", "x2"].map((name) => Math.max(...pairs.map(([found, exact]) => Math.abs(found[name] - exact[name]))));
}

/** Linh and Truong (2020), by the share of the step. Their table for the midpoint rule holds the errors of Heun's method. */
const PUBLISHED = [
  ["linear-neutral", "rk4-nce3", "0.1", { 0: "1.6964e-4 2.9837e-6", 0.3: "1.6608e-4", 0.5: "2.3339e-4" }],
  // A shorter interval holds the largest errors, where they decay.
  ["linear-neutral", "rk4-nce2", "0.05", { 0: "9.9611e-6 1.7564e-7", 0.3: "6.9003e-5 3.8641e-6" }, [0, 9]],
  ["linear-neutral", "rk4-nce2", "0.0125", { 0.3: "1.2657e-6 6.9669e-8" }, [0, 6]],
  ["nonlinear-pi-delay", "rk4-nce2", "pi/10", { 0: "4.8790e-3 1.2276e-1" }],
  ["nonlinear-pi-delay", "rk4-nce3", "pi/320", { 0: "9.9166e-9 2.2139e-7", 0.3: "1.0349e-8" }],
  ["nonlinear-pi-delay", "rk4-nce2", "pi/320", { 0.3: "4.0924e-8" }, [0, "2*pi"]],
  ["piecewise-polynomial", "rk4-nce2", "0.2", { 0: "5.6667e-5 1.1111e-6", 0.3: "5.2548e-3 1.2756e-4" }],
  ["piecewise-polynomial", "rk4-nce3", "0.2", { 0: "5.6667e-5 1.1111e-6", 0.3: "1.7436e-4 4.2268e-6" }],
  ["piecewise-polynomial", "heun", "0.1", { 0: "7.4407e-2 1.4590e-3", 0.3: "7.0537e-2 1.4022e-3" }],
];

test.each(PUBLISHED)("%s by %s with h = %s has the published errors", (name, scheme, step, figures, time) => {
  const solution = solve(load(name), { method: delayRk({ scheme }), step, time });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  for (const [share, expected] of Object.entries(figures))
    expectFigures(errorsAt(solution, KNOWN[name], Number(share)), expected);
});

test("the quadratic extension has order 3 between the mesh points, and 4 at them", () => {
  const run = (step) => solve(load("linear-neutral"), { method: delayRk({ order: 3 }), step, time: [0, 3] });
  const [coarse, fine] = [1 / 20, 1 / 40].map(run);
  const orderAt = (share) =>
    Math.log2(errorsAt(coarse, KNOWN["linear-neutral"], share)[0] / errorsAt(fine, KNOWN["linear-neutral"], share)[0]);
  expect(orderAt(0)).toBeCloseTo(4, 0);
  expect(orderAt(0.3)).toBeCloseTo(3, 0);
});

test("a step that does not divide the delay keeps the order", () => {
  const errors = [0.22, 0.11, 0.055].map((step) =>
    errorAlong(solve(load("piecewise-polynomial"), { method: delayRk(), step }), KNOWN["piecewise-polynomial"]),
  );
  expect(errors[0] / errors[2]).toBeGreaterThan(100);
});

test.each(Object.keys(KNOWN))("under error control it follows %s", (name) => {
  const solution = solve(load(name), { method: delayRk(), tol: 1e-7, time: [0, 5] });
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(errorAlong(solution, KNOWN[name])).toBeLessThan(1e-5);
});

test.each([
  ["a second derivative", "var x\nx'' = delay(x, pi)\nhistory x = cos(t)"],
  ["a mass that depends on the unknowns", "var x, y\n(2 + y)*x' + x*y' = x^2 - 2*y - y^2\ny' = x\ninit x = 1, y = 0"],
  ["a rate inside a function", "var x\nsinh(x') = sinh(delay(x, pi/2 + pi))\nhistory x = cos(t)"],
])("it takes %s", (_, text) => {
  const solution = solve(parse(text), { method: delayRk(), step: "pi/100", time: [0, 5] });
  expect(errorAlong(solution, (t) => ({ x: Math.cos(t) }))).toBeLessThan(1e-6);
});

test.each([
  [`${PENDULUM}init x = 1, y' = 0`, "rod must be differentiated further"],
  ["var x, y\nmix: x' + y*y' = 1\nx + y = t\ninit y = 3", "mix combines derivatives"],
  ["var x, y\nx' + y' = 1\nx' + y' = y", "cancel between its equations"],
])("it says what does not fit in %j", (text, reason) => {
  const { code, message } = refusal(() => solve(parse(text), { method: delayRk(), time: [0, 1] }));
  expect(code).toBe("unsupported");
  expect(message).toContain(reason);
});

test("its options are checked", () => {
  expect(refusal(() => delayRk({ scheme: "rk5" })).option).toBe("scheme");
  expect(refusal(() => delayRk({ scheme: "heun", order: 4 })).message).toContain("heun has order 2");
});

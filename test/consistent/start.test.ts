import fc from "fast-check";
import { expect, test } from "vitest";
import { initialize, parse, solve } from "../../src/index.js";
import { real } from "../helpers/formulas.js";
import { errorOf, load, PENDULUM, refusal } from "../helpers/models.js";

const startOf = (text, options?) => initialize(parse(text), options);

test("held values stay, and the rest follows from all constraints", () => {
  const { values, origins } = startOf(`${PENDULUM}init x = 0.6, x' = 1\nguess y = -1`);
  expect([values.x, values["x'"]]).toEqual([0.6, 1]);
  expect(errorOf(values, { y: -0.8, "y'": 0.75, lam: 2.3625 })).toBeLessThan(1e-15);
  expect(origins).toMatchObject({ x: "init", y: "equations" });
});

test("guesses move to the nearest point, from near and far", () => {
  fc.assert(
    fc.property(real(-3, 3), real(-2, 2), (angle, power) => {
      const [c, s, radius] = [Math.cos(angle), Math.sin(angle), 10 ** power];
      const { values } = startOf(PENDULUM, { guess: { x: radius * c, y: radius * s, "x'": 1 } });
      expect(errorOf(values, { x: c, y: s, "x'": s * s, "y'": -s * c })).toBeLessThan(1e-13);
    }),
  );
});

test("on an ellipse, the way to the guess is along the normal", () => {
  const { x, y } = startOf("var x, y, m\nx'' = m*x\ny'' = 9*m*y\nx^2 + 9*y^2 = 1\nguess x = 2, y = 3").values;
  expect((2 - x) * 9 * y - (3 - y) * x).toBeCloseTo(0, 13);
  expect(Math.min(x, y)).toBeGreaterThan(0);
});

test.each([
  ["a difference", "var a, b\na' = b; b' = a\ninit a - b = 3\nguess a = 1", { a: 2, b: -1 }],
  ["a steady state", "var x\nx' = 8 - x^3\ninit x' = 0", { x: 2 }],
  ["a multiplier", `${PENDULUM}init x = 0, lam = 5\nguess y = -1, x' = 1`, { "x'": 2, "y'": 0 }],
  [
    "a velocity in first-order form",
    "var x, y, u, v, m\nx' = u; y' = v; u' = m; v' = m\nx + y = 0\nguess u = 2",
    { u: 1, v: -1 },
  ],
  ["the root by the guess", "var x\nsin(x) = 0.5\nguess x = 1.5", { x: Math.PI / 6 }],
  ["a logarithm without a guess", "var x\nlog(x) = 3", { x: Math.exp(3) }],
  ["a steep exponential", "var v\n1e-14*exp(40*v) = 1e-3", { v: Math.log(1e11) / 40 }],
  ["a guess ten orders of magnitude off", "var x\nx^2 = 1e20\nguess x = 1", { x: 1e10 }],
  ["unknowns of very different sizes", "var a, b\na + b = 1e18\na*b = 1\nguess a = 1e18\noutput one = a*b", { one: 1 }],
  ["a guess on an axis of symmetry", "var x, y, m\nx'' = -2*m*x\ny'' = m\ny = x^2\nguess y = 5", { y: 4.5 }],
  ["conditions at the start", "var x\nx'' = 0\nboundary x(1) + x'(1) = 3, x(1) = 1\ntime 1..2", { x: 1, "x'": 2 }],
])("starts from %s", (_, text, expected) => {
  expect(errorOf(startOf(text).values, expected)).toBeLessThan(1e-14);
});

test("surplus values that nearly agree are polished", () => {
  for (const given of ["x = 0.70710678, y = -0.70710678, x' = 1, y' = 1", "x = 6.1e-17, y = -1, x' = 1, y' = 0"]) {
    const { x, y, "x'": u, "y'": v } = startOf(`${PENDULUM}init ${given}`).values;
    expect(Math.abs(x * x + y * y - 1) + Math.abs(x * u + y * v)).toBeLessThan(5e-16);
    expect(u).toBeCloseTo(1, 8);
  }
});

test("surplus values that disagree are refused, however small their units", () => {
  expect(refusal(() => startOf(`${PENDULUM}init x = 0.707, y = -0.707`)).equations).toEqual(["rod"]);
  const gas = "var p, n, T\np' = 0; T' = 0\ngas: p = n*1.38e-23*T\ninit p = 1e5, T = 300, n = 1e25";
  expect(refusal(() => startOf(gas)).equations).toEqual(["gas"]);
  expect(refusal(() => startOf("var q, u\nc: q = 2e-15*u\nu' = -u\ninit q = 2e-15, u = 0.5")).equations).toEqual(["c"]);
  expect(refusal(() => startOf("var x\nx' = 1\ninit x = 1\ninit x = 2")).message).toContain("the init on line 4");
});

test("a start off a hidden constraint names it and the held values", () => {
  const error = refusal(() => solve(load("start-off-hidden-constraint")));
  expect(error.code).toBe("inconsistent-start");
  expect(error.message).toContain("the first derivative of hoop is not met: 2*x*x' + 2*y*y' is -0.4, not 0");
  expect(error.message).toContain("x = 0.6, x' = 1, y = -0.8 and y' = 1");
});

test("a start without a solution, or without a value, says why", () => {
  expect(refusal(() => startOf(`${PENDULUM}init x = 2`)).message).toContain("guess for y");
  expect(refusal(() => startOf("var x\nx' = sqrt(x - 2)\ninit x = 1")).message).toContain("where x - 2 = -1");
});

test("a choice that the guesses leave open is reported", () => {
  expect(startOf(`${PENDULUM}init x = 0.6`).warnings).toEqual([expect.stringContaining("y = 0.8")]);
  expect(startOf("var x\nlog(x) = 3").warnings).toEqual([]);
});

test("options take the place of the model's init and guess", () => {
  const text = `${PENDULUM}init x = 0.6\nguess y = -1`;
  expect(errorOf(startOf(text, { init: { x: 0.8 }, guess: { y: 1 } }).values, { x: 0.8, y: 0.6 })).toBeLessThan(1e-15);
  expect(errorOf(startOf(text, { guess: { x: 0 } }).values, { x: 0, y: -1 })).toBeLessThan(1e-15);
});

import { expect, test } from "vitest";
import { compile, grid, parse, solve, sweep } from "../../src/index.js";
import { errorOf, expectEnd, load, refusal, WAYS } from "../helpers/models.js";

const { exp, sin, cos, log, cosh, tanh } = Math;
const CIRCLE = "param L = 2, g = 0; var x, y, lam; x'' = -lam*x; y'' = -lam*y - g; x^2 + y^2 = L^2";

/** The names are those that the expected columns end in. */
const optionsFor = (expected) => ({ sensitivity: Object.keys(expected).map((column) => column.split("/d")[1]) });

test.each([
  [
    "a decay and an output",
    "param k = 0.5; var x; x' = -k*x; init x = 3; output E = x^2; time 0..2",
    { "dx/dk": -6 * exp(-1), "dx/dx": exp(-1), "dE/dk": -36 * exp(-2) },
  ],
  [
    // x = L cos(v t / L) and lam = (v / L)², with v = y'(0).
    "an index-3 model",
    `${CIRCLE}; init y = 0, y' = 1; guess x = 1; time 0..2`,
    { "dx/dL": cos(1) + sin(1), "dx'/dL": cos(1) / 2, "dlam/dL": -0.25, "dx/dy'(0)": -2 * sin(1), "dlam/dy'(0)": 0.5 },
  ],
  ["a parameter that defines another", "param a = 2, b = a^2; var x; x' = b; time 0..3", { "dx/da": 12, "dx/db": 3 }],
  ["the start time", "param a = 1; var x; x' = x; init x = 1; time a..3", { "dx/da": -exp(2) }],
  ["a steady start", "param a = 4; var x; x' = a - x^2; init x' = 0; guess x = 1; time 0..3", { "dx/da": 0.25 }],
  ["an exponent of 0", "param n = 2; var x; x' = t^n; time 0..1", { "dx/dn": -1 / 9 }],
  [
    "a stiff model",
    "param w = 1; var x; x' = 1e7*(sin(w*t) - x); time 0..2",
    { "dx/dw": 2 * cos(2) + 1e-7 * (2 * sin(2) - cos(2)) },
  ],
  ["a switch in time", "param T = 1; var x; x' = if t < T then 2 else -1; time 0..3", { "dx/dT": 3 }],
  [
    "a switch in the state",
    "param c = 1, a = 2; var x; x' = if x < c then a else 3; time 0..3",
    { "dx/dc": -0.5, "dx/da": 0.75 },
  ],
  ["a period", "param T = 0.7; var x; x' = mod(t, T); time 0..3", { "dx/dT": 2 }],
  [
    // After the impact at t1 = sqrt(2 y(0) / g), y = e g t1 (t - t1) - g (t - t1)² / 2.
    "an impact",
    "param e = 0.5, g = 2; var y; y'' = -g; when y < 0; y' := -e*y'; end; init y = 1, y' = 0; time 0..1.5",
    { "dy/de": 1, "dy/dy": 0.25, "dy/dg": 0, "dy'/dg": -0.75 },
  ],
  [
    "a parameter set by an event",
    "param k = 1; var x; x' = k; when t > 2; k := x; end; init x = 0; time 0..4",
    { "dx/dk": 6, "dx/dx": 3 },
  ],
])("the sensitivities of %s meet their closed forms", (_, text, expected) => {
  for (const options of WAYS) expectEnd(text, expected, { ...options, ...optionsFor(expected) });
});

test.each([
  [
    // At the bottom the energy drops from 0 to (e² - 1) g L.
    "an impact at index 3",
    `${CIRCLE.replace("g = 0", "g = 1, e = 0.5")}; when x < 0; x' := -e*x'; end; init y = 0, y' = 0; guess x = 1
     output E = (x'^2 + y'^2)/2 + g*y; time 0..4`,
    { "dE/de": 2, "dE/dg": -1.5, "dE/dL": -0.75 },
  ],
  [
    "a jump through a capacitor",
    "param T = 1, A = 2; var u, v; u = if t < T then 0 else A; (u - v)' = v; init v = 0; time 0..3",
    { "dv/dT": 2 * exp(-2), "dv/dA": exp(-2) },
  ],
  [
    "shared charge",
    "param C = 2; var a, b, i; C*a' = -i; b' = i; 0 = if t < 1 then i else a - b; init a = 1, b = 0; time 0..3",
    { "da/dC": 1 / 9 },
  ],
  [
    "a fall from rest",
    "param k = 1; var x, y; let v = hypot(x', y'); x'' = -k*v*x'; y'' = -k*v*y' - 1; time 0..1",
    { "dy/dk": log(cosh(1)) - tanh(1) / 2 },
  ],
  [
    "a tank that runs empty",
    "param k = 1; var h, w; h' = -k*sqrt(h); w' = h; init h = 1; time 0..3",
    { "dh/dk": 0, "dw/dk": -2 / 3 },
  ],
  ["a power of t from 0", "param b = 1.5; var x; x' = b*t^(b - 1); time 0..2", { "dx/db": 2 ** 1.5 * log(2) }],
  [
    // The spike from 0 to 30 takes (1 - exp(-30)) / a, and w then grows at 1.
    "a steep spike",
    "param a = 1, on = 0; var v, w; v' = (1 - on)*a*exp(v); w' = on; when v > 30; on := 1; v := 0; end; time 0..2",
    { "dw/da": 1 },
  ],
  [
    "an elastic contact",
    "param k = 1; var x; x'' = -k*max(0, x)^1.5; init x = -1, x' = 1; time 0..6",
    { "dx'/dk": 0, "dx'/dx'": -1 },
  ],
])("and so do those of %s", (_, text, expected) => {
  for (const options of WAYS.slice(0, 2)) expectEnd(text, expected, { ...options, ...optionsFor(expected) });
});

test.each([
  ["mass-on-car", "tmax", 6, 6.25],
  ["extended-mass-on-car-late", "k2", 5, 6.5],
  ["bouncing-ball", "e", 0.8, 3],
])("those of %s to %s meet central differences", (name, parameter, value, end) => {
  const solver = compile(load(name), { time: [0, end], tol: 1e-14 });
  const h = 1e-4;
  const finals = [-2, -1, 1, 2].map((k) => solver.solve({ params: { [parameter]: value + k * h } }).final);
  const differences = Object.keys(finals[0]).map((column) => {
    const [a, b, c, d] = finals.map((final) => final[column]);
    return [`d${column}/d${parameter}`, (a - 8 * b + 8 * c - d) / (12 * h)];
  });
  const { final } = solve(load(name), { time: [0, end], sensitivity: [parameter] });
  expect(errorOf(final, Object.fromEntries(differences))).toBeLessThan(1e-6);
});

test("an event tells the derivatives of its time", () => {
  const { events } = solve(load("bouncing-ball"), { sensitivity: ["g", "e", "y"] });
  const t1 = Math.sqrt(2 / 9.81);
  const expected = { "dt/dg": (-2.6 * t1) / (2 * 9.81), "dt/de": 2 * t1, "dt/dy": (2.6 * t1) / 2 };
  expect(errorOf(events[1].sensitivity, expected)).toBeLessThan(1e-13);
});

test.each([
  ["a tank that runs empty", "var x; x' = -p*sqrt(x); when x <= 0; stop; end; init x = 1; time 0..4", -2],
  ["a pole", "var x; x' = 1; when 1/(t - p) > 0; end; time 0..4", 1],
  ["a touch", "var x; x' = 1; when sin(p*t) >= 1; end; time 0..4", -Math.PI / 2],
  ["the start", "var x; x' = x; when t > p; x := 2; end; time p..4", 1],
  ["the end", "var x; x' = 1; when t >= 3*p; stop; end; time 0..3*p", 3],
  ["one of two at once", "var x; x' = 1; when t > 2; end; when t > 2*p; end; time 0..4", 2],
])("so does one at %s", (_, text, drift) => {
  const { events } = solve(parse(`param p = 1; ${text}`), { sensitivity: ["p"] });
  expect(events.at(-1).sensitivity["dt/dp"]).toBeCloseTo(drift, 9);
});

test("the values of a run take the place of the model's, in a sweep too", () => {
  const growth = parse("param a = 1, b = 2*a; var x; x' = b*x; time 0..1");
  const [{ values }] = sweep(growth, grid({ b: [3], x: [2] }), { sensitivity: ["a", "b", "x"] });
  expect(errorOf(values, { "dx/da": 0, "dx/db": 2 * exp(3), "dx/dx": exp(3) })).toBeLessThan(1e-12);
});

test.each([
  ["gg", "init y = 0; guess x = 1", "did you mean g?"],
  ["x", "init y = 0; guess x = 1", "x is not held"],
  ["N", "param N = 1; var u[1..N]; u[1] = 0", "N sets a size"],
  ["L", "guess x = 1, y = -1", "move x and y, but leave a choice"],
  ["x", "init x = 1.2, y = -1.6", "dx/dx = 1 and dy/dx = 0"],
])("a sensitivity to %s with %s is refused", (name, lines, words) => {
  expect(refusal(() => solve(parse(`${CIRCLE}; ${lines}; time 0..1`), { sensitivity: [name] })).message).toContain(
    words,
  );
});

test("switches that a parameter moves apart are reported", () => {
  const text = "param T = 1; var x; x' = (if t < T then 1 else 0) + (if t < 1 then 2 else 0); time 0..2";
  expect(solve(parse(text), { sensitivity: ["T"] }).warnings).toEqual([expect.stringContaining("T moves them apart")]);
});

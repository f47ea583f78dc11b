import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { DaeError, pade, parse, solve } from "../../src/index.js";

const FOLDERS = ["examples", "test/models"];

export const modelPath = (name) => FOLDERS.map((folder) => `${folder}/${name}.dae`).find(existsSync);
export const load = (name, params?) => parse(readFileSync(modelPath(name)), { file: name, params });
export const reference = (name) => JSON.parse(readFileSync(`examples/reference/${name}.json`, "utf8")).values;

export const MODEL_NAMES = FOLDERS.flatMap((folder) => readdirSync(folder))
  .filter((file) => file.endsWith(".dae"))
  .map((file) => file.slice(0, -4));

export const PENDULUM = "var x, y, lam\nx'' = -lam*x\ny'' = -lam*y - 1\nrod: x^2 + y^2 = 1\n";

/** The largest |error| / max(|expected|, 1), over the keys or places of `expected`. */
export function errorOf(values, expected) {
  const errors = Object.entries(expected).map(([key, x]) => Math.abs(values[key] - x) / Math.max(1, Math.abs(x)));
  return Math.max(...errors);
}

/** The DaeError that an action throws. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof DaeError) return error;
    throw error;
  }
  throw new Error("nothing was refused");
}

/** The largest |error| / |expected|. */
export const relativeErrorOf = (values, expected) =>
  Math.max(...Object.entries(expected).map(([key, x]) => Math.abs(values[key] / Number(x) - 1)));

/** The largest error against a closed form, at the ends of the steps and between them. */
export function errorAlong(solution, exact) {
  const times = solution.t.flatMap((t, i) => (i > 0 ? [0.6 * solution.t[i - 1] + 0.4 * t, t] : [t]));
  return Math.max(...times.map((t) => errorOf(solution.at(t), exact(t))));
}

/** A model whose equations are these residuals, mixed by a full matrix that varies with time and is always regular. */
export function mixed(head, residuals, tail) {
  const n = residuals.length;
  const row = (i) =>
    residuals.map((f, j) => `(${i === j ? n + 1 : 0} + sin(${1 + i + 2 * j}*t/3 + ${i * j + j}))*(${f})`);
  return parse([head, ...residuals.map((_, i) => `mix${i + 1}: ${row(i).join(" + ")} = 0`), tail].join("\n"));
}

/** The default method, an implicit one, and the derivative array. */
export const WAYS = [{}, { method: pade() }, { derivativeArray: true }];

/** Expects a run to end well, and at these values. */
export function expectEnd(text, expected, options = {}, within = 1e-10) {
  const solution = solve(parse(text), options);
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(errorOf(solution.final, expected)).toBeLessThan(within);
  return solution;
}

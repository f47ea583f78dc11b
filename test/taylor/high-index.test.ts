import { expect, test } from "vitest";
import { auto, pade, parse, solve } from "../../src/index.js";
import { checkTolerance } from "../../src/verify.js";
import { load } from "../helpers/models.js";

test.each([
  ["implicit steps do not collapse at the limit of their drift", "stiff-chain-index6", {}],
  ["short ones keep a long chain of derivatives clear of rounding errors", "disguised-stiff-index5", {}],
  [
    "a start on the array does not wake a stiff mode to get nearer its guesses",
    "disguised-stiff-index2",
    { derivativeArray: true },
  ],
])("%s", (_, name, options) => {
  const { holds, summary } = checkTolerance(auto(), load(name), {
    ...options,
    tolerances: [1e-8],
    factor: 100,
    maxSteps: 300,
  });
  expect(holds, summary).toBe(true);
});

test("a long fixed implicit step is the same at every precision", () => {
  const [double, wide] = [undefined, 30].map((digits) =>
    solve(load("pendulum"), { method: pade(), step: 0.5, time: [0, 4], digits }),
  );
  expect(double.final.y).toBeCloseTo(Number(wide.final.y), 10);
});

test.each([0.1, 0.005])("fixed implicit steps of %d go through a stiff chain of index 6", (step) => {
  const links = "for i in 1..5; x[i]' = x[i+1]; end";
  const text = `var x[1..6], y; x[1] + x[1]^3 = sin(t) + sin(t)^3; ${links}; y' = 1e5*(x[6] - y) - sin(t); init y = 1`;
  expect(solve(parse(text), { method: pade(), step, time: [0, 5] }).final.y).toBeCloseTo(Math.cos(5), 11);
});

test("deep constraints are not left to drift by a share of the tolerance, which a multiplier would magnify", () => {
  const { rows } = checkTolerance(auto(), load("disguised-stiff-index6"), { tolerances: [1e-6, 1e-8, 1e-10] });
  for (const { error, tol } of rows) expect(error).toBeLessThan(30 * tol);
});

test("undoing that drift does not wake a stiff mode", () => {
  const options = { tolerances: [1e-4, 1e-8], factor: 10, maxSteps: 1000 };
  const { holds, summary } = checkTolerance(auto(), load("disguised-stiff-index3"), options);
  expect(holds, summary).toBe(true);
});

test("implicit steps that rounding errors stop in a transient say so, and auto gets through", () => {
  const model = parse(
    "var z, x, u\nz' = -1e7*(z - x) + cos(t)\nx''''' = u + z*x\nexp(x) = exp(sin(t))\ninit z = 1\ntime 0..5",
  );
  expect(solve(model, { method: pade(), tol: 1e-9 }).error.message).toMatch(/rounding errors.*auto/);
  expect(solve(model, { tol: 1e-9 }).final.u).toBeCloseTo(Math.cos(5) - Math.sin(5) ** 2, 8);
});

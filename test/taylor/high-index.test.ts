import { expect, test } from "vitest";
import { auto, pade, solve } from "../../src/index.js";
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

import fc from "fast-check";
import { expect, test } from "vitest";
import { analyze, auto, parse } from "../../src/index.js";
import { checkGenerated, checkTolerance, knownDaes } from "../../src/verify.js";
import { refusal } from "../helpers/models.js";

const sample = (constraints, numRuns) => fc.sample(knownDaes(constraints), numRuns);

test.each([1e-4, 1e-7, 1e-10])("auto solves generated models to within 1000 times %d", (tol) => {
  const check = ({ model }) => checkTolerance(auto(), model, { tolerances: [tol] });
  const { holds, summary } = checkGenerated(check, { runs: 40, seed: -Math.round(Math.log10(tol)) });
  expect(holds, summary).toBe(true);
});

test("the analysis finds the figures that a model was built with, and its structure hides them only if it is disguised", () => {
  for (const { model, text, family, index, size, degreesOfFreedom } of sample({ index: [0, 7] }, 60)) {
    const found = analyze(model);
    expect(found, text).toMatchObject({ index, degreesOfFreedom });
    expect(model.variables).toHaveLength(size);
    expect(found.structuralDegreesOfFreedom > degreesOfFreedom, text).toBe(family === "disguised");
  }
});

test("constraints are kept, and all that they allow occurs", () => {
  const daes = sample({ index: [2, 9], derivativeOrder: 2, stiffness: [3, 4], nonlinearity: 0, size: [4, 7] }, 200);
  const seen = (figure) => [...new Set(daes.map((dae) => dae[figure]))].sort();
  expect(["index", "derivativeOrder", "stiffness", "size", "family"].map(seen)).toEqual([
    [2, 3, 4, 5, 6, 7, 8, 9],
    [2],
    [3, 4],
    [4, 5, 6, 7],
    ["disguised", "hessenberg", "mechanical"],
  ]);
  for (const { text } of daes)
    expect(text.match(/[uxq]\d+'+/g).sort((a, b) => b.split("'").length - a.split("'").length)[0]).toMatch(/\d''$/);
});

test("a failure shrinks to a small file, which names its seed and can be found again", () => {
  const search = () =>
    checkGenerated(({ index }) => ({ holds: index < 3, summary: "too high\nvar evil" }), { seed: 5 });
  const { holds, seed, counterexample, summary } = search();
  expect([holds, seed, search().counterexample]).toEqual([false, 5, counterexample]);
  expect(counterexample).toMatch(
    /^# Shrunk from model \d+ of seed 5\.\n# too high\n# var evil\n# hessenberg: index 3, derivative order 1, nonlinearity 0, stiffness 0\n/,
  );
  expect(summary).toContain(counterexample);
  expect(parse(counterexample).variables).toHaveLength(3);
});

test("fast-check's own report shows the file and the seed", () => {
  const property = fc.property(knownDaes(), ({ stiffness }) => stiffness < 2);
  expect(() => fc.assert(property, { seed: 9 })).toThrow(/seed: 9.*stiffness 2\nvar .*time 0\.\.2/s);
});

test("a fault of the check itself is thrown, and not shrunk", () => {
  expect(() => checkGenerated(({ modle }) => modle.variables)).toThrow(TypeError);
  expect(refusal(() => checkGenerated(() => undefined)).message).toContain("must return evidence");
});

test.each([
  [{ index: 6, derivativeOrder: 1, size: 3 }, "needs at least 6 unknowns"],
  [{ family: "mechanical", index: 5 }, "a mechanical one has index 2 or 3"],
  [{ family: "linear" }, "family must be"],
  [{ index: [3, 1] }, "the least and the most"],
  [{ stiffness: 1e6 }, "from 0 to 12"],
])("%j is refused", (constraints, message) => {
  expect(refusal(() => knownDaes(constraints)).message).toContain(message);
});

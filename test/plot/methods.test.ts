import { expect, test } from "vitest";
import { analyze, bdf, gauss, parse, taylor } from "../../src/index.js";
import { plotConvergence, plotSolution, plotStability, plotStructure, plotWorkPrecision } from "../../src/plot.js";
import { checkOrder, checkStability } from "../../src/verify.js";
import { panelsIn, textsIn, wordsIn } from "../helpers/pictures.js";

const borderOf = (method) => panelsIn(plotStability(checkStability(method)))[0].paths.at(-1);

test.each([
  ["explicit", taylor({ order: 1 }), -1],
  ["implicit", bdf({ order: 1 }), 1],
])("the region of the %s Euler method ends at a unit circle", (_, method, centre) => {
  const border = borderOf(method).filter((point) => Math.hypot(...point) < 4);
  expect(border.length).toBeGreaterThan(20);
  for (const [re, im] of border) expect(Math.hypot(re - centre, im)).toBeCloseTo(1, 2);
});

test("that of Gauss ends at the imaginary axis, and the picture of BDF 4 holds its whole boundary", () => {
  const inView = borderOf(gauss({ order: 4 })).filter((point) => Math.hypot(...point) < 4);
  expect(inView.length).toBeGreaterThan(2);
  for (const [re] of inView) expect(re).toBeCloseTo(0, 2);
  // The boundary meets the real axis at the sum of 2^j / j.
  const onAxis = borderOf(bdf({ order: 4 })).filter(([, im]) => Math.abs(im) < 0.5);
  expect(onAxis.some(([re]) => Math.abs(re - 32 / 3) < 0.05)).toBe(true);
});

test("the errors of a method of order 3 fall with slope 3", () => {
  const model = parse("var x; x' = -x; init x = 1; exact x = exp(-t); time 0..1");
  const svg = plotConvergence(checkOrder(taylor({ order: 3 }), model, { maxSteps: 128 }));
  const { paths } = panelsIn(svg, "xy")[0];
  for (const path of [paths[0], paths.at(-1)]) {
    const [[x0, y0], [x1, y1]] = [path[0], path.at(-1)];
    expect((y1 - y0) / (x1 - x0)).toBeCloseTo(3, 1);
  }
  expect(wordsIn(svg)).toContain("slope 3");
});

test("work and precision stand where their rows say, and a failed run is named", () => {
  const rows = [
    { method: "a", error: 1e-3, seconds: 1e-4 },
    { method: "a", error: 1e-9, seconds: 1 },
    { method: "b", error: null, seconds: null },
  ];
  const svg = plotWorkPrecision(rows);
  expect(
    panelsIn(svg, "xy")[0]
      .paths[0].flat()
      .map((power) => Math.round(100 * power) / 100 + 0),
  ).toEqual([-3, -4, -9, 0]);
  expect(wordsIn(svg)).toContain("b: 1 run failed.");
});

test("the signature matrix is in the order of its blocks", () => {
  const svg = plotStructure(analyze(parse("var a, b; late: a'' = b'; early: b = t; init a = 0, a' = 0")));
  const texts = textsIn(svg);
  const at = (words) => texts.find((text) => text.words === words);
  const entry = (row, column) => texts.find(({ x, y }) => y === at(row).y && x === at(column).x)?.words;
  expect([at("early").y < at("late").y, at("b").x < at("a").x]).toEqual([true, true]);
  const rows = ["early", "late", "d"].map((row) => ["b", "a", "c"].map((column) => entry(row, column) ?? ".").join(""));
  expect(rows).toEqual(["0.1", "120", "12."]);
});

test("a large matrix makes a small file", () => {
  const model = parse("var u[0..3000]; u[0] = t; for i in 1..3000; u[i]' = u[i-1]; end");
  expect(plotStructure(analyze(model)).length).toBeLessThan(100_000);
});

test.each([plotSolution, plotStructure, plotStability, plotConvergence, plotWorkPrecision])(
  "%o says what it takes",
  (plot) => {
    for (const wrong of [undefined, {}, "text"]) expect(() => plot(wrong)).toThrow(/takes what \w+ returns/);
  },
);

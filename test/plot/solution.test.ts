import { describe, expect, test } from "vitest";
import { parse, solve, taylor } from "../../src/index.js";
import { Sketch } from "../../src/plot/sketch.js";
import { ticksOf } from "../../src/plot/ticks.js";
import { plotSolution } from "../../src/plot.js";
import { panelsIn, strayOf, wordsIn } from "../helpers/pictures.js";

const SPRING = "var x; x'' = -x; init x = 1, x' = 0; time 0..20";
const plotted = (text, options = {}, solveOptions = {}) => plotSolution(solve(parse(text), solveOptions), options);
const lineOf = (svg, log = "") => {
  const [{ paths, pixel }] = panelsIn(svg, log);
  return { points: paths[0], pixel };
};

describe("over time", () => {
  test.each([
    ["long steps", SPRING, {}, Math.cos],
    ["a step of several periods", SPRING, { digits: 60 }, Math.cos],
    ["a backward run", SPRING.replace("0..20", "0..-20"), {}, Math.cos],
    [
      "an output that the steps do not follow",
      "var x; x' = 1; init x = 0; output u = sin(40*x); time 0..2",
      {},
      (t) => Math.sin(40 * t),
    ],
    ["a boundary value problem", "var x; x'' = x; boundary x(0) = 0, x(2) = sinh(2); time 0..2", {}, Math.sinh],
    ["tiny values far from t = 0", "var x; x = 1e-30*sin(t); time 1e6..1e6+9", {}, (t) => 1e-30 * Math.sin(t)],
  ])("the curve lies on the solution: %s", (_, text, options, exact) => {
    const { points, pixel } = lineOf(plotted(text, { names: [text.includes("output") ? "u" : "x"] }, options));
    expect(points.length).toBeGreaterThan(10);
    expect(strayOf(points, exact, pixel)).toBeLessThan(0.7);
  });

  test("a fast output is not taken for a slow one; if it is too fast, the picture says so", () => {
    const text = "var x; x' = 0; init x = 1; output v = sin(2*pi*256*t); output w = sin(1e5*t); time 0..2";
    const svg = plotted(text, { names: ["v"] });
    const { points } = lineOf(svg);
    expect(points.filter(([, v], i) => v > 0 && points[i - 1]?.[1] <= 0).length).toBeGreaterThan(500);
    expect(svg).not.toContain("too fast");
    expect(plotted(text, { names: ["w"] })).toContain("too fast");
    expect(panelsIn(plotted(text, { names: ["v", "x"] }))).toHaveLength(2);
  });

  test("a part of the run is drawn finely", () => {
    const { points, pixel } = lineOf(plotted(SPRING.replace("0..20", "0..500"), { time: [499, "499 + pi/4"] }));
    expect([points[0][0], points.at(-1)[0]]).toEqual([expect.closeTo(499, 2), expect.closeTo(499.785, 2)]);
    expect(strayOf(points, Math.cos, pixel)).toBeLessThan(0.7);
  });

  test("values that differ from 1 by rounding have a logarithmic axis", () => {
    expect(wordsIn(plotted("var x; x = sin(t)^2 + cos(t)^2; time 0..3", { log: "y" }))).toContain("1.0");
  });

  test("the picture says that an event has stopped the run", () => {
    expect(plotted(`${SPRING}; when x < 0; stop; end`)).toContain("An event stopped the run at t = 1.570796327.");
  });

  test("a jump is upright", () => {
    const { points } = lineOf(plotted("var x; x' = 1; when x > 1; x := 0; end; init x = 0; time 0..1.5"));
    const corners = points.map((point) => point.map((value) => Number(value.toFixed(2)) + 0));
    expect(corners.filter(([t]) => t === 1).map(([, x]) => x)).toEqual([1, 0]);
  });

  test("a small curve gets a panel of its own, and a run over many decades a logarithmic time", () => {
    const svg = plotted("var a, b; a' = -a^2; b = 1e-6*a; init a = 1; time 0..1e9");
    const panels = panelsIn(svg, "x");
    expect(panels).toHaveLength(2);
    for (const [k, { paths, pixel }] of panels.entries())
      expect(strayOf(paths[0], (power) => 1e-6 ** k / (1 + 10 ** power), pixel)).toBeLessThan(0.7);
  });

  test("a logarithmic axis shows the size of a negative value, and says so", () => {
    const svg = plotted("var x; x' = -x; init x = -1; time 0..20", { log: "y" });
    const { points, pixel } = lineOf(svg, "y");
    expect(strayOf(points, (t) => -t / Math.LN10, pixel)).toBeLessThan(0.5);
    expect(wordsIn(svg)).toContain("|x|");
  });

  test("a curve breaks off where it has no value", () => {
    const svg = plotted(`${SPRING.replace("0..20", "0..7")}; output r = sqrt(x)`, { names: ["r"] });
    const times = lineOf(svg).points.map(([t]) => t);
    expect(times.filter((t) => t > Math.PI / 2 + 0.01 && t < 1.5 * Math.PI - 0.01)).toEqual([]);
    expect(svg).not.toMatch(/NaN|Infinity/);
    expect(svg).toContain("Not drawn where undefined");
  });

  test("an array's name stands for its entries, and too many are spread", () => {
    const words = wordsIn(plotted("var u[1..40]; for i in 1..40; u[i] = i*t; end; time 0..1", { names: ["u"] }));
    expect(words).toEqual(expect.arrayContaining(["u[1]", "u[40]", "14 of 40 curves are shown, evenly spread."]));
  });

  test("the picture of a failed run says so", () => {
    expect(wordsIn(plotted("var x; x' = x^2; init x = 1; time 0..2")).join(" ")).toMatch(
      /Stopped early: the solution grows without bound/,
    );
  });

  test.each(["var x; x = 0; time 0..1", "var x; x = 3; time 2..2", "var x; x' = x; init x = 1; time 0..700"])(
    "%s has an axis",
    (text) => {
      for (const kind of ["series", "steps", "error"])
        expect(plotted(text, { kind })).not.toMatch(/NaN|Infinity|undefined/);
    },
  );
});

test("a circle is drawn round", () => {
  const svg = plotted("var x, y; x' = -y; y' = x; init x = 2, y = 0; time 0..7", {
    kind: "phase",
    width: 700,
    height: 300,
  });
  const { points, pixel } = lineOf(svg);
  expect(pixel[0] / pixel[1]).toBeCloseTo(1, 2);
  for (const point of points) expect(Math.hypot(...point)).toBeCloseTo(2, 1.5);
});

describe("with Euler's steps", () => {
  const options = { method: taylor({ order: 1 }), step: 0.01 };
  const DECAY = "var x; x' = -x; init x = 1; time 0..1";

  test.each([
    [`${DECAY}; exact x = exp(-t)`, "Against the exact solution."],
    [DECAY, "Against a finer run."],
  ])("the error is that of theory: %s", (text, source) => {
    const svg = plotted(text, { kind: "error" }, options);
    const { points } = lineOf(svg, "y");
    for (const [t, power] of points.slice(5))
      expect(power).toBeCloseTo(Math.log10(Math.exp(-t) - 0.99 ** (100 * t)), 1.5);
    expect(wordsIn(svg)).toContain(source);
  });

  test("the energy drifts by a factor 1 + h² a step", () => {
    const svg = plotted(
      "var x, v; x' = v; v' = -x; init x = 1, v = 0; output E = x^2 + v^2; time 0..1",
      { kind: "drift", names: ["E"] },
      options,
    );
    const { points } = lineOf(svg, "y");
    expect(points).toHaveLength(100);
    for (const [t, power] of points.slice(5)) expect(power).toBeCloseTo(Math.log10(1.0001 ** (100 * t) - 1), 1.5);
  });

  test("the axis of a part of the run ends with the steps in it", () => {
    const svg = plotted(DECAY, { kind: "steps", time: [0.15, 0.61] }, { ...options, step: 0.2 });
    expect(lineOf(svg, "y").points.map(([t]) => t.toFixed(2))).toEqual(["0.20", "0.40", "0.60"]);
    expect(wordsIn(svg)).not.toContain("0.8");
  });

  test("each step has its dot", () => {
    const { points } = lineOf(plotted(DECAY, { kind: "steps" }, { ...options, step: 0.3 }), "y");
    expect(points.flatMap(([t, power]) => [t, 10 ** power].map((x) => x.toFixed(2))).join(" ")).toBe(
      "0.30 0.30 0.60 0.30 0.90 0.30 1.00 0.10",
    );
  });
});

test("the drift names the hidden constraints too", () => {
  const text = "var x, y, l; x'' = -l*x; y'' = -l*y - 1; x^2 + y^2 = 1; init y = 0, y' = 0; guess x = 1; time 0..9";
  const svg = plotted(text.replace("x^2", "rod: x^2"), { kind: "drift" });
  expect(wordsIn(svg)).toEqual(expect.arrayContaining(["rod", "rod'"]));
  expect(
    Math.max(
      ...panelsIn(svg, "y")[0]
        .paths.flat()
        .map(([, power]) => power),
    ),
  ).toBeLessThan(-14);
});

test("errors below the range of a double are drawn", () => {
  const svg = plotted("var x; x' = x; init x = 1; exact x = exp(t); time 0..3", { kind: "error" }, { digits: 340 });
  expect(wordsIn(svg).join(" ")).toMatch(/10⁻³[⁴-⁹][⁰¹²³⁴-⁹]/);
});

test("a long run is kept in bounded memory, with its peaks", () => {
  const sketch = new Sketch();
  for (let i = 0; i <= 500_000; i++) sketch.add([i, i === 123_457 ? 9 : Math.sin(i)]);
  expect(sketch.rows.length).toBeLessThan(140_000);
  expect(sketch.rows).toContainEqual([123_457, 9]);
  expect([sketch.rows[0][0], sketch.rows.at(-1)[0]]).toEqual([0, 500_000]);
});

test.each([
  [[-0.1, 1.1], false, "0 0.2 0.4 0.6 0.8 1.0"],
  [[0, 3.6e-5], false, "0 0.5×10⁻⁵ 1.0×10⁻⁵ 1.5×10⁻⁵ 2.0×10⁻⁵ 2.5×10⁻⁵ 3.0×10⁻⁵ 3.5×10⁻⁵"],
  [[-1 - 1e-9, -1], false, "−1.0000000010 −1.0000000008 −1.0000000006 −1.0000000004 −1.0000000002 −1.0000000000"],
  [[-12.5, -3], true, "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴"],
  [[-0.1, 0.8], true, "1 2 5"],
])("the ticks of %j", (span, isLog, labels) => {
  expect(
    ticksOf(span, isLog, 5)
      .map(({ label }) => label)
      .join(" "),
  ).toBe(labels);
});

test("a user's text stays text", () => {
  const words = `<script>"&amp;'</text>`;
  const solution = solve(parse("var λ; λ = t; time 0..1"), { method: { ...taylor(), name: words } });
  const svg = plotSolution(solution, { kind: "steps", title: `${words}\0\ud800` });
  expect(svg).not.toMatch(/<script|&amp|[\0\ud800]/);
  expect(wordsIn(svg)[0].trim()).toBe(words);
});

test.each([
  [{ names: ["z"] }, {}, `the model has no column named "z"; it has x and x'`],
  [{ names: "x" }, {}, "names must be a list of names"],
  [{ kind: "phase", names: ["x"] }, {}, "a phase portrait needs two columns, but has x"],
  [{ kind: "drift" }, {}, "the model shows no constraint"],
  [{ kind: "bars" }, {}, 'kind must be "series"'],
  [{ time: [1, 99] }, {}, "time 99 is outside the interval"],
  [{ colour: "red" }, {}, "unknown option colour"],
  [{ width: 3 }, {}, "width must be a whole number from 240"],
  [{}, { dense: false }, "with dense: false the steps are not kept"],
])("%j is refused", (options, solveOptions, message) => {
  expect(() => plotted(SPRING, options, solveOptions)).toThrow(message);
});

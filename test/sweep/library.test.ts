import { expect, test } from "vitest";
import * as core from "../../src/core.js";
import { grid, parse, solve, sweep } from "../../src/index.js";
import { columnsOf } from "../../src/sweep/columns.js";
import { evenlySpaced, logSpaced } from "../../src/sweep/spacing.js";
import { load, refusal } from "../helpers/models.js";

const SPRING = "param k = 1, m = [1, 2]\nvar x\nm[2]*x'' = -k*x\ninit x = 1, x' = 0\noutput r = sqrt(x)\ntime 0..1";
const spring = parse(SPRING);
const near = (value) => expect.closeTo(value, 10);

test("a grid changes its last name fastest, and is not stored", () => {
  expect([...grid({ a: [1, 2], b: ["pi", 4] })].map(Object.values).join(" ")).toBe("1,pi 1,4 2,pi 2,4");
  const many = Array.from({ length: 1e4 }, (_, i) => i);
  const vast = grid({ a: many, b: many, c: many });
  const [, second] = vast;
  expect([vast.length, second]).toEqual([1e12, { a: 0, b: 0, c: 1 }]);
});

test("ranges give tidy decimals", () => {
  expect(evenlySpaced(-0.3, 0.3, 7)).toEqual([-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]);
  expect(logSpaced(2e-5, 0.2, 5)).toEqual([2e-5, 2e-4, 2e-3, 0.02, 0.2]);
  expect(logSpaced(-16, -1, 5)).toEqual([-16, -8, -4, -2, -1]);
});

test("a case sets parameters, table entries and start values, over the options", () => {
  const cases = [{ k: 2 }, { "m[2]": "1/2", id: "light" }, { "x(0)": 3, "x′": 2 }, {}];
  const rows = [...core.sweep(spring, cases, { method: core.taylor(), params: { k: 8 }, time: [0, 0.25] })];
  const exact = [Math.cos(0.25), Math.cos(1), 3 * Math.cos(0.5) + Math.sin(0.5), Math.cos(0.5)];
  expect(rows).toMatchObject(
    exact.map((x, index) => ({ index, case: cases[index], status: "ok", t: 0.25, values: { x: near(x) } })),
  );
});

test("a failed case is a row with its reason, and its samples as far as it came", () => {
  const growth = parse("param a = 1\nvar x\nx' = x^2/a\ninit x = 1\ntime 0..2");
  const [blown, bad, solved] = sweep(growth, [{ a: 1 }, { a: "one" }, { a: 4 }], { at: [0.5, 1.5] });
  expect(blown).toMatchObject({ status: "failed", t: near(1), error: { code: "unbounded" } });
  expect(blown.samples).toEqual([{ t: 0.5, values: { x: near(2) } }, { t: 1.5 }]);
  expect([bad.error.code, bad.t, bad.samples]).toEqual(["invalid-option", undefined, [{ t: 0.5 }, { t: 1.5 }]]);
  expect(solved.samples.map(({ values }) => values.x)).toEqual([near(8 / 7), near(8 / 5)]);
});

test("samples follow the interval of each case, and a value that is not finite is warned of", () => {
  const halfSwing = parse(SPRING.replace("0..1", "0..pi*sqrt(2/k)"));
  const [, stiff] = sweep(halfSwing, grid({ k: [2, 8] }), { samples: 4 });
  expect(stiff.samples.map(({ t }) => t)).toEqual([0, 1, 2, 3].map((i) => near((i * Math.PI) / 6)));
  expect(stiff.samples.map(({ values }) => values.x)).toEqual([1, 0.5, -0.5, -1].map(near));
  expect(stiff.warnings).toEqual([expect.stringContaining("no finite value for r at t = 1.047")]);
});

test.each(["pendulum", "robertson", "cable-drum", "pulsed-inverter"])(
  "a case of %s does not depend on those before it",
  (name) => {
    const model = load(name);
    const [{ name: parameter, value }] = model.parameters;
    const cases = [1, 0, 1.5, 0.9].map((factor) => ({ [parameter]: `${factor}*${value}` }));
    const outcomes = (some) => [...sweep(model, some, { maxSteps: 200 })].map(({ index, ...outcome }) => outcome);
    expect(outcomes(cases.toReversed()).reverse()).toEqual(outcomes(cases));
  },
);

test("nor does one whose sparse factorization has chosen pivots before", () => {
  const cases = [{ angle: 0.1 }, { angle: 2.5 }, { angle: 1.2 }];
  const outcomes = (some) => [...sweep(load("chain"), some, { maxSteps: 20 })].map(({ values }) => values);
  expect(outcomes(cases.toReversed()).reverse()).toEqual(outcomes(cases));
});

test.each(["pendulum", "chain", "floating-delta", "torus-fully-implicit"])("the columns of %s are foreseen", (name) => {
  expect(columnsOf(load(name), {})).toEqual(Object.keys(solve(load(name), { maxSteps: 1 }).final));
});

test.each([
  [[{ k: 1 }, { K: 1 }], {}, 'no parameter or unknown "K"; did you mean k?'],
  [grid({ "X'(0)": [1] }), {}, "did you mean x?"],
  [[{ m: 1 }], {}, "entries m[1] to m[2]"],
  [[{ r: 1 }], {}, "it is an output"],
  [[{ x: 1, "x(0)": 2 }], {}, "x is given twice"],
  [{ k: [1, 2] }, {}, "cases must be a list"],
  [[3], {}, "a case must be an object"],
  [[], { step: -1 }, "step must be above 0"],
  [[], { at: [2] }, "outside the interval 0..1"],
  [[], { toll: 1 }, "did you mean tol?"],
])("%j with %j is refused before any run", (cases, options, message) => {
  expect(refusal(() => sweep(spring, cases, options)).message).toContain(message);
});

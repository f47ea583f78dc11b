import { Matrix, pseudoInverse } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { analyze, minNormGlobal, minNormLocal, parse, solve, sweep } from "../../src/index.js";
import { randomStream } from "../../src/numeric/jitter.js";
import { json, run } from "../helpers/commands.js";
import { expectFigures } from "../helpers/figures.js";
import { errorAlong, errorOf, load, refusal } from "../helpers/models.js";

const { E, exp, sin, cos, sqrt } = Math;
const BOTH = [minNormLocal(), minNormGlobal()];
const causal = (t) => [exp(t) - t - 1, 1 - 2 * t - exp(t), 0];
const shortest = (t) => [exp(t) - 1, 1 - t - exp(t), 1 - t];

function reflected(t, w) {
  const v = [t + 2, t * t + t + 1, 1];
  const share = (2 * (v[0] * w[0] + v[1] * w[1] + v[2] * w[2])) / (v[0] ** 2 + v[1] ** 2 + v[2] ** 2);
  return w.map((value, i) => value - share * v[i]);
}

/** The times and the rows after the start. */
function rowsOf(model, method, step) {
  const { status, t, values } = solve(model, { method, step });
  expect(status).toBe("ok");
  return t.slice(1).map((time, i) => [time, Object.values(values).map((column) => column[i + 1])]);
}

const normOf = (rows, step) => sqrt(step * rows.reduce((sum, [, x]) => sum + Math.hypot(...x) ** 2, 0));

describe("Seufer's (2006) figures", () => {
  test.each([
    ["householder-local", minNormLocal(), causal, "2.87e-1 2.76e-2 2.73e-3 2.73e-4"],
    ["householder-local", minNormLocal({ order: 2 }), causal, "1.61e-1 1.62e-2 1.62e-3 1.62e-4"],
    ["householder-local", minNormLocal({ order: 3 }), causal, "1.34e-1 1.33e-2 1.33e-3 1.33e-4"],
    ["householder-local", minNormLocal({ order: 4 }), causal, "1.09e-1 1.17e-2 1.17e-3 1.17e-4"],
    ["householder-least-squares", minNormGlobal(), shortest, "1.57e-1 1.67e-2 1.69e-3 1.69e-4"],
  ])("the errors on %s, %#", (name, method, exact, figures) => {
    const errorAt = (step) =>
      rowsOf(load(name), method, step).reduce(
        (most, [t, x]) => Math.max(most, ...reflected(t, exact(t)).map((value, i) => Math.abs(x[i] - value))),
        0,
      );
    expectFigures([0.1, 0.01, 0.001, 0.0001].map(errorAt), figures);
  });

  test("the free component of the local solution, and the norms of both", () => {
    const [local, global] = BOTH.map((method) => rowsOf(load("underdetermined-local"), method, 0.001));
    expectFigures([Math.max(...local.map(([, x]) => Math.abs(x[2]))), normOf(global, 0.001)], "2.996e-3 1.785");
    // The error is of order 1, so this extrapolates it away.
    const limits = BOTH.map((method) => {
      const [coarse, fine] = [0.002, 0.001].map((step) =>
        normOf(rowsOf(load("underdetermined-local"), method, step), step),
      );
      return 2 * fine - coarse;
    });
    expect(limits).toEqual([23 / 3, 20 / 3].map((rest) => expect.closeTo(sqrt(E * E - 4 * E + rest), 4)));
  });

  test.each([-0.75, -1])("Gear and Petzold's system at eta = %f reduces to its solution", (eta) => {
    const model = load("gear-petzold-index2", { eta });
    const characteristicValues = [
      { r: 1, a: 0, s: 1, v: 0 },
      { r: 0, a: 2, s: 0, v: 0 },
    ];
    expect(analyze(model).strangeness).toMatchObject({ index: 1, characteristicValues });
    for (const method of BOTH)
      for (const [t, y] of rowsOf(model, method, 0.5))
        expect(errorOf(y, [cos(t) - eta * t * sin(t), sin(t)])).toBeLessThan(1e-13);
  });

  test.each([0, 0.25])("a regular pencil with a free component, and a defect of %f", (defect) => {
    const model = load("regular-pencil-not-unique", { defect });
    const characteristicValues = [
      { r: 1, a: 0, s: 1, v: 0 },
      { r: 0, a: 1, s: 0, v: 1 },
    ];
    expect(analyze(model).strangeness).toEqual({
      index: 1,
      characteristicValues,
      differential: 0,
      algebraic: 1,
      free: 1,
      redundant: 1,
    });
    for (const method of BOTH) {
      const { t, values, warnings } = solve(model, { method, step: 0.25, time: [0.75, 2] });
      const x1 = t.map((time) => (defect * time - exp(time)) / (1 + time * time));
      expect(errorOf(values.x1, x1)).toBeLessThan(1e-14);
      expect(
        errorOf(
          values.x2,
          x1.map((value, i) => -t[i] * value),
        ),
      ).toBeLessThan(1e-14);
      // defect / √(1 + t²), which is largest at the start.
      expect(warnings).toEqual(defect ? [expect.stringContaining("contradict each other, by 0.2 at t = 0.75")] : []);
    }
  });

  test("the sweep gives the shortest solution of all steps, on random coefficients", () => {
    const random = randomStream();
    const [count, h] = [6, 0.25];
    const entries = [0, 1].map(() => Array.from({ length: 7 }, () => [random(), random()]));
    const text = ([a, b]) => `(${a} + ${b}*sin(3*t))`;
    const at = ([a, b], t) => a + b * sin(3 * t);
    const lines = entries.map(
      (row) =>
        `${[0, 1, 2].map((j) => `${text(row[j])}*x[${j}]' + ${text(row[3 + j])}*x[${j}]`).join(" + ")} = ${text(row[6])}`,
    );
    const [D, f] = [Matrix.zeros(2 * count, 3 * count), []];
    for (let i = 0; i < count; i++) {
      for (const [r, row] of entries.entries()) {
        const t = (i + 1) * h;
        f.push(at(row[6], t));
        for (const j of [0, 1, 2]) {
          D.set(2 * i + r, 3 * i + j, at(row[j], t) / h + at(row[3 + j], t));
          if (i > 0) D.set(2 * i + r, 3 * (i - 1) + j, -at(row[j], t) / h);
        }
      }
    }
    const rows = rowsOf(parse(["var x[0..2]", ...lines, `time 0..${count * h}`].join("\n")), minNormGlobal(), h);
    expect(
      errorOf(
        rows.flatMap(([, x]) => x),
        pseudoInverse(D).mmul(Matrix.columnVector(f)).to1DArray(),
      ),
    ).toBeLessThan(1e-13);
  });
});

describe("the strangeness index", () => {
  test.each([
    ["an ODE of second order", "var x; x'' = -x", [0, 2, 0, 0, 0]],
    ["a chain of index 3", "var x, v, z; x' = v; v' = z; x = sin(t)", [2, 0, 3, 0, 0]],
    ["a capacitor of a femtofarad", "var v, i; 1e-15*v' = i; v + 1e3*i = sin(1e12*t); time 0..1e-11", [0, 1, 1, 0, 0]],
    ["an equation that is the derivative of another", "var x; x = t^2; x' = 2*t", [1, 0, 1, 0, 1]],
    ["an unknown in no equation", "var x, y; x' = 1", [0, 1, 0, 1, 0]],
  ])("of %s", (_, text, expected) => {
    const { index, differential, algebraic, free, redundant } = analyze(parse(text)).strangeness;
    expect([index, differential, algebraic, free, redundant]).toEqual(expected);
  });

  // Some of these units leave a rounding error in the elimination that is the same in its copies, unless they are disturbed after it.
  test.each([1, 1e-6, 0.0001258925411794166, 134.89628825916506])("does not depend on the unit of time, %f", (k) => {
    const model = parse(`param k = ${k}; var x[0..6]
      let z0 = x[0] + 2*x[3]; let z1 = x[1] - x[4]; let z2 = x[2] + x[6]
      let z3 = x[3] + x[6]; let z4 = x[4] - x[6]; let z5 = x[5] + 2*x[6]
      let e1 = k*z0' - z1; let e3 = k*z2' - z3
      e1 = 0; z2 + e1 = 0; e3 + (t/k)*e1 = 0; z4 + sin(t/k)*e3 = 0
      k*z4' - z5 + 2*z4 = 0; k*z5' - x[6] + (t/k)*e3 = 0; k*x[6]' + e3 = 0
      time 0..k`);
    // z2 to z5 and x[6] are 0, the last equation is redundant, and z0' = z1 is all that is left.
    expect(analyze(model).strangeness).toMatchObject({ differential: 1, algebraic: 5, free: 1, redundant: 1 });
  });

  test("of the rotated chain is one less than its index; a nonlinear model has none", () => {
    const { index, strangeness } = analyze(load("rotated-index4"));
    expect([index, strangeness.index]).toEqual([4, 3]);
    expect(strangeness.characteristicValues.map((each) => Object.values(each).join(""))).toEqual([
      "5010",
      "4110",
      "3210",
      "2400",
    ]);
    expect(analyze(load("pendulum")).strangeness).toBeNull();
  });

  test("is on the command line, for a model that is not square too", async () => {
    const { code, stdout } = await run("analyze underdetermined-local");
    expect([code, stdout]).toEqual([0, expect.stringContaining("1 differential, 1 algebraic, 1 free")]);
    expect(await json("analyze underdetermined-local")).toMatchObject({ index: null, strangeness: { index: 0 } });
    expect((await run("solve underdetermined-local")).stderr).toContain("min-norm-local and min-norm-global");
  });
});

describe("a generalized solution", () => {
  test("from another start has the least norm too: the regulator of x' = u", () => {
    for (const time of [
      [0, 2],
      [0, -2],
    ]) {
      const solution = solve(parse("var x, u; x' = u; init x = 1"), { method: minNormGlobal(), step: 0.0015, time });
      const exact = (t) => ({ x: Math.cosh(time[1] - t) / Math.cosh(2), u: -Math.sinh(time[1] - t) / Math.cosh(2) });
      expect(errorAlong(solution, exact)).toBeLessThan(3e-3);
    }
  });

  test("of a model with higher derivatives and one solution is that, to the order of the formula", () => {
    const model = parse("var x, y; x'' + y = 0; y = x; 2*y' = 2*x'; init x = 1, x' = 0; time 0..3");
    expect(solve(model, { method: minNormLocal({ order: 2 }), step: 0.002 }).final.y).toBeCloseTo(cos(3), 5);
  });

  test("says how wrong its default steps are", () => {
    const { final, warnings } = solve(parse("var x, u; x' = -x + 0*u; init x = 1; time 0..1"), {
      method: minNormLocal(),
    });
    expect(final.x - 1 / E).toBeCloseTo(1 / (2000 * E), 6);
    expect(warnings).toEqual([expect.stringContaining("wrong by about 0.0002")]);
  });

  test.each([
    ["var p, y; p = 1e9; y = 1; y = 2", ["contradict each other, by 0.707"]],
    ["var x; x = sin(t)^2 + cos(t)^2 - 1; x = 0", []],
    ["var x; x' = cos(2*pi*50*t); init x = 0", ["the steps are too long"]],
  ])("of %s warns of %j", (text, warnings) => {
    for (const method of BOTH)
      expect(solve(parse(text), { method, step: 0.1, time: [0, 1] }).warnings).toEqual(
        warnings.map((each) => expect.stringContaining(each)),
      );
  });

  test.each([
    ["var p, y; p' = 0; y = 1; init p = 1e9, y = 2", "no room for the held y"],
    ["var x; x' = 10*x; init x = 1", "no finite solution"],
  ])("of %s is refused", (text, reason) => {
    for (const method of BOTH)
      expect(refusal(() => solve(parse(text), { method, step: 0.1, time: [0, 1] })).message).toContain(reason);
  });

  test("can be swept", () => {
    const model = parse("param c = 1; var x, u; x' = u; init x = c; time 0..1");
    const rows = [...sweep(model, [{ c: 1 }, { c: 2 }], { method: minNormGlobal(), step: 0.001 })];
    expect(rows.map(({ values }) => values.x)).toEqual([1, 2].map((c) => expect.closeTo(c / Math.cosh(1), 2)));
  });

  test("says that a free component cannot be held, and refuses a start off the constraints", () => {
    const options = { method: minNormLocal(), step: 0.001 };
    expect(solve(load("underdetermined-local"), { ...options, init: { x3: 5 } }).warnings).toEqual([
      expect.stringContaining("misses the held x3 by 5"),
    ]);
    expect(refusal(() => solve(load("underdetermined-local"), { ...options, init: { x2: 5 } })).code).toBe(
      "inconsistent-start",
    );
  });

  test.each([0.5, 0.503, 0.0004])("stops where a rank drops, at t = %f", (where) => {
    const model = parse(`var x, u; (t - ${where})*x' = 1 + 0*u; time 0..1`);
    const error =
      where > 0.01
        ? solve(model, { method: minNormLocal(), step: 0.01 }).error
        : refusal(() => solve(model, { method: minNormLocal(), step: 0.01 }));
    for (const each of [error, refusal(() => solve(model, { method: minNormGlobal(), step: 0.01 }))])
      expect(each).toMatchObject({ code: "singular-jacobian", t: expect.closeTo(where, 6) });
  });

  test.each([
    ["var x, u; cubic: x' = u^3; time 0..1", "which cubic is not"],
    ["var x, u; x' = u; when x > 1; stop; end; time 0..1", "no events"],
    ["var x, u; x' = u; boundary x(1) = 1; time 0..1", "only initial value problems"],
    ["var x, u; x' = u; init x^2 = 1; time 0..1", "must be linear"],
  ])("is refused for %s", (text, reason) => {
    for (const method of BOTH)
      expect(refusal(() => solve(parse(text), { method, step: 0.1 }))).toMatchObject({
        code: "unsupported",
        message: expect.stringContaining(reason),
      });
  });
});

import fc from "fast-check";
import { expect, test } from "vitest";
import * as library from "../../src/index.js";
import { abs, add, der, expr, max, model, pow, Series, sin } from "../../src/index.js";
import { Big, bigErf } from "../helpers/decimals.js";
import { real } from "../helpers/formulas.js";
import { errorOf, refusal } from "../helpers/models.js";

const series = fc
  .tuple(real(0.3, 0.7), fc.array(real(-0.2, 0.2), { minLength: 8, maxLength: 8 }))
  .map(([first, rest]) => new Series([first, ...rest]));

const IDENTITIES = {
  "exp(log u) = u": (u) => [expr`exp(log(${u}))`, u],
  "expm1(log1p u) = u": (u) => [expr`expm1(log1p(${u}))`, u],
  "10^log10 u = u": (u) => [expr`10^log10(${u})`, u],
  "sqrt(u)² = cbrt(u)³": (u) => [expr`sqrt(${u})^2`, expr`cbrt(${u})^3`],
  "sin(asin u) = cos(acos u)": (u) => [expr`sin(asin(${u}))`, expr`cos(acos(${u}))`],
  "tan(atan u) = tanh(atanh u)": (u) => [expr`tan(atan(${u}))`, expr`tanh(atanh(${u}))`],
  "sinh(asinh u) + 1 = cosh(acosh(u + 1))": (u) => [expr`sinh(asinh(${u})) + 1`, expr`cosh(acosh(${u} + 1))`],
  "sin(u + v)": (u, v) => [sin(u.add(v)), expr`sin(${u})*cos(${v}) + cos(${u})*sin(${v})`],
  "(u/v) v = u": (u, v) => [u.div(v).mul(v), u],
  "u^v = exp(v log u)": (u, v) => [u.pow(v), expr`exp(${v}*log(${u}))`],
  "u^2.5 u^-1.5 = u": (u) => [u.pow(2.5).mul(u.pow(-1.5)), u],
  "hypot(u, v) cos(atan2(v, u)) = u": (u, v) => [expr`hypot(${u}, ${v})*cos(atan2(${v}, ${u}))`, u],
  "(u v)'' by Leibniz": (u, v) => [u.mul(v).der(2), expr`${u}''*${v} + 2*${u}'*${v}' + ${u}*${v}''`],
  "abs(-u) = max(u, -u)": (u) => [abs(u.neg()), max(u, u.neg())],
};

test.each(Object.keys(IDENTITIES))("%s", (name) => {
  fc.assert(
    fc.property(series, series, (u, v) => {
      const [left, right] = IDENTITIES[name](u, v);
      expect(left.order).toBe(right.order);
      expect(errorOf(left.coefficients, right.coefficients)).toBeLessThan(1e-11);
    }),
    { numRuns: 30 },
  );
});

const INDEPENDENT = {
  expm1: (x) => x.exp().sub(1),
  log: (x) => x.ln(),
  log1p: (x) => x.add(1).ln(),
  log10: (x) => x.log(10),
  erf: bigErf,
};
const SMOOTH = "sqrt cbrt exp expm1 log log1p log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf";

test.each(SMOOTH.split(" "))("the series of %s matches differences in 50 digits", (name) => {
  const at = name === "acosh" ? 1.5 : 0.5;
  const [a, b, c, d, e] = [-2, -1, 0, 1, 2].map((k) =>
    (INDEPENDENT[name] ?? ((x) => x[name]()))(Big.mul(k, "1e-9").add(at)),
  );
  const third = e.sub(a).sub(d.sub(b).mul(2)).div("12e-27");
  const expected = [c, d.sub(b).div("2e-9"), d.add(b).sub(c.mul(2)).div("2e-18"), third].map(Number);
  expect(
    errorOf(new Map(Object.entries(library)).get(name)(Series.variable(at, 3)).coefficients, expected),
  ).toBeLessThan(1e-14);
});

test("whole powers of zero are exact", () => {
  expect(pow(Series.variable(0, 5), 3).coefficients).toEqual([0, 0, 0, 1, 0, 0]);
  expect(pow(Series.variable(0, 2), 0).coefficients).toEqual([1, 0, 0]);
});

test("one function body works on numbers, series and expressions", () => {
  const f = (x) => add(sin(x), expr`${x}^2/2`);
  expect(f(2)).toBe(Math.sin(2) + 2);
  expect(f(Series.variable(0, 3)).coefficients).toEqual([0, 1, 0.5, -1 / 6]);
  expect(String(model({ variables: ["x"] }, ({ x }) => [der(f(x))]).equations[0].left)).toBe("(sin(x) + x^2/2)'");
  expect(der(3)).toBe(0);
  expect(new Series([1, 2, 3]).at(2)).toBe(17);
});

test("no operand is ignored", () => {
  expect([max(1, 2, 3), library.hypot(Series.variable(1, 0), 2, 2).at(0)]).toEqual([3, 3]);
  expect([[1, 2, 3].reduce(add), [0].map(sin)]).toEqual([6, [0]]);
  expect(refusal(() => add(1, 2, 3)).message).toBe("add takes 2 arguments, not 3");
  expect(refusal(() => library.log(8, 2)).message).toBe("log takes 1 argument, not 2");
});

test("JavaScript's operators throw, and say what to write", () => {
  for (const slip of [({ x, y }) => [x + y], ({ x }) => [2 * x], ({ x }) => [Math.sin(x)]]) {
    expect(refusal(() => model({ variables: ["x", "y"] }, slip)).message).toContain("write x.add(y)");
  }
  expect(refusal(() => Series.variable(0, 1) + 1).message).toContain("write x.add(y)");
});

test("operands that do not belong together are refused", () => {
  const foreign = model({ variables: ["x"] }, ({ x }) => [x]).equations[0].left;
  expect(refusal(() => model({ variables: ["x"] }, ({ x }) => [x.add(foreign)])).message).toContain("another model");
  expect(refusal(() => add(foreign, Series.variable(0, 1))).message).toContain("cannot be combined");
  expect(refusal(() => foreign.mul(Number.NaN)).message).toContain("NaN");
  expect(refusal(() => Series.variable(0, 1).der(2)).message).toContain("too few terms");
  expect(refusal(() => expr`${1} + t`).message).toContain("outside a model");
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { evaluate } from "../../src/ad/evaluate.js";
import { Graph } from "../../src/ad/graph.js";
import { lowering } from "../../src/ad/lower.js";
import { foldExprs } from "../../src/ad/traverse.js";
import { expr, initialize, model, parse, print, solve } from "../../src/index.js";
import { doubles } from "../../src/numeric/double.js";
import { Instantiator } from "../../src/solve/instance.js";
import { smoothFormula } from "../helpers/formulas.js";
import { errorOf, load, MODEL_NAMES, reference, refusal } from "../helpers/models.js";

const valueOfText = (text, before = "") => initialize(parse(`${before}\nvar answer\nanswer = ${text}`)).values.answer;

test.each([
  ["2^3^2", 512],
  ["-2^2", -4],
  ["2**-1", 0.5],
  ["1 - 2 - 3", -4],
  ["12/2/3", 2],
  ["0.1*3 - 0.3", 0],
  [".5 + 1. + 1.5D-3", 1.5015],
  ["2 × 3 − 4² · 2⁻¹", -2],
  ["2·10^3", 2000],
  ["mod(-1, 3) + floor(-0.5) + sign(-4) + abs(-2)", 2],
  ["max(1, 5, 2) + min(3, 4) + hypot(2, 3, 6)", 15],
  ["if 1 < 2 < 3 and not 1 == 2 then 1 else 2", 1],
  ["if 1 > 2 or 1 != 1 then 1\n else if 2 ≥ 2 then 2 else 3", 2],
  ["if t >= 0 then 1 else log(t - 1)", 1],
  ["sum(sum(i*j for j in 1..i) for i in 1..3)", 25],
  ["der((t + 1)^3, 2) + (t*t)''", 8],
  ["1 +\n 2 # a comment\n// another", 3],
  ["cos(π)", -1],
])("%s is %d", (text, expected) => {
  expect(valueOfText(text)).toBe(expected);
});

test("tables, functions, and names that shadow built-in ones", () => {
  expect(valueOfText("m[k[2]] + A[2, 1]", "param m = [5, 6, 7], k = [1, 3], A = [[1, 2], [3, 4]]")).toBe(10);
  expect(valueOfText("f(2, sin) + sin(0)", "param sin = 3, e = 1; let f(t, λ) = t*λ + e")).toBe(7);
  expect(valueOfText("w[3]", "let w[0] = 1; for i in 1..3; let twice = 2*w[i-1]; let w[i] = twice; end")).toBe(8);
});

test("parameters are exact, and rule out branches that make no sense", () => {
  expect(valueOfText("floor(T/h) + n + mod(T, h)", "param T = 0.3, h = 0.1, n = floor(T/h)")).toBe(6);
  expect(valueOfText("if a + b == 0.3 then 1 else 0", "param a = 0.1, b = 0.2")).toBe(1);
  expect(valueOfText("if N > 4 then m[5] else m[4]", "param N = 4, m = [1,2,\n3,4], w = [2 - 1, -1, (2 -1)]")).toBe(4);
});

test("arrays name their entries, and labels in loops take the index", () => {
  const grid = parse("var T[0..1, 1..2]\nfor i in 0..1; for j in 1..2\ncell: T[i, j] = i\nend; end");
  expect(grid.variables).toEqual(["T[0,1]", "T[0,2]", "T[1,1]", "T[1,2]"]);
  expect(grid.equations.map(({ name }) => name)).toEqual(["cell[0,1]", "cell[0,2]", "cell[1,1]", "cell[1,2]"]);
});

test("names of JavaScript's own are just names", () => {
  const text = "param constructor = 1, toString = 1\nvar __proto__\n__proto__' = constructor*toString\ntime 0..1";
  const { final } = solve(parse(text), { params: { constructor: 2 }, init: JSON.parse('{"__proto__": 1}') });
  expect(Object.entries(final)).toEqual([["__proto__", expect.closeTo(3, 14)]]);
  expect(refusal(() => parse("var x\nx' = hasOwnProperty(x)")).code).toBe("unknown-name");
});

test("a long sum overflows no stack, from reading to printing to solving", () => {
  const terms = Array.from({ length: 30_000 }, (_, i) => `x*${i + 2}e-9`);
  const long = parse(print(parse(`var x\nx' = ${terms.join(" + ")}\ninit x = 1\ntime 0..1`)));
  expect(solve(long).final.x).toBeCloseTo(Math.exp(((30_001 * 30_002) / 2 - 1) * 1e-9), 11);
});

/** Every expression of a model, evaluated at some point. A delay or a time counts as a product. */
function valuesOf(each) {
  const { parameters } = new Instantiator(doubles, each).instance([]);
  const point = { time: 0.3, parameters, variable: ({ index, order }) => 0.5 + Math.sin(index + 7 * order) / 3 };
  const timeless = foldExprs((node, args) =>
    ["at", "delay"].includes(node.kind.op) ? args[0].mul(args[1].add(2)) : each.graph.copy(node, args),
  );
  const lower = lowering(new Graph(), { wholeExponent: () => undefined, jump: () => undefined });
  const { equations, inits, boundaries, guesses, histories, exact, outputs, events, time } = each;
  const given = [guesses, histories, exact, outputs, events.flatMap(({ assignments }) => assignments)].flat();
  return [
    ...[equations, inits, boundaries].flat().flatMap(({ left, right }) => [left, right]),
    ...given.flatMap(({ target, value }) => [target ?? value, value]),
    ...events.map(({ condition }) => condition),
    ...time,
  ].map((expression) => evaluate(doubles, lower(timeless(expression)), point));
}

describe("printing, then parsing", () => {
  test.each(MODEL_NAMES)("keeps %s", (name) => {
    const [original, copy] = [load(name), parse(print(load(name)))];
    expect(copy.variables).toEqual(original.variables);
    expect(valuesOf(copy)).toEqual(valuesOf(original).map((x) => expect.closeTo(x, 7)));
  });

  test("keeps the value of any expression, and then the text", () => {
    const more = [
      (a, b) => `if ${`(${a})`} < (${b}) and not t > 1 or p == 0 then ${a} else -(${b})`,
      (a, b) => `(${a})' - (-1/3)*mod(${b}, 2)`,
      (a, b) => `(-2)^2*(${a})/(1/7)/(abs(${b}) + 1)`,
    ];
    fc.assert(
      fc.property(smoothFormula(["x", "x'", "p", "t"], 4, more), (formula) => {
        const original = parse(`param p = 0.7\nvar x\nx = exp(t)/3\noutput f = ${formula}\ntime 0.4..1`);
        const copy = parse(print(original));
        expect(initialize(copy).values.f).toBe(initialize(original).values.f);
        expect(print(parse(print(copy)))).toBe(print(copy));
      }),
      { numRuns: 200 },
    );
  });

  test("keeps a table of which some entries are indices", () => {
    const copy = parse(print(parse("param k = [2, 5]\nvar u[1..2]\nu[1] = u[k[1]] + k[2]\nu[2] = 1")));
    expect(initialize(copy).values["u[1]"]).toBe(6);
  });

  test("names the parts of an expression that is deep, or vast when written out", () => {
    const nested = model({ variables: ["x"] }, ({ x }) => {
      let [deep, vast] = [x, x];
      for (let i = 0; i < 500; i++) [deep, vast] = [deep.add(1).neg(), expr`(${vast} + 2*${vast})/3`];
      return [expr`${deep} + ${vast} = 4`];
    });
    expect(initialize(parse(print(nested))).values.x).toBeCloseTo(2, 12);
  });
});

describe("a traced model", () => {
  test("is solved like its text", () => {
    const spec = {
      variables: ["x", "y", "lam"],
      params: { g: 1 },
      init: { y: 0, "y'": 0 },
      guess: { x: 1 },
      time: [0, 100],
      outputs: ({ x, y }) => ({ radius: expr`hypot(${x}, ${y})` }),
    };
    const traced = model(spec, ({ x, y, lam, g }) => ({
      horizontal: x.der(2).add(lam.mul(x)),
      vertical: expr`${y}'' + ${lam}*${y} + ${g}`,
      rod: expr`${x}^2 + ${y}^2 = 1`,
    }));
    expect(errorOf(solve(traced, { tol: 1e-14 }).final, { ...reference("pendulum"), radius: 1 })).toBeLessThan(1e-11);
    expect(print(traced)).toContain("rod: x^2 + y^2 - 1 = 0");
  });

  test("may branch on a parameter in a template", () => {
    const branching = model({ variables: ["x"], params: { k: 1 } }, ({ x, k }) => [
      expr`${x} = if ${k} > 0 then 1 else 2`,
    ]);
    expect([1, -1].map((k) => initialize(branching, { params: { k } }).values.x)).toEqual([1, 2]);
    expect(expr`sum(if ${0.5} > 0 then i else 0 for i in 1..${3})`).toBe(6);
  });

  test("may have arrays of unknowns", () => {
    const powers = model({ arrays: { u: 3 } }, ({ u, t }) => u.map((each, i) => each.der().sub(i > 0 ? u[i - 1] : t)));
    expect(solve(powers, { time: [0, 1] }).final["u[2]"]).toBeCloseTo(1 / 24, 14);
  });

  test.each([
    [{ variables: ["x", "x"] }, "declared twice"],
    [{ variables: ["=cmd()"] }, "cannot be a name"],
    [{ variables: ["t"] }, "cannot be a name"],
    [{ variables: ["x"], param: {} }, "did you mean params?"],
    [{ variables: ["x"], init: { X: 1 } }, "did you mean x?"],
    [{ variables: ["x"], params: { g: Number.NaN } }, "g must be a finite number"],
  ])("refuses %j", (spec, message) => {
    expect(refusal(() => model(spec, ({ x }) => [x])).message).toContain(message);
  });
});

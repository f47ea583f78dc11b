import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { jetsAt } from "../../src/consistent/derivatives.js";
import { problemOf } from "../../src/consistent/problem.js";
import { initialize, parse, solve } from "../../src/index.js";
import { interpreted } from "../../src/kernel/interpreter.js";
import { webAssembly } from "../../src/kernel/wasm/backend.js";
import { DOUBLES } from "../../src/kernel/wasm/formats.js";
import { doubles } from "../../src/numeric/double.js";
import { Instantiator } from "../../src/solve/instance.js";
import { systemOf } from "../../src/structural/system.js";
import { smoothFormula } from "../helpers/formulas.js";
import { errorOf, load, reference } from "../helpers/models.js";

afterEach(() => vi.unstubAllGlobals());

/** Derivatives of these orders at the start, through one back end. */
function derivativesBy(backend, model, orders) {
  const { parameters, inNumbers } = new Instantiator(doubles, model).instance([]);
  const problem = problemOf(systemOf(doubles, model, inNumbers), { arithmetic: doubles, backend });
  const { state } = problem.starter.start({ t: 0, parameters, init: new Map(), guess: new Map() });
  const jets = jetsAt(problem, parameters, { t: 0, state }, Math.max(...orders) + 1, 0);
  jets.assign(jets, 1);
  return orders.map((order) => model.variables.map((_, j) => jets.get(j, order)));
}

function expectClose(rows, expectedRows) {
  rows.forEach((row, k) => {
    const size = Math.max(1, ...expectedRows[k].map(Math.abs));
    expect(Math.max(...row.map((value, j) => Math.abs(value - expectedRows[k][j]))) / size).toBeLessThan(1e-9);
  });
}

/** Index 3, with an explicit equation, a nonlinear one, and nodes that equations of different offsets share. */
const randomModels = fc
  .tuple(
    smoothFormula(["x", "y", "x'", "w", "z", "t"]),
    smoothFormula(["x", "y", "t", "p"]),
    smoothFormula(["x", "lam", "w", "z", "t"]),
  )
  .map(
    ([force, shape, rate]) => `param p = 0.6
      var x, y, lam, w, z
      x'' = lam + tanh(${force})
      y'' = 2*lam - (${shape})
      x + y + sin(${shape})/50 = t
      w' = ${rate}
      z^3 + z = w + x*y
      init x = 0.3, x' = 0.2, w = 0.5`,
  );

test("generated code agrees with the interpreter on random models", () => {
  fc.assert(
    fc.property(randomModels, (text) => {
      const orders = [0, 1, 2, 3, 6, 11];
      expectClose(
        derivativesBy(webAssembly(DOUBLES), parse(text), orders),
        derivativesBy(interpreted(doubles), parse(text), orders),
      );
    }),
  );
});

test("its coefficients agree with Newton's method on the differentiated equations", () => {
  fc.assert(
    fc.property(randomModels, (text) => {
      const names = ["x", "y", "lam", "w", "z"];
      const { values } = initialize(parse(`${text}\noutput ${names.map((name) => `d${name} = der(${name}, 4)`)}`));
      expectClose(derivativesBy(webAssembly(DOUBLES), parse(text), [4]), [names.map((name) => values[`d${name}`])]);
    }),
    { numRuns: 40 },
  );
});

test.each([
  [0, 1],
  [1e-300, 1],
  [1e-17, 1],
  [1e-9, 1],
  [1e-4, 1],
  [0.5, 1e200],
  [0.5, 1e-200],
])("a block whose first pivot is %d, of size %d, is solved to rounding", (pivot, size) => {
  const text = `param p = ${pivot}, s = ${size}
    var x, y
    s*(p*exp(t)*x' + y') = s*(p*exp(t)*cos(t) + 3)
    s*(x' + 0.7*y') = s*(cos(t) + 2.1)`;
  const rates = derivativesBy(webAssembly(DOUBLES), parse(text), [1, 3]);
  expect(rates).toEqual([
    [expect.closeTo(1, 14), expect.closeTo(3, 14)],
    [expect.closeTo(-1, 13), expect.closeTo(0, 13)],
  ]);
});

test.each([-2.5, -1.5, -0.5, 0.5, 1.5, 2.5])("the series of a power %d is binomial", (a) => {
  const [[first], [second]] = derivativesBy(webAssembly(DOUBLES), parse(`var x\nx' = (3 + t)^(${a})`), [1, 2]);
  expect([first / 3 ** a, second / 3 ** (a - 1)]).toEqual([expect.closeTo(1, 14), expect.closeTo(a, 14)]);
});

test("a large model, with a sparse block and code in several functions, agrees too", () => {
  const chain = load("chain", { N: 80 });
  expectClose(
    derivativesBy(webAssembly(DOUBLES), chain, [2, 4, 8]),
    derivativesBy(interpreted(doubles), chain, [2, 4, 8]),
  );
});

test("constant blocks, small and large, follow their parameters", () => {
  for (const N of [3, 40]) {
    const text = `param a = 1, N = ${N}\nvar u[1..N]\nfor i in 1..N\n4*u[i]' + a*u[mod(i, N) + 1]' = -u[i]\ninit u[i] = 1\nend`;
    expect(solve(parse(text), { params: { a: 2 }, time: [0, 6] }).final["u[2]"]).toBeCloseTo(Math.exp(-1), 12);
  }
});

test("where WebAssembly is forbidden, the interpreter takes over", () => {
  vi.stubGlobal("WebAssembly", undefined);
  expect(errorOf(solve(load("pendulum")).final, reference("pendulum"))).toBeLessThan(1e-9);
});

// The figures of Hanke, März, Tischendorf, Weinmüller and Wurm (2017), and of Hanke and März (2021, 2025).
import { Matrix, QrDecomposition, SingularValueDecomposition } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { orthonormalInterpolation } from "../../src/collocation/least-squares/functional.js";
import { Nodes } from "../../src/collocation/nodes.js";
import { accurateConditions, leastSquares, solve } from "../../src/index.js";
import { entriesOf } from "../../src/numeric/arithmetic.js";
import { doubles } from "../../src/numeric/double.js";
import { expectWithin, NODES, sobolevError } from "../helpers/collocation.js";
import { load } from "../helpers/models.js";

const SIX = ["x1", "x2", "x3", "x4", "x5", "x6"];
const DIFFERENTIATED = {
  "jordan-index3": ["x1", "x2"],
  "jordan-index4": ["x1", "x2", "x3"],
  "hessenberg-index2-eta": ["x1", "x2"],
  "index3-eta": ["x2", "x3"],
};

/** The error with L windows of n subintervals. */
function errorWith(name, order, L, n, options = {}) {
  const model = load(name);
  const isBoundary = name.endsWith("bvp");
  const method = leastSquares({
    order,
    functional: "R",
    boundaryWeight: 1,
    ...(!isBoundary && { subintervals: n }),
    ...options,
  });
  const solution = solve(model, { method, step: `${model.time[1]}/${L * n}` });
  expect(solution).toMatchObject({
    status: "ok",
    method: "least-squares",
    formulation: "as written",
    stats: { steps: L * n },
  });
  return sobolevError(model, solution, order, DIFFERENTIATED[name] ?? SIX);
}

test.each([
  [3, 5, {}, 5.37e-3],
  [3, 20, {}, 9.95e-4],
  [3, 80, {}, 2.36e-4],
  [5, 5, {}, 1.37e-5],
  [5, 10, {}, 1.68e-6],
  [5, 20, {}, 2.08e-7],
  [3, 5, { functional: "I" }, 5.37e-3],
  [3, 5, { nodes: "radau" }, 5.86e-3],
  [3, 5, { nodes: "lobatto" }, 5.55e-3],
  [3, 5, { functional: "C" }, 5.22e-3],
  [3, 5, { functional: "C", nodes: "radau" }, 7.2e-3],
  [3, 5, { functional: "C", nodes: "lobatto" }, 7.81e-3],
])("2021, tables 4 and 5: N = %i, n = %i, %o", (N, n, options, published) => {
  expectWithin(0.01, errorWith("campbell-moore-linear-short", N, 1, n, options), published);
});

test.each([
  ["gauss", 3.322, 1.55],
  ["radau", 4.035, 2.79],
  ["lobatto", 1.636, 3.23],
])("2021, tables 1 and 3: five %s nodes", (family, lebesgue, condition) => {
  const nodes = Nodes.of(doubles, family, 5);
  const lagrange = (s, x) =>
    nodes.shares.reduce((product, y) => (y === x ? product : (product * (s - y)) / (x - y)), 1);
  const sums = Array.from({ length: 1001 }, (_, i) =>
    nodes.shares.reduce((sum, x) => sum + Math.abs(lagrange(i / 1000, x)), 0),
  );
  const inverse = Matrix.from1DArray(5, 5, entriesOf(orthonormalInterpolation(doubles, nodes).entries));
  expectWithin(0.01, Math.max(...sums), lebesgue);
  expectWithin(0.01, new SingularValueDecomposition(inverse).condition, condition);
});

test.each(Object.keys(NODES))("%s nodes are the eigenvalues of Jacobi's matrix", (family) => {
  for (const n of [3, 4, 17, 120]) {
    const known = NODES[family](n);
    expect(Math.max(...Nodes.of(doubles, family, n).shares.map((s, i) => Math.abs(s - known[i])))).toBeLessThan(1e-14);
  }
});

test.each([
  [4, 1, 10, 5, 6.24e-3],
  [4, 1, 20, 5, 9.35e-4],
  [4, 1, 40, 5, 1.66e-4],
  [6, 1, 10, 7, 4.28e-5],
  [8, 1, 10, 9, 1.4e-7],
  [10, 1, 10, 11, 2.89e-10],
  [4, 10, 1, 5, 1.18e-2],
  [4, 20, 1, 5, 2.46e-3],
  [4, 8, 5, 5, 2.94e-4],
  [6, 10, 1, 7, 7.6e-5],
  [6, 20, 1, 7, 3.38e-6],
  [6, 4, 5, 7, 2.31e-6],
  [5, 1, 10, 7, 5.71e-4],
  [5, 5, 2, 7, 7.66e-4],
  [5, 20, 1, 7, 8.84e-5],
])("2025, tables 5 and 6: N = %i, L = %i, n = %i, M = %i", (N, L, n, points, published) => {
  expectWithin(0.01, errorWith("campbell-moore-linear", N, L, n, { points }), published);
});

test.each([
  ["jordan-index3", [1.0, 2.1, 3.0, 4.1, 5.1]],
  ["jordan-index4", [0.4, 1.1, 2.1, 2.9, 4.3]],
])("2017, tables 5 and 6: the orders on %s", (name, orders) => {
  for (const [k, published] of orders.entries()) {
    const gauss = NODES.gauss(k + 2);
    const nodes = [...gauss, 1].flatMap((s, i) => [((gauss[i - 1] ?? 0) + s) / 2, s]).slice(0, -1);
    const [coarse, fine] = [8, 16].map((n) => errorWith(name, k + 2, 1, n, { nodes }));
    expect(Math.abs(Math.log2(coarse / fine) - published)).toBeLessThan(0.2);
  }
});

test.each([
  ["hessenberg-index2-eta", 1, 10, 2.878e-7],
  ["index3-eta", 1, 10, 1.359e-7],
  ["jordan-index3", 1, 10, 1.803e-7],
  ["jordan-index4", 1, 10, 2.913e-5],
  ["campbell-moore-linear-bvp", 1, 5, 1.382e-5],
  ["campbell-moore-linear-bvp", 1, 20, 2.082e-7],
  ["campbell-moore-torus", 1, 10, 1.474e-3],
  ["campbell-moore-torus", 1, 40, 1.3e-5],
  ["campbell-moore-torus", 10, 1, 1.885e-3],
  ["campbell-moore-torus", 40, 1, 1.647e-5],
])("an independent prototype: %s at N = 5, L = %i, n = %i", (name, L, n, known) => {
  expectWithin(0.01, errorWith(name, 5, L, n), known);
});

test.each([
  [undefined, 6.101e-5],
  [1e8, 6.101e-5],
  [1e-3, 8.5e-5],
  [1e-6, 0.89],
])("conditions with the weight %s", (boundaryWeight, known) => {
  expectWithin(0.01, errorWith("campbell-moore-linear", 5, 1, 20, { boundaryWeight }), known);
});

describe("accurate initial conditions", () => {
  /** The sine of the largest angle between the null spaces of two matrices. */
  function gapBetween(G1, G2) {
    const [U, V] = [G1, G2].map((G) => new QrDecomposition(new Matrix(G).transpose()).orthogonalMatrix);
    return new SingularValueDecomposition(Matrix.sub(V, U.mmul(U.transpose().mmul(V)))).norm2;
  }

  /** G = [H 0 0; H (K + Ω') Ω  H 0], with Ω = b bᵀ. */
  function campbellMoore(t) {
    const [s, c] = [Math.sin(t), Math.cos(t)];
    const H = new Matrix([
      [s, -c, 0],
      [0, 1, c],
    ]);
    const K = new Matrix([
      [0, 1, -c],
      [-1, 0, -s],
      [0, 0, 0],
    ]);
    const [b, slope] = [
      [c * c, s * c, -s],
      [-2 * s * c, c * c - s * s, -c],
    ].map(Matrix.columnVector);
    const outer = (u, v) => u.mmul(v.transpose());
    const lower = H.mmul(K.add(outer(b, slope)).add(outer(slope, b))).mmul(outer(b, b));
    return [
      ...H.to2DArray().map((row) => [...row, 0, 0, 0, 0]),
      ...lower.to2DArray().map((row, i) => [...row, ...H.getRow(i), 0]),
    ];
  }

  test.each([
    ["central", 3, 3.29e-3],
    ["central", 5, 2.62e-6],
    ["central", 7, 8.69e-10],
    ["backward", 3, 6.79e-3],
    ["backward", 5, 5.39e-6],
    ["backward", 7, 1.76e-9],
  ])("2025, tables 1 and 2: %s differences at %i points", (differences, points, published) => {
    const { G, index } = accurateConditions(load("campbell-moore-linear"), { differences, points, width: 0.1 });
    expect(index).toBe(3);
    expectWithin(0.01, gapBetween(G, campbellMoore(0)), published);
  });

  test.each([0, 0.7])("Taylor series give the closed form at t = %d", (t) => {
    const { G, state } = accurateConditions(load("campbell-moore-linear-short"), { time: [t, 1] });
    expect(state).toEqual([...SIX, "x7"]);
    expect(gapBetween(G, campbellMoore(t))).toBeLessThan(1e-13);
  });

  // At t = 0, C1 = 2, C2 = 3 (or -2), L = 1 and R2 = 3.
  test.each([
    [
      1,
      [
        [1, 0, 0, 0, 0],
        [0, 1, 0, 0, 0],
        [0, 0, 1, 0, 0],
      ],
    ],
    [
      2,
      [
        [2 / 3, 1, 0, 0, 0],
        [0, 0, 1, 0, 0],
      ],
    ],
    [3, [[-1, 1, -1 / 6, 0, 0]]],
  ])("2025, section 4.2.2: the circuit of index %i", (index, known) => {
    const model = load(`chua-riaza-index${index}`);
    const found = accurateConditions(model, { differences: "central", points: 3, width: 0.5 });
    expect([found.index, found.G.length]).toEqual([index, known.length]);
    for (const { G } of [found, accurateConditions(model)]) expect(gapBetween(G, known)).toBeLessThan(1e-13);
  });
});

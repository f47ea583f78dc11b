import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect } from "vitest";
import { evaluate } from "../../src/ad/evaluate.js";
import { Expansion } from "../../src/ad/expansion.js";
import { lowering } from "../../src/ad/lower.js";
import { parse, solve } from "../../src/index.js";
import { doubles } from "../../src/numeric/double.js";

/** Gauss's rule on [0, 1] for the weight (1 - s)^a s^b, from the eigenvectors of Jacobi's matrix (Golub and Welsch 1969). */
export function gaussRule(n, a = 0, b = 0) {
  const J = Matrix.zeros(n, n);
  for (let k = 0; k < n; k++) {
    const c = 2 * k + a + b;
    J.set(k, k, (b * b - a * a) / (c * (c + 2)) || 0);
    if (k === 0) continue;
    const off = (2 / c) * Math.sqrt((k * (k + a) * (k + b) * (k + a + b)) / (c * c - 1));
    J.set(k, k - 1, off).set(k - 1, k, off);
  }
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(J, { assumeSymmetric: true });
  return { nodes: realEigenvalues.map((x) => (x + 1) / 2), weights: eigenvectorMatrix.getRow(0).map((v) => v * v) };
}

export const NODES = {
  gauss: (n) => gaussRule(n).nodes,
  radau: (n) => [...gaussRule(n - 1, 1, 0).nodes, 1],
  lobatto: (n) => [0, ...gaussRule(n - 2, 1, 1).nodes, 1],
};

function parametersOf(model) {
  const parameters = [];
  for (const { value } of model.parameters) parameters.push(evaluate(doubles, value, { parameters }));
  return parameters;
}

/** A model's `exact` lines as a function of t, or with `order` 1 their derivatives. */
export function exactOf(model, order = 0) {
  const parameters = parametersOf(model);
  const lower = lowering(model.graph, {
    wholeExponent: (e) => (e.rational?.isInteger ? e.rational.toNumber() : undefined),
    jump() {},
  });
  const lines = model.exact.map(({ name, value }) => [name, lower(value)]);
  return (time) => {
    const leaf = (node, m) => (node.varies ? ([time, 1][m] ?? 0) : evaluate(doubles, node, { parameters }));
    return Object.fromEntries(
      lines.map(([name, value]) => [name, new Expansion(doubles, leaf).coefficient(value, order)]),
    );
  };
}

/** The root of ∫ |e|² + |(De)'|² dt, by Gauss's rule on each step. D picks the unknowns that are differentiated. */
export function sobolevError(model, solution, degree, differentiated) {
  const [values, slopes] = [exactOf(model), exactOf(model, 1)];
  const { nodes, weights } = gaussRule(degree + 2);
  const squares = (found, known, names) => names.reduce((sum, name) => sum + (found[name] - known[name]) ** 2, 0);
  let sum = 0;
  for (let j = 1; j < solution.t.length; j++) {
    const h = solution.t[j] - solution.t[j - 1];
    for (const [i, s] of nodes.entries()) {
      const t = solution.t[j - 1] + s * h;
      const both =
        squares(solution.at(t), values(t), model.variables) +
        squares(solution.derivative(t), slopes(t), differentiated);
      sum += h * weights[i] * both;
    }
  }
  return Math.sqrt(sum);
}

/** Times all over a solution's interval, its ends included. */
export function timesAcross({ t }, count = 200) {
  const [from, to] = [Number(t[0]), Number(t.at(-1))];
  return Array.from({ length: count + 1 }, (_, i) => (i === count ? to : from + ((to - from) * i) / count));
}

/** The largest error in a model's `exact` lines, relative to each one's largest value, all over a run and within each step. */
export function errorAgainstExact(model, solution) {
  const { t } = solution;
  const times = [...timesAcross(solution), ...t.slice(1).map((end, i) => 0.37 * end + 0.63 * t[i])];
  const parameters = parametersOf(model);
  const errors = model.exact.map(({ name, value }) => {
    const known = times.map((time) => evaluate(doubles, value, { parameters, time }));
    const gaps = times.map((time, i) => Math.abs(solution.at(time)[name] - known[i]));
    return Math.max(...gaps) / (Math.max(...known.map(Math.abs)) || 1);
  });
  expect(errors).not.toEqual([]);
  return Math.max(...errors);
}

/** Expects a run to end well, and to follow its `exact` lines. */
export function expectExact(text, options, within) {
  const model = parse(text);
  const solution = solve(model, options);
  expect(solution).toMatchObject({ status: "ok", warnings: [] });
  expect(errorAgainstExact(model, solution)).toBeLessThan(within);
  return solution;
}

export function expectWithin(share, found, published) {
  expect(Math.abs(found / published - 1), `${found} against ${published}`).toBeLessThan(share);
}

import { valueOfConstant } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { complexOver, modulus } from "../../numeric/complex.js";
import { doubles } from "../../numeric/double.js";
import { rootsOf } from "../../numeric/polynomial-roots.js";
import { convolution, dot } from "../../numeric/ring.js";
import { largest } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";

/** With w the velocities at half steps:  Σ α[j] w[j + 1/2] = h Σ β[j] q''[j], for j below k;  and  q'[k/2] = Σ δ[j] w[j + 1/2]. */
export interface SymmetricWeights<T> {
  readonly alpha: readonly T[];
  readonly beta: readonly T[];
  readonly delta: readonly T[];
}

// Each row is over its last entry. Those of β, from β[1] to the middle, multiply the elementary symmetric functions of the parameters.
// biome-ignore format: tables
const BETA: Record<number, number[][]> = {
  2: [[1, 1]],
  4: [[7, 1, 6], [-1, 5, 3]],
  6: [[79, 9, -1, 60], [-14, 26, 6, 15], [97, 7, 97, 30]],
  8: [[10993, 1039, -95, 31, 7560], [-2215, 2279, 473, -73, 1260], [16661, 491, 8261, 2171, 2520], [-8723, 7027, 1357, 12067, 1890]],
};
const DELTA: Record<number, number[]> = {
  2: [1, 2],
  4: [-1, 7, 12],
  6: [1, -8, 37, 60],
  8: [-3, 29, -139, 533, 840],
};

/** The k-step method of order k with ρ(ζ) = (ζ - 1)² Π (ζ² + 2 a ζ + 1), over its k/2 - 1 parameters a (Console, Hairer and Lubich 2013). */
export function symmetricWeights<T>(A: Arithmetic<T>, parameters: readonly Expr[]): SymmetricWeights<T> {
  const a = parameters.map((each) => valueOfConstant(A, each));
  const k = 2 * a.length + 2;
  const times = (p: readonly T[], q: readonly T[]) => convolution(A, p, q);
  const scaled = (row: readonly number[]) =>
    row.slice(0, -1).map((n) => A.div(A.number(n), A.number(row[row.length - 1])));
  const symmetric = a.map((each) => [A.one, each]).reduce(times, [A.one]);
  const half = BETA[k].map((row) => dot(A, scaled(row), symmetric));
  const product = a.map((each) => [A.one, A.add(each, each), A.one]).reduce(times, [A.neg(A.one), A.one]);
  return {
    // Rounding must not break the symmetry: the least bias adds up to a drift.
    alpha: product.map((c, j) => (j < k / 2 ? c : A.neg(product[k - 1 - j]))),
    beta: [A.zero, ...half, ...half.slice(0, -1).reverse()],
    delta: [...scaled(DELTA[k]), ...scaled(DELTA[k]).reverse()],
  };
}

/** Roots this close count as one, and this far from the unit circle as off it. */
const [SAME, OFF] = [1e-6, 1e-9];

/** The roots of ρ/(ζ - 1) and the nonzero ones of σ must be simple and on the unit circle. */
export function checkRootCondition(parameters: readonly Expr[]): void {
  const a = parameters.map((each) => valueOfConstant(doubles, each));
  const refuse = (cause: string) =>
    optionError(
      "parameters",
      `the parameters ${a.map((each) => rounded(each)).join(", ")} fail the root condition: ${cause}`,
    );
  if (!a.every((each, i) => Math.abs(each) < 1 && a.indexOf(each) === i))
    throw refuse("they must differ from each other, and lie between -1 and 1");
  const roots = rootsOf(doubles, symmetricWeights(doubles, parameters).beta.slice(1));
  const growth = largest(roots.map((root) => modulus(doubles, root)));
  const { sub } = complexOver(doubles);
  if (roots.some((root, i) => roots.slice(0, i).some((other) => modulus(doubles, sub(root, other)) < SAME)))
    throw refuse("σ has a double root, so errors in the multipliers would grow with each step");
  if (growth > 1 + OFF)
    throw refuse(
      `σ has a root of modulus ${rounded(growth, 5)}, and errors in the multipliers would grow by that factor in each step, however short`,
    );
}

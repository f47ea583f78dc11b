import { type Arithmetic, roundings, type Vector } from "../../numeric/arithmetic.js";
import { AGREEMENT } from "../../numeric/newton.js";

const ROUNDINGS = 1000;

/**
 * Whether a sum of some constants that should vanish does not. It is judged by its own terms; a far larger constant counts
 * only by the rounding errors that its weight may have. `factors` have brought the rows of the constants to size 1.
 */
export function contradicts<T>(
  A: Arithmetic<T>,
  weights: Vector<T>,
  constants: Vector<T>,
  factors: readonly T[] = [],
): boolean {
  let [terms, weight, constant] = [A.zero, A.zero, A.zero];
  for (let i = 0; i < constants.length; i++) {
    terms = A.add(terms, A.abs(A.mul(weights.get(i), constants.get(i))));
    weight = A.max(weight, A.abs(A.div(weights.get(i), factors[i] ?? A.one)));
    constant = A.max(constant, A.abs(A.mul(constants.get(i), factors[i] ?? A.one)));
  }
  const slack = A.add(A.mul(A.number(AGREEMENT), terms), A.mul(roundings(A, ROUNDINGS), A.mul(weight, constant)));
  return A.less(slack, A.abs(weights.dot(0, 1, constants, 0, constants.length)));
}

import { range } from "../support/collections.js";
import { type Arithmetic, entriesOf, type Matrix, type Vector } from "./arithmetic.js";
import { type Complex, complexOver } from "./complex.js";
import { solveDense } from "./factorization.js";
import { rootsOf } from "./polynomial-roots.js";
import { vectorFrom } from "./vectors.js";

export interface Eigensystem<T> {
  readonly values: readonly Complex<T>[];
  vectorOf(value: Complex<T>): Complex<T>[];
}

/**
 * Krylov's (1931) method, for a small regular matrix M in a wide arithmetic: it loses a few bits for each row. The powers
 * of M on one vector v give the characteristic polynomial χ, and χ(M) v / (M - λ) is an eigenvector. Undefined if those
 * powers are dependent.
 */
export function eigensystemOf<T>(A: Arithmetic<T>, matrix: Matrix<T>): Eigensystem<T> | undefined {
  const n = matrix.rows;
  const C = complexOver(A);
  const powers: Vector<T>[] = [vectorFrom(A, range(n), (i) => A.number(1 + Math.sin(i * i) / 2))];
  for (let k = 0; k < n; k++) {
    powers.push(A.vector(n));
    powers[k + 1].addProduct(0, 1, matrix, powers[k], 0, 1);
  }
  const lower = solveDense(A, (i, k) => powers[k].get(i), entriesOf(powers[n]));
  if (!lower) return undefined;
  const polynomial = [...lower.map(A.neg), A.one];
  return {
    values: rootsOf(A, polynomial),
    vectorOf(value) {
      let [vector, factor] = [range(n).map(() => C.zero), C.one];
      for (let k = n - 1; k >= 0; k--) {
        vector = vector.map((entry, i) => C.add(entry, C.mul(factor, [powers[k].get(i), A.zero])));
        factor = C.add(C.mul(factor, value), [polynomial[k], A.zero]);
      }
      // Its largest entry becomes 1.
      const largest = vector.reduce((a, b) => (A.less(C.squaredModulus(a), C.squaredModulus(b)) ? b : a));
      return vector.map((entry) => C.mul(entry, C.reciprocal(largest)));
    },
  };
}

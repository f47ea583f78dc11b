import { range } from "../support/collections.js";
import { type Arithmetic, maxNorm, polynomialAt, roundings } from "./arithmetic.js";
import { type Complex, complexOver, modulus } from "./complex.js";

const MOST_SWEEPS = 500;

export function rootsOf<T>(A: Arithmetic<T>, coefficients: readonly T[]): Complex<T>[] {
  const polynomial = coefficients.map((c): Complex<T> => [c, A.zero]);
  return complexRootsOf(A, polynomial);
}

/** All roots of a polynomial whose first and last coefficients are not 0, by Aberth's (1973) simultaneous iteration. */
export function complexRootsOf<T>(A: Arithmetic<T>, polynomial: readonly Complex<T>[]): Complex<T>[] {
  const C = complexOver(A);
  const sizes = polynomial.map((c) => maxNorm(A, c));
  const degree = sizes.length - 1;
  const radius = 2 ** ((A.log2(sizes[0]) - A.log2(sizes[degree])) / degree);
  const roots = range(degree).map((k): Complex<T> => {
    const angle = (2 * Math.PI * k + 0.7) / degree;
    return [A.number(radius * Math.cos(angle)), A.number(radius * Math.sin(angle))];
  });
  const derivative = polynomial.map((c, k) => C.mul([A.number(k), A.zero], c)).slice(1);
  const noises = sizes.map((c) => A.mul(roundings(A, 8), c));
  const unsettled = new Set(roots.keys());
  for (let sweep = 0; sweep < MOST_SWEEPS && unsettled.size > 0; sweep++) {
    for (const k of unsettled) {
      const root = roots[k];
      const value = polynomialAt(C, polynomial, root);
      const noise = polynomialAt(A, noises, A.number(modulus(A, root)));
      if (A.less(A.max(A.abs(value[0]), A.abs(value[1])), noise)) unsettled.delete(k);
      // Newton's step on the polynomial divided by the factors of the other roots.
      const others = roots.reduce(
        (sum, other, l) => (l === k ? sum : C.add(sum, C.reciprocal(C.sub(root, other)))),
        C.zero,
      );
      const slope = C.sub(polynomialAt(C, derivative, root), C.mul(value, others));
      roots[k] = C.sub(root, C.mul(value, C.reciprocal(slope)));
    }
  }
  return roots;
}

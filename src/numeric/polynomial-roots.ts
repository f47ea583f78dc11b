import { range } from "../support/collections.js";
import { type Arithmetic, polynomialAt, roundings } from "./arithmetic.js";
import { type Complex, complexOver, modulus } from "./complex.js";

const MOST_SWEEPS = 500;

/** All roots of a polynomial whose first and last coefficients are not 0, by Aberth's (1973) simultaneous iteration. */
export function rootsOf<T>(A: Arithmetic<T>, coefficients: readonly T[]): Complex<T>[] {
  const C = complexOver(A);
  const degree = coefficients.length - 1;
  const radius = 2 ** ((A.log2(coefficients[0]) - A.log2(coefficients[degree])) / degree);
  const roots = range(degree).map((k): Complex<T> => {
    const angle = (2 * Math.PI * k + 0.7) / degree;
    return [A.number(radius * Math.cos(angle)), A.number(radius * Math.sin(angle))];
  });
  const polynomial = coefficients.map((c): Complex<T> => [c, A.zero]);
  const derivative = coefficients.map((c, k): Complex<T> => [A.mul(A.number(k), c), A.zero]).slice(1);
  const noises = coefficients.map((c) => A.mul(roundings(A, 8), A.abs(c)));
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

import { type Arithmetic, matrixOf, type Vector } from "../../numeric/arithmetic.js";
import { DenseLu } from "../../numeric/dense-lu.js";
import { densePattern } from "../../numeric/factorization.js";
import { integrate, valueAtEnd } from "../../numeric/legendre.js";
import { tabulated } from "../../numeric/tabulated.js";
import { range } from "../../support/collections.js";
import { Basis } from "../basis.js";
import type { Curve } from "../curve.js";

/**
 * The ansatz of degree N for an unknown of order p: its highest derivative is a sum of P_0 to P_{N-1} and may jump, and
 * the p lower ones are continuous. The first N - p polynomials are p-fold integrals of P_p and later ones, which vanish
 * at both ends with those derivatives. The next p have one of them 1 at the right end. The last p are s^d / d!.
 */
export function ansatzOf<T>(A: Arithmetic<T>, degree: number, p: number, terms: number): Basis<T> {
  return tabulated(A, `ansatz ${degree} ${p} ${terms}`, () => {
    /** The polynomial with a 1 at one place of its series, and lower derivatives that vanish at s = 0. */
    const integrated = (order: number, term: number) => {
      const series = A.vector((p + 1) * terms);
      series.set(order * terms + term, A.one);
      for (let d = order - 1; d >= 0; d--) integrate(A, series, (d + 1) * terms, d * terms, terms, A.one);
      return series;
    };
    const atRight = (series: Vector<T>) => range(p).map((d) => valueAtEnd(A, series, d * terms, terms, 1));
    const integrals = range(degree).map((i) => integrated(p, i));
    const lu = new DenseLu(A, p, densePattern(p));
    lu.factor(matrixOf(A, p, p, (d, i) => atRight(integrals[i])[d]).entries);
    const right = range(p).map((d) => {
      const [series, amounts] = [A.vector((p + 1) * terms), A.vector(p)];
      amounts.set(d, A.one);
      lu.solve(amounts);
      for (let i = 0; i < p; i++) series.axpy(0, amounts.get(i), integrals[i], 0, series.length);
      return series;
    });
    const powers = range(p).map((d) => integrated(d, 0));
    return new Basis(A, [...integrals.slice(p), ...right, ...powers], p, terms);
  });
}

/**
 * Brings a curve into the ansatz, in place, apart from its continuity. Lower derivatives are integrals of the highest,
 * so that no rounding error in them is divided by the width of a piece.
 */
export function integrateDown<T>(curve: Curve<T>, degree: number): Curve<T> {
  const { A, layout, terms, data } = curve;
  for (let piece = 0; piece < curve.count; piece++) {
    layout.orders.forEach((p, unknown) => {
      const first = curve.offset(piece, layout.slotOf(unknown, 0));
      for (let i = degree; i < terms; i++) data.set(first + p * terms + i, A.zero);
      for (let d = p - 1; d >= 0; d--)
        integrate(A, data, first + (d + 1) * terms, first + d * terms, terms, curve.width(piece));
    });
  }
  return curve;
}

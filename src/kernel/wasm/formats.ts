import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { DoubleVector, doubles } from "../../numeric/double.js";
import { type DoubleDouble, DoubleDoubleVector, doubleDoubles, SPLITTER } from "../../numeric/double-double.js";
import type { Terms, Value } from "./terms.js";

/** A number in generated code: the doubles that add up to it, the largest first. */
export type Parts = readonly Value[];

/** How generated code holds the numbers of an arithmetic. The same formulas serve single doubles and pairs of lanes. */
export interface Format<T = unknown> {
  readonly arithmetic: Arithmetic<T>;
  readonly parts: number;
  vectorOn(data: Float64Array): Vector<T>;
  /** The parts of these four may overlap, which does no harm in a further sum. */
  sum(S: Terms, a: Parts, b: Parts): Parts;
  difference(S: Terms, a: Parts, b: Parts): Parts;
  product(S: Terms, a: Parts, b: Parts): Parts;
  quotient(S: Terms, a: Parts, b: Parts): Parts;
  normalized(S: Terms, a: Parts): Parts;
}

export const DOUBLES: Format<number> = {
  arithmetic: doubles,
  parts: 1,
  vectorOn: (data) => new DoubleVector(data),
  sum: (S, [a], [b]) => [S.add(a, b)],
  difference: (S, [a], [b]) => [S.sub(a, b)],
  product: (S, [a], [b]) => [S.mul(a, b)],
  quotient: (S, [a], [b]) => [S.div(a, b)],
  normalized: (_, a) => a,
};

/** The formulas of `doubleDoubles`, without its branches: a sum errs by a rounding of its terms, and an overflow gives NaN. */
export const DOUBLE_DOUBLES: Format<DoubleDouble> = {
  arithmetic: doubleDoubles,
  parts: 2,
  vectorOn: (data) => new DoubleDoubleVector(data),
  sum(S, [a, aLow], [b, bLow]) {
    const high = S.keep(S.add(a, b));
    const fromB = S.keep(S.sub(high, a));
    const error = S.add(S.sub(a, S.sub(high, fromB)), S.sub(b, fromB));
    return [high, S.keep(S.add(S.add(aLow, bLow), error))];
  },
  difference: (S, a, [b, bLow]) => DOUBLE_DOUBLES.sum(S, a, [S.neg(b), S.neg(bLow)]),
  product(S, [a, aLow], [b, bLow]) {
    const [high, error] = exactProduct(S, a, b);
    return [high, S.keep(S.add(error, S.add(S.mul(a, bLow), S.mul(aLow, b))))];
  },
  quotient(S, [a, aLow], [b, bLow]) {
    const high = S.keep(S.div(a, b));
    const [product, error] = exactProduct(S, high, b);
    const rest = S.add(S.sub(S.sub(a, product), error), S.sub(aLow, S.mul(high, bLow)));
    return [high, S.keep(S.div(rest, b))];
  },
  normalized(S, [large, small]) {
    const high = S.keep(S.add(large, small));
    return [high, S.sub(small, S.sub(high, large))];
  },
};

function exactProduct(S: Terms, a: Value, b: Value): Parts {
  const [[aUpper, aLower], [bUpper, bLower]] = [a, b].map((factor) => {
    const spread = S.keep(S.mul(S.constant(SPLITTER), factor));
    const upper = S.keep(S.sub(spread, S.sub(spread, factor)));
    return [upper, S.keep(S.sub(factor, upper))];
  });
  const product = S.keep(S.mul(a, b));
  const rest = [S.mul(aUpper, bLower), S.mul(aLower, bUpper), S.mul(aLower, bLower)];
  return [product, rest.reduce((sum, term) => S.add(sum, term), S.sub(S.mul(aUpper, bUpper), product))];
}

import { parameterPoint, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import type { Evaluator } from "../numeric/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import { doubles } from "../numeric/double.js";
import { Jittered } from "../numeric/jitter.js";
import type { Rational } from "../numeric/rational.js";
import { largest, range } from "../support/collections.js";

/** A field in t or in x, but not both, and its factor. */
export type Term = readonly [factor: BigFloat, field: Expr];

/** A sum misses 0 if it is above this share of its terms, and so many times its rounding noise. */
const [TOLERANCE, NOISE_MARGIN] = [1e-8, 100];
const JITTERED_RUNS = 3;

/** Fractions may have been rounded too, as 3.141592653589793 has. */
class Doubtful extends Jittered<number> {
  override constant(value: Rational): number {
    return value.isInteger ? value.toNumber() : this.disturb(value.toNumber());
  }
}

/** Tells at a place whether the terms add up to 0. Undefined if they have no value there. */
export function zeroTestOf(given: readonly Term[]): (place: number) => boolean | undefined {
  const terms = given.filter(([factor]) => !factor.isZero);
  const top = Math.max(...terms.map(([factor]) => factor.top));
  const factors = terms.map(([factor]) => factor.scaled(-top).toNumber());
  const tape = new Tape(terms.map(([, field]) => field));
  const jittered = new Doubtful(doubles);
  const valuesIn = (A: Evaluator<number>, place: number) =>
    tape.evaluate(A, { ...parameterPoint(A, []), time: place, variable: () => place }).map((y, k) => factors[k] * y);
  const sumOf = (values: readonly number[]) => values.reduce(doubles.add, 0);
  return (place) => {
    const values = valuesIn(doubles, place);
    const sum = sumOf(values);
    if (!Number.isFinite(sum)) return undefined;
    if (Math.abs(sum) <= TOLERANCE * sumOf(values.map(Math.abs))) return true;
    const noises = range(JITTERED_RUNS).map(() => Math.abs(sumOf(valuesIn(jittered, place)) - sum));
    return Math.abs(sum) <= NOISE_MARGIN * largest(noises.filter(Number.isFinite));
  };
}

import { type Arithmetic, type Evaluator, roundings, type ScalarFunction } from "./arithmetic.js";
import type { Rational } from "./rational.js";

/** A repeatable stream of numbers spread evenly over (-1, 1): Marsaglia's xorshift. */
export function randomStream(seed = 0x2545f491): () => number {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  };
}

/** How many times larger than true rounding errors the disturbances of `Jittered` are. */
export const JITTER_GAIN = 32;

/**
 * An arithmetic whose rounding errors are exaggerated at random. The difference that it makes to a result shows how
 * much of the result is rounding noise, whatever the units (after La Porte and Vignes's stochastic arithmetic).
 */
export class Jittered<T> implements Evaluator<T> {
  readonly zero: T;
  readonly one: T;
  private readonly random = randomStream();

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly gain = JITTER_GAIN,
  ) {
    this.zero = A.zero;
    this.one = A.one;
  }

  disturb(value: T): T {
    const { A } = this;
    const relativeError = roundings(A, (this.gain / 2) * this.random());
    return A.add(value, A.mul(value, relativeError));
  }

  constant(value: Rational): T {
    return this.A.constant(value);
  }

  number(value: number): T {
    return this.A.number(value);
  }

  add(a: T, b: T): T {
    return this.disturb(this.A.add(a, b));
  }

  sub(a: T, b: T): T {
    return this.disturb(this.A.sub(a, b));
  }

  mul(a: T, b: T): T {
    return this.disturb(this.A.mul(a, b));
  }

  div(a: T, b: T): T {
    return this.disturb(this.A.div(a, b));
  }

  neg(a: T): T {
    return this.A.neg(a);
  }

  apply(fn: ScalarFunction, args: readonly T[]): T {
    const value = this.A.apply(fn, args);
    // Whole results are taken as exact: they may be truth values or exponents.
    return Number.isInteger(this.A.toNumber(value)) && args.length > 1 ? value : this.disturb(value);
  }

  abs(a: T): T {
    return this.A.abs(a);
  }

  isFinite(a: T): boolean {
    return this.A.isFinite(a);
  }

  isZero(a: T): boolean {
    return this.A.isZero(a);
  }
}

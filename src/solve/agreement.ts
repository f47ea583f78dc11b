import { rowAt, type Sample } from "../integrate/columns.js";
import { type BigFloat, compare, ONE, Rounding, ZERO } from "../numeric/big/float.js";
import { rounded } from "../support/wording.js";

/** Differences are exact before they are rounded, so few bits will do. */
const R = new Rounding(64);
/** A value is nothing but error if the finer run has this many digits fewer of it. */
const VANISHED = 2;

const log10 = (x: BigFloat) => x.log2() / Math.log2(10);
const larger = (a: BigFloat, b: BigFloat) => (compare(b.abs(), a) > 0 ? b.abs() : a);

export const exactRowAt = <T>(sample: Sample<T>) => rowAt(sample).map(sample.phase.columns.problem.arithmetic.toBig);

/** The distance between two values. Two that are both undefined agree. */
export function errorOf(value: BigFloat, finer: BigFloat): BigFloat {
  return value.isFinite || finer.isFinite ? R.sub(value, finer).abs() : ZERO;
}

/** How well the values of one quantity agree with those of a finer run. */
export class Agreement {
  /** The largest value that is real, and the largest that is mere error. */
  size = ZERO;
  zero = ZERO;
  private ofZeros = { error: ZERO, t: 0 };
  private ofOthers = { digits: Infinity, t: 0 };

  constructor(
    private readonly name: string,
    /** log2 of the least values that the two runs can follow. */
    private readonly log2Ranges: readonly [number, number],
  ) {}

  add(value: BigFloat, finer: BigFloat, t: number): void {
    const error = errorOf(value, finer);
    const digits = error.isZero ? Infinity : error.isFinite ? log10(finer) - log10(error) : 0;
    const hasUnderflowed = finer.top < this.log2Ranges[0] && finer.top > this.log2Ranges[1];
    if (error.isFinite && (value.isZero || digits < -VANISHED) && !hasUnderflowed) {
      this.zero = larger(this.zero, value);
      if (compare(error, this.ofZeros.error) > 0) this.ofZeros = { error, t };
    } else {
      if (digits < this.ofOthers.digits) this.ofOthers = { digits, t };
      if (finer.isFinite) this.size = larger(this.size, finer);
    }
  }

  /** The fewest significant digits in any value. A 0 has none, so it counts from the size of the others. */
  least(sizeIfAllZero: BigFloat): { digits: number; weakest: string } {
    const { ofZeros, ofOthers, size } = this;
    const zeros = { digits: log10(size.isZero ? sizeIfAllZero : size) - log10(ofZeros.error), t: ofZeros.t };
    const { digits, t } = zeros.digits < ofOthers.digits ? zeros : ofOthers;
    return { digits, weakest: `${this.name} at t = ${rounded(t)}` };
  }
}

/** The same of all quantities. One that is 0 throughout is measured against the others, or 1 if that is less. */
export function leastOf(agreements: readonly Agreement[]): { digits: number; weakest: string } {
  const largest = agreements.map(({ size }) => size).reduce(larger, ZERO);
  const size = largest.isZero || compare(largest, ONE) > 0 ? ONE : largest;
  return agreements.map((each) => each.least(size)).reduce((a, b) => (b.digits < a.digits ? b : a));
}

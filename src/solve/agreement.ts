import { rowAt, type Sample } from "../integrate/columns.js";
import { type BigFloat, compare, ONE, Rounding, ZERO } from "../numeric/big/float.js";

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
  /** The largest value that is real; and the largest that is mere error, with the largest error of those. */
  size = ZERO;
  zero = ZERO;
  private errorOfZeros = ZERO;
  private significant = Infinity;

  add(value: BigFloat, finer: BigFloat): void {
    const error = errorOf(value, finer);
    const digits = error.isZero ? Infinity : error.isFinite ? log10(finer) - log10(error) : 0;
    if (error.isFinite && (value.isZero || digits < -VANISHED)) {
      [this.zero, this.errorOfZeros] = [larger(this.zero, value), larger(this.errorOfZeros, error)];
    } else {
      this.significant = Math.min(this.significant, digits);
      if (finer.isFinite) this.size = larger(this.size, finer);
    }
  }

  /** The significant digits that hold in all values. A 0 has none, so it counts from the size of the others. */
  digits(sizeIfAllZero: BigFloat): number {
    if (this.errorOfZeros.isZero) return this.significant;
    return Math.min(this.significant, log10(this.size.isZero ? sizeIfAllZero : this.size) - log10(this.errorOfZeros));
  }
}

/** The digits that hold in all quantities. One that is 0 throughout is measured against the others, or 1 if that is less. */
export function digitsInAll(agreements: readonly Agreement[]): number {
  const largest = agreements.map(({ size }) => size).reduce(larger, ZERO);
  const size = largest.isZero || compare(largest, ONE) > 0 ? ONE : largest;
  return agreements.reduce((least, each) => Math.min(least, each.digits(size)), Infinity);
}

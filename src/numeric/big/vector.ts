import type { Matrix, Vector } from "../arithmetic.js";
import { type BigFloat, fromNumber, nearest, type Rounding, shifted, standIn, ZERO } from "./float.js";

/** A sum that spans no more bits than this is cheaper exact than with its factors cut short. */
const SHORT_BITS = 1024;
/** The bits that a sum of products keeps beyond the precision, where it cuts them. */
const GUARD_BITS = 20;

/** `count` entries of a list, evenly spaced. */
export interface Strip {
  readonly entries: readonly BigFloat[];
  readonly start: number;
  readonly stride: number;
}

/** Bounds the products a_i b_i for i < count: each is below 2^top, and a multiple of 2^lowest. */
export function spanOfProducts(a: Strip, b: Strip, count: number): { top: number; lowest: number } {
  let [top, lowest] = [-Infinity, Infinity];
  for (let i = 0, p = a.start, q = b.start; i < count; i++, p += a.stride, q += b.stride) {
    const size = a.entries[p].top + b.entries[q].top;
    top = Math.max(top, size);
    if (size > -Infinity) lowest = Math.min(lowest, a.entries[p].exponent + b.entries[q].exponent);
  }
  return { top, lowest };
}

/**
 * The sum of a_i b_i for i < count, in one whole number, so that only the result is rounded. With `isWeighted`, also that
 * of (count - i) a_i b_i. A term far below the largest is worked out to fewer bits; `bits` is what the largest needs.
 */
export function sumOfProducts(a: Strip, b: Strip, count: number, bits: number, isWeighted = false): BigFloat[] {
  const { top, lowest } = spanOfProducts(a, b, count);
  if (!Number.isFinite(top)) return Array(2).fill(top < 0 ? ZERO : sumOfStandIns(a, b, count));
  const isShort = top - lowest <= SHORT_BITS;
  const unit = isShort ? lowest : top - bits - GUARD_BITS;
  let [sum, weighted] = [0n, 0n];
  for (let i = 0, p = a.start, q = b.start; i < count; i++, p += a.stride, q += b.stride) {
    const x = a.entries[p];
    const y = b.entries[q];
    const needed = x.top + y.top - unit;
    if (needed > 0) {
      const cutOfX = isShort ? 0 : excessOf(x, needed);
      const cutOfY = isShort ? 0 : excessOf(y, needed);
      const product = shifted(x.mantissa, -cutOfX) * shifted(y.mantissa, -cutOfY);
      sum += shifted(product, x.exponent + cutOfX + y.exponent + cutOfY - unit);
    }
    if (isWeighted) weighted += sum;
  }
  const bound = top + 2 * Math.ceil(Math.log2(count + 1)) + 1;
  return [nearest(sum, unit, bound, bits), nearest(weighted, unit, bound, bits)];
}

/** The bits of a factor beyond those that are needed, if there are enough to be worth a shift. */
function excessOf({ top, exponent }: BigFloat, needed: number): number {
  const excess = top - exponent - needed;
  return excess > 64 ? excess : 0;
}

function sumOfStandIns(a: Strip, b: Strip, count: number): BigFloat {
  let sum = 0;
  for (let i = 0; i < count; i++)
    sum += standIn(a.entries[a.start + i * a.stride]) * standIn(b.entries[b.start + i * b.stride]);
  return fromNumber(sum);
}

export class BigVector implements Vector<BigFloat> {
  constructor(
    private readonly R: Rounding,
    private readonly entries: BigFloat[],
    private readonly start = 0,
    readonly length = entries.length,
  ) {}

  get(i: number): BigFloat {
    return this.entries[this.start + i];
  }

  set(i: number, value: BigFloat): void {
    this.entries[this.start + i] = value;
  }

  strip(start: number, stride: number): Strip {
    return { entries: this.entries, start: this.start + start, stride };
  }

  view(start: number, length: number): BigVector {
    return new BigVector(this.R, this.entries, this.start + start, length);
  }

  clone(): BigVector {
    return new BigVector(this.R, this.entries.slice(this.start, this.start + this.length));
  }

  fill(value: BigFloat): void {
    this.entries.fill(value, this.start, this.start + this.length);
  }

  assign(source: BigVector): void {
    for (let i = 0; i < source.length; i++) this.set(i, source.get(i));
  }

  dot(start: number, stride: number, other: BigVector, otherStart: number, count: number): BigFloat {
    return sumOfProducts(this.strip(start, stride), other.strip(otherStart, 1), count, this.R.bits)[0];
  }

  axpy(start: number, factor: BigFloat, other: BigVector, otherStart: number, count: number): void {
    for (let i = 0; i < count; i++) this.addTo(start + i, this.R.mul(factor, other.get(otherStart + i)));
  }

  addProduct(
    start: number,
    stride: number,
    { rows, columns, entries }: Matrix<BigFloat>,
    other: BigVector,
    otherStart: number,
    otherStride: number,
  ): void {
    for (let r = 0; r < rows; r++)
      this.addTo(start + r * stride, other.dot(otherStart, otherStride, entries as BigVector, r * columns, columns));
  }

  sparseDot(values: BigVector, indices: Int32Array, from: number, to: number): BigFloat {
    const gathered = Array.from(indices.subarray(from, to), (i) => this.get(i));
    return new BigVector(this.R, gathered).dot(0, 1, values, from, to - from);
  }

  sparseAxpy(factor: BigFloat, values: BigVector, indices: Int32Array, from: number, to: number): void {
    for (let p = from; p < to; p++) this.addTo(indices[p], this.R.mul(factor, values.get(p)));
  }

  private addTo(i: number, term: BigFloat): void {
    this.set(i, this.R.add(this.get(i), term));
  }
}

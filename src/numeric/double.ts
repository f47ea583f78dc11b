import type { Arithmetic, Matrix, ScalarFunction, Vector } from "./arithmetic.js";
import { type BigFloat, fromNumber } from "./big/float.js";
import type { Rational } from "./rational.js";

export class DoubleVector implements Vector<number> {
  readonly length: number;

  constructor(readonly data: Float64Array) {
    this.length = data.length;
  }

  get(i: number): number {
    return this.data[i];
  }

  set(i: number, value: number): void {
    this.data[i] = value;
  }

  view(start: number, length: number): DoubleVector {
    return new DoubleVector(this.data.subarray(start, start + length));
  }

  clone(): DoubleVector {
    return new DoubleVector(this.data.slice());
  }

  fill(value: number): void {
    const { data } = this;
    for (let i = 0; i < data.length; i++) data[i] = value;
  }

  assign({ data: source }: DoubleVector): void {
    const { data } = this;
    // A loop beats the built-in copy on the short vectors of small models.
    if (source.length > 32) data.set(source);
    else for (let i = 0; i < source.length; i++) data[i] = source[i];
  }

  dot(start: number, stride: number, { data: other }: DoubleVector, otherStart: number, count: number): number {
    const { data } = this;
    let sum = 0;
    for (let i = count - 1; i >= 0; i--) sum += data[start + i * stride] * other[otherStart + i];
    return sum;
  }

  axpy(start: number, factor: number, { data: other }: DoubleVector, otherStart: number, count: number): void {
    const { data } = this;
    for (let i = 0; i < count; i++) data[start + i] += factor * other[otherStart + i];
  }

  addProduct(
    start: number,
    stride: number,
    matrix: Matrix<number>,
    { data: other }: DoubleVector,
    otherStart: number,
    otherStride: number,
  ): void {
    const { data } = this;
    const { rows, columns } = matrix;
    const entries = (matrix.entries as DoubleVector).data;
    // Three sums at a time share their loads, and need not wait for each other. The last rows may be formed twice.
    for (let r = 0; r < rows; r += 3) {
      const second = r + 1 < rows ? columns : 0;
      const third = r + 2 < rows ? 2 * columns : 0;
      let a = 0;
      let b = 0;
      let c = 0;
      for (let at = r * columns, end = at + columns, from = otherStart; at < end; at++, from += otherStride) {
        const value = other[from];
        a += entries[at] * value;
        b += entries[at + second] * value;
        c += entries[at + third] * value;
      }
      data[start + r * stride] += a;
      if (second > 0) data[start + (r + 1) * stride] += b;
      if (third > 0) data[start + (r + 2) * stride] += c;
    }
  }

  sparseDot({ data: values }: DoubleVector, indices: Int32Array, from: number, to: number): number {
    const { data } = this;
    let sum = 0;
    for (let p = from; p < to; p++) sum += values[p] * data[indices[p]];
    return sum;
  }

  sparseAxpy(factor: number, { data: values }: DoubleVector, indices: Int32Array, from: number, to: number): void {
    const { data } = this;
    for (let p = from; p < to; p++) data[indices[p]] += factor * values[p];
  }
}

/**
 * IEEE double precision. As a class, its members are constants to an engine, which inlines them without a check each and
 * keeps a sum that starts from `zero` unboxed. No member uses `this`, so each can be passed on as a function.
 */
class Doubles implements Arithmetic<number> {
  get zero(): number {
    return 0;
  }

  get one(): number {
    return 1;
  }

  get epsilon(): number {
    return Number.EPSILON;
  }

  get tiny(): number {
    return 1e-290;
  }

  constant(value: Rational): number {
    return value.toNumber();
  }

  number(value: number): number {
    return value;
  }

  add(a: number, b: number): number {
    return a + b;
  }

  sub(a: number, b: number): number {
    return a - b;
  }

  mul(a: number, b: number): number {
    return a * b;
  }

  div(a: number, b: number): number {
    return a / b;
  }

  neg(a: number): number {
    return -a;
  }

  apply(fn: ScalarFunction, args: readonly number[]): number {
    return fn.value(...args);
  }

  isZero(a: number): boolean {
    return a === 0;
  }

  abs(a: number): number {
    return Math.abs(a);
  }

  max(a: number, b: number): number {
    return Math.max(a, b);
  }

  less(a: number, b: number): boolean {
    return a < b;
  }

  isFinite(a: number): boolean {
    return Number.isFinite(a);
  }

  toNumber(a: number): number {
    return a;
  }

  toBig(a: number): BigFloat {
    return fromNumber(a);
  }

  fromBig(a: BigFloat): number {
    return a.toNumber();
  }

  log2(a: number): number {
    return Math.log2(Math.abs(a));
  }

  exp2(exponent: number): number {
    return 2 ** exponent;
  }

  vector(length: number): DoubleVector {
    return new DoubleVector(new Float64Array(length));
  }
}

export const doubles: Arithmetic<number> = new Doubles();

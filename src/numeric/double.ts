import type { Arithmetic, Matrix, Vector } from "./arithmetic.js";
import { fromNumber } from "./big/float.js";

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

/** IEEE double precision. */
export const doubles: Arithmetic<number> = {
  zero: 0,
  one: 1,
  epsilon: Number.EPSILON,
  tiny: 1e-290,
  constant: (value) => value.toNumber(),
  number: (value) => value,
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  apply: (fn, args) => fn.value(...args),
  isZero: (a) => a === 0,
  abs: (a) => Math.abs(a),
  max: (a, b) => Math.max(a, b),
  less: (a, b) => a < b,
  isFinite: (a) => Number.isFinite(a),
  toNumber: (a) => a,
  toBig: fromNumber,
  fromBig: (a) => a.toNumber(),
  log2: (a) => Math.log2(Math.abs(a)),
  exp2: (exponent) => 2 ** exponent,
  vector: (length) => new DoubleVector(new Float64Array(length)),
};

import { shortDecimalOf } from "./big/decimal.js";
import type { BigFloat } from "./big/float.js";
import type { Rational } from "./rational.js";

/** A function of the model language. Doubles call `value`; another arithmetic finds its own version by `name`. */
export interface ScalarFunction {
  readonly name: string;
  readonly value: (...args: number[]) => number;
  /** If the value depends only on the signs of the arguments, or on the order of two, `value` serves every arithmetic. */
  readonly reads?: "signs" | "order";
}

/** Anything that formulas can be worked out in: numbers, expressions, or the registers of a program being written. */
export interface Algebra<V> {
  readonly zero: V;
  readonly one: V;
  /** A double taken at face value: a count, a step size, a safety factor. */
  number(value: number): V;
  add(a: V, b: V): V;
  sub(a: V, b: V): V;
  mul(a: V, b: V): V;
  div(a: V, b: V): V;
  neg(a: V): V;
  apply(fn: ScalarFunction, args: readonly V[]): V;
  isZero(a: V): boolean;
}

/** An algebra that can take in a model's exact numbers, and so evaluate whole expressions. */
export interface Evaluator<V> extends Algebra<V> {
  constant(value: Rational): V;
}

/** Floating-point numbers of one precision. Every solver is written once, over this. */
export interface Arithmetic<T> extends Evaluator<T> {
  /** The gap between 1 and the next number. */
  readonly epsilon: T;
  /** Values below this have lost digits to underflow. */
  readonly tiny: T;
  abs(a: T): T;
  /** NaN if either is. */
  max(a: T, b: T): T;
  /** False if either is NaN. */
  less(a: T, b: T): boolean;
  isFinite(a: T): boolean;
  toNumber(a: T): number;
  /** The same number exactly, and back to the nearest: the way to text, and to another arithmetic. */
  toBig(a: T): BigFloat;
  fromBig(a: BigFloat): T;
  /** log2 |a|, which fits a double even where a does not. */
  log2(a: T): number;
  /** 2^exponent, exact for a whole exponent. */
  exp2(exponent: number): T;
  /** A vector of zeros. */
  vector(length: number): Vector<T>;
}

/** A buffer of numbers, with the inner loops that each arithmetic runs at its own best speed. */
export interface Vector<T> {
  readonly length: number;
  get(i: number): T;
  set(i: number, value: T): void;
  /** A part that shares this vector's storage. */
  view(start: number, length: number): Vector<T>;
  clone(): Vector<T>;
  fill(value: T): void;
  /** Takes over the entries of a vector that is no longer than this one. */
  assign(source: Vector<T>): void;
  /** Sum over i < count of this[start + i stride] * other[otherStart + i], from the last term to the first. */
  dot(start: number, stride: number, other: Vector<T>, otherStart: number, count: number): T;
  /** this[start + i] += factor * other[otherStart + i] for i < count. */
  axpy(start: number, factor: T, other: Vector<T>, otherStart: number, count: number): void;
  /** this[start + r stride] += sum over c of matrix[r][c] * other[otherStart + c otherStride], for every row r. */
  addProduct(
    start: number,
    stride: number,
    matrix: Matrix<T>,
    other: Vector<T>,
    otherStart: number,
    otherStride: number,
  ): void;
  /** Sum over from <= p < to of values[p] * this[indices[p]]. */
  sparseDot(values: Vector<T>, indices: Int32Array, from: number, to: number): T;
  /** this[indices[p]] += factor * values[p] for from <= p < to. */
  sparseAxpy(factor: T, values: Vector<T>, indices: Int32Array, from: number, to: number): void;
}

/** By rows. */
export interface Matrix<T> {
  readonly rows: number;
  readonly columns: number;
  readonly entries: Vector<T>;
}

export function matrixOf<T>(
  A: Arithmetic<T>,
  rows: number,
  columns: number,
  entry: (r: number, c: number) => T,
): Matrix<T> {
  const entries = A.vector(rows * columns);
  for (let at = 0; at < entries.length; at++) entries.set(at, entry(Math.floor(at / columns), at % columns));
  return { rows, columns, entries };
}

export function vectorOf<T>(A: Arithmetic<T>, values: readonly T[]): Vector<T> {
  const vector = A.vector(values.length);
  for (let i = 0; i < values.length; i++) vector.set(i, values[i]);
  return vector;
}

export function entriesOf<T>(vector: Vector<T>): T[] {
  const values: T[] = [];
  for (let i = 0; i < vector.length; i++) values.push(vector.get(i));
  return values;
}

/** The largest magnitude in a list; NaN if it holds one. */
export function maxNorm<T>(A: Arithmetic<T>, values: readonly T[]): T {
  let norm = A.zero;
  for (const value of values) norm = A.max(norm, A.abs(value));
  return norm;
}

/** (m + 1)(m + 2)...(m + count), which turns Taylor coefficient m + count of x into coefficient m of a derivative. */
export function risingFactorial<V>(A: Algebra<V>, m: V, count: number): V {
  let product = A.one;
  for (let i = 1; i <= count; i++) product = A.mul(product, A.add(m, A.number(i)));
  return product;
}

export function factorial<V>(A: Algebra<V>, n: number): V {
  return risingFactorial(A, A.zero, n);
}

export function binomial<V>(A: Algebra<V>, n: number, k: number): V {
  return A.div(factorial(A, n), A.mul(factorial(A, k), factorial(A, n - k)));
}

/** The power of two nearest to epsilon^exponent. */
export function powerOfEpsilon<T>(A: Arithmetic<T>, exponent: number): T {
  return A.exp2(Math.round(exponent * A.log2(A.epsilon)));
}

const DOUBLE = new DataView(new ArrayBuffer(8));

/** log2 |a| to within 0.001, from the bits of a double, which is several times as fast. */
export function roughLog2<T>(A: Arithmetic<T>, a: T): number {
  DOUBLE.setFloat64(0, A.toNumber(a), true);
  const high = DOUBLE.getInt32(4, true);
  const exponent = (high >> 20) & 0x7ff;
  if (exponent === 0 || exponent === 0x7ff) return Number(A.log2(a));
  const f = (high & 0xfffff) / 0x100000;
  return exponent - 1023 + f + f * (1 - f) * (0.4229 - 0.1592 * f);
}

/** So many rounding errors, as a share of a value. */
export function roundings<T>(A: Arithmetic<T>, count: number): T {
  return A.mul(A.number(count), A.epsilon);
}

/** How many times the digits of a double it has, rounded up. An iteration that gains digits steadily takes that much longer. */
export function widthOf<T>(A: Arithmetic<T>): number {
  return Math.ceil(A.log2(A.epsilon) / Math.log2(Number.EPSILON));
}

/** -1, 0 or 1; NaN for NaN. */
export function signOf<T>(A: Arithmetic<T>, a: T): number {
  return A.less(A.zero, a) ? 1 : A.less(a, A.zero) ? -1 : A.isZero(a) ? 0 : Number.NaN;
}

/** The first if either is NaN. */
export function lesser<T>(A: Arithmetic<T>, a: T, b: T): T {
  return A.less(b, a) ? b : a;
}

/** A number for a message, as `rounded` gives it, but of any size. */
export function briefly<T>(A: Arithmetic<T>, value: T, digits: number): string {
  return shortDecimalOf(A.toBig(value), digits);
}

/** base^exponent for a whole exponent >= 0, by repeated squaring. */
export function wholePower<V>(A: Algebra<V>, base: V, exponent: number): V {
  if (exponent <= 1) return exponent === 0 ? A.one : base;
  const half = wholePower(A, base, Math.floor(exponent / 2));
  const square = A.mul(half, half);
  return exponent % 2 === 0 ? square : A.mul(square, base);
}

/** The polynomial with these coefficients, the constant one first. */
export function polynomialAt<V>(A: Pick<Algebra<V>, "zero" | "add" | "mul">, coefficients: readonly V[], s: V): V {
  return coefficients.reduceRight((sum, coefficient) => A.add(A.mul(sum, s), coefficient), A.zero);
}

/** The coefficients of its derivative. */
export function derivativeOf<V>(A: Algebra<V>, p: readonly V[]): V[] {
  return p.slice(1).map((coefficient, k) => A.mul(A.number(k + 1), coefficient));
}

/** The first `count` coefficients of p(centre + s), by Horner's scheme. */
export function recentred<V>(A: Algebra<V>, p: readonly V[], centre: V, count = p.length): V[] {
  const q = [...p];
  for (let k = 0; k < count && !A.isZero(centre); k++) {
    for (let m = q.length - 2; m >= k; m--) q[m] = A.add(q[m], A.mul(centre, q[m + 1]));
  }
  return q.slice(0, count);
}

/** s^r / r!, for r below `count`. */
export function dividedPowers<T>(A: Arithmetic<T>, s: T, count: number): Vector<T> {
  const powers = A.vector(count);
  for (let r = 0, power = A.one; r < count; r++, power = A.div(A.mul(power, s), A.number(r))) powers.set(r, power);
  return powers;
}

import type { Arithmetic, Vector } from "./arithmetic.js";

/** A vector with an entry for each item. */
export function vectorFrom<T, V>(A: Arithmetic<T>, items: readonly V[], entryOf: (item: V, i: number) => T): Vector<T> {
  const vector = A.vector(items.length);
  for (let i = 0; i < items.length; i++) vector.set(i, entryOf(items[i], i));
  return vector;
}

export function unitVector<T>(A: Arithmetic<T>, length: number, axis: number): Vector<T> {
  const vector = A.vector(length);
  vector.set(axis, A.one);
  return vector;
}

/** a + factor b, as a new vector. */
export function plusMultiple<T>(a: Vector<T>, factor: T, b: Vector<T>): Vector<T> {
  const sum = a.clone();
  sum.axpy(0, factor, b, 0, a.length);
  return sum;
}

/** In place. */
export function subtract<T>(A: Arithmetic<T>, from: Vector<T>, other: Vector<T>): void {
  from.axpy(0, A.neg(A.one), other, 0, from.length);
}

export function isAllFinite<T>(A: Arithmetic<T>, vector: Vector<T>): boolean {
  for (let i = 0; i < vector.length; i++) if (!A.isFinite(vector.get(i))) return false;
  return true;
}

const SQUARE_ROOT = { name: "sqrt", value: Math.sqrt };

export function squareRoot<T>(A: Arithmetic<T>, value: T): T {
  return A.apply(SQUARE_ROOT, [value]);
}

export function lengthOf<T>(A: Arithmetic<T>, vector: Vector<T>, from: number, to: number): T {
  return squareRoot(A, vector.dot(from, 1, vector, from, to - from));
}

export function scale<T>(A: Arithmetic<T>, vector: Vector<T>, factor: T): void {
  for (let i = 0; i < vector.length; i++) vector.set(i, A.mul(factor, vector.get(i)));
}

/** The largest magnitude among the first entries. */
export function largestIn<T>(A: Arithmetic<T>, vector: Vector<T>, count = vector.length): T {
  let size = A.zero;
  for (let i = 0; i < count; i++) size = A.max(size, A.abs(vector.get(i)));
  return size;
}

/** The same in several vectors. */
export function largestInAll<T>(A: Arithmetic<T>, vectors: readonly Vector<T>[], count?: number): T {
  let size = A.zero;
  for (const vector of vectors) size = A.max(size, largestIn(A, vector, count));
  return size;
}

/** Scales a row to about size 1, by a power of two, and returns that. A row of zeros stays. */
export function normalize<T>(A: Arithmetic<T>, row: Vector<T>): T {
  const size = largestIn(A, row);
  const factor = A.isZero(size) ? A.one : A.exp2(-Math.round(A.log2(size)));
  scale(A, row, factor);
  return factor;
}

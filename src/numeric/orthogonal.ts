import { range } from "../support/collections.js";
import type { Arithmetic, Vector } from "./arithmetic.js";
import { lengthOf, normalize, scale, squareRoot, unitVector } from "./vectors.js";

/** Takes out the part along a unit vector, judged by the first `width` entries. The first `count` change. */
export function removePart<T>(A: Arithmetic<T>, from: Vector<T>, unit: Vector<T>, width: number, count = width): void {
  from.axpy(0, A.neg(from.dot(0, 1, unit, 0, width)), unit, 0, count);
}

interface Limits<T> {
  /** The most vectors to take. */
  readonly count?: number;
  /** A vector that is left no longer than this depends on the others. */
  readonly least?: T;
  /** Entries from this one on are carried along, and do not count for lengths and angles. */
  readonly width?: number;
}

/**
 * Gram and Schmidt's method, the longest vector first, in place. Also returns log2 of the volume that they span. Unlike `Lq`,
 * it takes dependent vectors, and leaves the basis itself rather than reflections.
 */
export function orthonormalize<T>(A: Arithmetic<T>, vectors: readonly Vector<T>[], limits: Limits<T> = {}) {
  const { count = vectors.length, least, width = vectors[0]?.length } = limits;
  const rest = [...vectors];
  const basis: Vector<T>[] = [];
  let log2Volume = 0;
  while (basis.length < count) {
    const sizes = rest.map((vector) => vector.dot(0, 1, vector, 0, width));
    const longest = sizes.reduce((best: number, size, k) => (A.less(sizes[best], size) ? k : best), 0);
    const [next] = rest.splice(longest, 1);
    // Once more, for the sake of a vector that has lost most of its length.
    for (const unit of basis) removePart(A, next, unit, width, unit.length);
    const length = lengthOf(A, next, 0, width);
    if (least !== undefined && !A.less(least, length)) break;
    log2Volume += A.log2(length);
    scale(A, next, A.div(A.one, length));
    for (const vector of rest) removePart(A, vector, next, width, next.length);
    basis.push(next);
  }
  return { basis, log2Volume };
}

/** The same basis, made from copies. */
export function basisOf<T>(A: Arithmetic<T>, vectors: readonly Vector<T>[], limits?: Limits<T>): Vector<T>[] {
  const copies = vectors.map((vector) => vector.clone());
  return orthonormalize(A, copies, limits).basis;
}

/**
 * Turns some entries into the normal, of length √2, of the reflection that takes them to a multiple of their first axis,
 * and returns that multiple. It has the sign that avoids cancellation, unless one is given. Zeros stay.
 */
export function makeReflector<T>(A: Arithmetic<T>, data: Vector<T>, at: number, count: number, sign?: number): T {
  const length = lengthOf(A, data, at, at + count);
  if (A.isZero(length)) return length;
  const pivot = (sign === undefined ? A.less(data.get(at), A.zero) : sign > 0) ? length : A.neg(length);
  data.set(at, A.sub(data.get(at), pivot));
  const factor = A.div(A.one, squareRoot(A, A.abs(A.mul(pivot, data.get(at)))));
  for (let i = at; i < at + count; i++) data.set(i, A.mul(factor, data.get(i)));
  return pivot;
}

export function reflect<T>(
  A: Arithmetic<T>,
  normal: Vector<T>,
  from: number,
  data: Vector<T>,
  at: number,
  count: number,
) {
  data.axpy(at, A.neg(data.dot(at, 1, normal, from, count)), normal, from, count);
}

/** An orthonormal basis of what is orthogonal to some independent vectors of a given length, which it uses up. */
export function complementOf<T>(A: Arithmetic<T>, vectors: readonly Vector<T>[], length: number): Vector<T>[] {
  for (const vector of vectors) normalize(A, vector);
  return Lq.full(A, vectors, length).nullBasis();
}

/**
 * Householder's factorization G = L Q of a matrix with independent rows, in place. Row r is 0 from column `ends[r]` on,
 * and the ends do not fall, so that each reflection is short. It finds shortest solutions, and `Qr` least squares.
 */
export class Lq<T> {
  /** The diagonal of L. The rows hold the rest of it, and then the reflections' vectors, of length √2. */
  private readonly diagonal: T[] = [];

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly rows: readonly Vector<T>[],
    private readonly ends: readonly number[],
    private readonly width = rows[0].length,
  ) {
    rows.forEach((row, r) => {
      this.diagonal.push(makeReflector(A, row, r, ends[r] - r));
      for (let below = r + 1; below < rows.length; below++) this.reflect(r, rows[below]);
    });
  }

  /** For rows with no such zeros. */
  static full<T>(A: Arithmetic<T>, rows: readonly Vector<T>[], width: number): Lq<T> {
    return new Lq(A, rows, Array(rows.length).fill(width), width);
  }

  /** log2 of the volume that the rows span. It is not finite if they are dependent. */
  get log2Volume(): number {
    return this.diagonal.reduce((sum: number, pivot) => sum + this.A.log2(pivot), 0);
  }

  get log2LeastPivot(): number {
    return this.diagonal.reduce((least: number, pivot) => Math.min(least, this.A.log2(pivot)), Infinity);
  }

  /** The shortest x with G x = right. */
  solve(right: readonly T[]): Vector<T> {
    const { A, rows, diagonal } = this;
    const x = A.vector(this.width);
    for (let r = 0; r < rows.length; r++) x.set(r, A.div(A.sub(right[r], rows[r].dot(0, 1, x, 0, r)), diagonal[r]));
    return this.reflectBack(x);
  }

  /** An orthonormal basis of the x with G x = 0. */
  nullBasis(): Vector<T>[] {
    const { A, rows, width } = this;
    return range(width - rows.length).map((k) => this.reflectBack(unitVector(A, width, rows.length + k)));
  }

  private reflectBack(vector: Vector<T>): Vector<T> {
    for (let r = this.rows.length - 1; r >= 0; r--) this.reflect(r, vector);
    return vector;
  }

  private reflect(r: number, vector: Vector<T>): void {
    reflect(this.A, this.rows[r], r, vector, r, this.ends[r] - r);
  }
}

import { type Arithmetic, roundings, type Vector } from "./arithmetic.js";
import { DoubleVector } from "./double.js";
import { makeReflector, reflect } from "./orthogonal.js";
import { lengthOf } from "./vectors.js";

/** A pivot within this many rounding errors of its column's length is nothing else. Small ones are normal at high index. */
export const NO_PIVOT = 8;

/** Householder's factorization of the first `count` columns of a matrix, in place. The other columns are multiplied by Qᵀ. */
export class Qr<T> {
  /** The diagonal of R, with 0 for a column that depends on the earlier ones. */
  readonly pivots: T[] = [];
  readonly columns: number;

  constructor(
    private readonly A: Arithmetic<T>,
    /** By columns. It comes to hold the rest of R, and below that the reflections' vectors. */
    readonly entries: Vector<T>,
    readonly rows: number,
    count = rows,
  ) {
    this.columns = rows > 0 ? entries.length / rows : 0;
    for (let c = 0; c < Math.min(count, rows, this.columns); c++) {
      const diagonal = c * rows + c;
      const noise = A.mul(roundings(A, NO_PIVOT), lengthOf(A, entries, c * rows, diagonal));
      const pivot = makeReflector(A, entries, diagonal, rows - c);
      this.pivots.push(A.less(noise, A.abs(pivot)) ? pivot : A.zero);
      const next =
        entries instanceof DoubleVector ? reflectFours(entries.data, diagonal, rows, rows - c) : diagonal + rows;
      for (let at = next; at < entries.length; at += rows) reflect(A, entries, diagonal, entries, at, rows - c);
    }
  }

  /** An entry of Qᵀ times the matrix. */
  entry(r: number, c: number): T {
    if (r < c || c >= this.pivots.length) return this.entries.get(c * this.rows + r);
    return r === c ? this.pivots[c] : this.A.zero;
  }

  /** Multiplies by Qᵀ, in place. */
  reflect(vector: Vector<T>): Vector<T> {
    const { A, entries, rows } = this;
    for (let c = 0; c < this.pivots.length; c++) reflect(A, entries, c * rows + c, vector, c, rows - c);
    return vector;
  }

  /** Finds the first `count` entries of x from the rest, and from a reflected right side, which it uses up. One with no pivot is 0. */
  substitute(right: Vector<T>, x: Vector<T>, count = this.pivots.length): Vector<T> {
    const { A, entries, rows, pivots } = this;
    for (let c = this.columns - 1; c >= 0; c--) {
      if (c < count) x.set(c, A.isZero(pivots[c]) ? A.zero : A.div(right.get(c), pivots[c]));
      right.axpy(0, A.neg(x.get(c)), entries, c * rows, Math.min(c, count));
    }
    return x;
  }

  /** The x that brings the matrix times x nearest to a right side, which it uses up. */
  solve(right: Vector<T>): Vector<T> {
    return this.substitute(this.reflect(right), this.A.vector(this.columns));
  }

  /** log2 of the smallest of the first `count` pivots. */
  log2LeastPivot(count = this.pivots.length): number {
    return this.pivots.slice(0, count).reduce((least: number, pivot) => Math.min(least, this.A.log2(pivot)), Infinity);
  }
}

/** Reflects the columns after a normal's, four at a time so that their sums share loads. Returns where the rest begin. */
function reflectFours(data: Float64Array, normal: number, rows: number, count: number): number {
  let first = normal + rows;
  for (; first + 3 * rows < data.length; first += 4 * rows) {
    const [second, third, fourth] = [first + rows, first + 2 * rows, first + 3 * rows];
    let [a, b, c, d] = [0, 0, 0, 0];
    for (let i = count - 1; i >= 0; i--) {
      const value = data[normal + i];
      a += value * data[first + i];
      b += value * data[second + i];
      c += value * data[third + i];
      d += value * data[fourth + i];
    }
    if (a === 0 && b === 0 && c === 0 && d === 0) continue;
    for (let i = 0; i < count; i++) {
      const value = data[normal + i];
      data[first + i] -= a * value;
      data[second + i] -= b * value;
      data[third + i] -= c * value;
      data[fourth + i] -= d * value;
    }
  }
  return first;
}

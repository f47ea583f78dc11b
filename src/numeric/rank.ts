import { range } from "../support/collections.js";
import { type Arithmetic, entriesOf, roundings, type Vector } from "./arithmetic.js";
import { JITTER_GAIN, randomStream } from "./jitter.js";
import { normalize, scale, unitVector, vectorFrom } from "./vectors.js";

/** A pivot is real if exaggerated rounding errors change it by less than this share. */
const STEADY = 1e-3;

interface Pivot {
  readonly row: number;
  readonly column: number;
}

/**
 * Gaussian elimination with complete pivoting, which finds ranks. It runs on a matrix and on copies of it that were
 * computed with jitter, and takes no pivot on which they disagree. So a small entry is told from a rounding error by
 * its own history, and not by a threshold.
 */
export class Elimination<T> {
  private readonly random = randomStream();
  private readonly pivots: Pivot[] = [];
  /** The rows that have given no pivot. */
  readonly rowsLeft: number[];

  /** The matrix comes first. All are given by rows, and are overwritten. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly copies: readonly (readonly Vector<T>[])[],
  ) {
    const [matrix, ...jittered] = copies;
    this.rowsLeft = range(matrix.length);
    for (const row of this.rowsLeft) {
      const factor = normalize(A, matrix[row]);
      for (const copy of jittered) scale(A, copy[row], factor);
    }
  }

  /** The largest pivot over the smallest, which estimates the condition number. */
  get spread(): number {
    const sizes = this.pivots.map(({ row, column }) => this.A.log2(this.copies[0][row].get(column)));
    return 2 ** (Math.max(0, ...sizes) - Math.min(0, ...sizes));
  }

  /** Takes pivots in these columns while there are any, and returns the columns that gave none. */
  eliminate(columns: readonly number[]): number[] {
    const left = [...columns];
    for (let pivot = this.bestPivot(left); pivot; pivot = this.bestPivot(left)) {
      this.pivots.push(pivot);
      left.splice(left.indexOf(pivot.column), 1);
      this.rowsLeft.splice(this.rowsLeft.indexOf(pivot.row), 1);
      const errors = this.errorsOf(this.copies[0][pivot.row]);
      for (const row of this.rowsLeft) this.clear(row, pivot, errors);
    }
    for (const row of this.rowsLeft)
      for (const column of left) for (const copy of this.copies) copy[row].set(column, this.A.zero);
    return left;
  }

  /** The null vector that is 1 in a column that gave no pivot, and 0 in the other such columns. */
  nullVector(free: number): Vector<T> {
    const { A, copies } = this;
    const vectors = copies.map(([first]) => unitVector(A, first.length, free));
    for (const { row, column } of [...this.pivots].reverse()) {
      const values = vectors.map((vector, k) =>
        A.neg(A.div(copies[k][row].dot(0, 1, vector, 0, vector.length), copies[k][row].get(column))),
      );
      if (this.isSteady(values, 1)) for (const [k, vector] of vectors.entries()) vector.set(column, values[k]);
    }
    return vectors[0];
  }

  private bestPivot(columns: readonly number[]): Pivot | undefined {
    const { A } = this;
    let [best, size]: [Pivot | undefined, T] = [undefined, A.zero];
    for (const row of this.rowsLeft) {
      for (const column of columns) {
        const candidate = A.abs(this.copies[0][row].get(column));
        if (A.less(size, candidate) && this.isSteady(this.entries(row, column), STEADY))
          [best, size] = [{ row, column }, candidate];
      }
    }
    return best;
  }

  /**
   * The elimination's own errors must differ between the copies too. They are added after the cancellation: before it
   * they would be rounded to one of a few values, on which the copies can agree by chance.
   */
  private clear(row: number, pivot: Pivot, errors: Vector<T>): void {
    const { A } = this;
    // Rounding noise, divided by a still smaller pivot, would spoil the whole row.
    const [matrix] = this.copies;
    const isHarmless = A.less(A.abs(matrix[row].get(pivot.column)), A.abs(matrix[pivot.row].get(pivot.column)));
    const isReal = isHarmless || this.isSteady(this.entries(row, pivot.column), 1);
    for (const copy of this.copies) {
      const [target, source] = [copy[row], copy[pivot.row]];
      const multiple = A.div(target.get(pivot.column), source.get(pivot.column));
      if (isReal) target.axpy(0, A.neg(multiple), source, 0, target.length);
      if (isReal && copy !== matrix) target.axpy(0, A.mul(multiple, A.number(this.random())), errors, 0, target.length);
      target.set(pivot.column, A.zero);
    }
  }

  private errorsOf(row: Vector<T>): Vector<T> {
    const { A } = this;
    return vectorFrom(A, entriesOf(row), (entry) => A.mul(entry, roundings(A, JITTER_GAIN * this.random())));
  }

  private entries(row: number, column: number): T[] {
    return this.copies.map((copy) => copy[row].get(column));
  }

  private isSteady([plain, ...jittered]: readonly T[], share: number): boolean {
    const { A } = this;
    return jittered.every((value) => A.less(A.abs(A.sub(value, plain)), A.mul(A.number(share), A.abs(plain))));
  }
}

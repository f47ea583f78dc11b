import type { Arithmetic, Matrix, Vector } from "./arithmetic.js";
import { densePattern, type Factorization, type Pattern } from "./factorization.js";

/** Gaussian elimination in place. Each pivot is the largest in its column, relative to the size of its row. */
export class DenseLu<T> implements Factorization<T> {
  sign = 0;
  /** By rows: L below the diagonal, U above, and the reciprocals of the pivots on it. */
  private readonly factors: Vector<T>;
  private readonly rowSizes: Vector<T>;
  private readonly work: Vector<T>;
  /** The row that gave pivot k. Rows stay where they are. */
  private readonly pivotRows: Int32Array;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly size: number,
    private readonly pattern: Pattern,
  ) {
    this.factors = A.vector(size * size);
    this.rowSizes = A.vector(size);
    this.work = A.vector(size);
    this.pivotRows = new Int32Array(size);
  }

  factor(entries: Vector<T>): boolean {
    const { A, size, factors, pivotRows } = this;
    this.load(entries);
    for (let k = 0; k < size; k++) {
      this.choosePivot(k);
      const diagonal = pivotRows[k] * size + k;
      const inverse = A.div(A.one, factors.get(diagonal));
      if (!A.isFinite(inverse) || A.isZero(inverse)) return false;
      if (A.less(inverse, A.zero)) this.sign = -this.sign;
      factors.set(diagonal, inverse);
      for (let i = k + 1; i < size; i++) {
        const at = pivotRows[i] * size + k;
        if (A.isZero(factors.get(at))) continue;
        const multiplier = A.mul(factors.get(at), inverse);
        factors.set(at, multiplier);
        factors.axpy(at + 1, A.neg(multiplier), factors, diagonal + 1, size - k - 1);
      }
    }
    return true;
  }

  solve(vector: Vector<T>): void {
    const { A, size, factors, pivotRows, work } = this;
    for (let k = 0; k < size; k++) {
      work.set(k, A.sub(vector.get(pivotRows[k]), factors.dot(pivotRows[k] * size, 1, work, 0, k)));
    }
    for (let k = size - 1; k >= 0; k--) {
      const diagonal = pivotRows[k] * size + k;
      const rest = A.sub(work.get(k), factors.dot(diagonal + 1, 1, vector, k + 1, size - k - 1));
      vector.set(k, A.mul(rest, factors.get(diagonal)));
    }
  }

  /** Writes the inverse, by rows. Working on whole rows skips the zeros of the factors, which solving would not. */
  invert(inverse: Vector<T>): void {
    const { A, size, factors, pivotRows } = this;
    inverse.fill(A.zero);
    for (let k = 0; k < size; k++) {
      inverse.set(k * size + pivotRows[k], A.one);
      this.subtractRows(inverse, k, 0, k);
    }
    for (let k = size - 1; k >= 0; k--) {
      this.subtractRows(inverse, k, k + 1, size);
      const scale = factors.get(pivotRows[k] * size + k);
      for (let at = k * size; at < (k + 1) * size; at++) inverse.set(at, A.mul(inverse.get(at), scale));
    }
  }

  log2Determinant(): number {
    return this.pivotRows.reduce((sum, row, k) => sum - this.A.log2(this.factors.get(row * this.size + k)), 0);
  }

  /** From row k of a matrix, subtracts each row j in a range times entry (k, j) of the factors. */
  private subtractRows(matrix: Vector<T>, k: number, from: number, to: number): void {
    const { A, size } = this;
    for (let j = from; j < to; j++) {
      const entry = this.factors.get(this.pivotRows[k] * size + j);
      if (!A.isZero(entry)) matrix.axpy(k * size, A.neg(entry), matrix, j * size, size);
    }
  }

  private load(entries: Vector<T>): void {
    const { A, size, factors, rowSizes } = this;
    const { rows, columns } = this.pattern;
    factors.fill(A.zero);
    rowSizes.fill(A.zero);
    for (let p = 0; p < rows.length; p++) {
      factors.set(rows[p] * size + columns[p], entries.get(p));
      rowSizes.set(rows[p], A.max(rowSizes.get(rows[p]), A.abs(entries.get(p))));
    }
    for (let k = 0; k < size; k++) this.pivotRows[k] = k;
    this.sign = 1;
  }

  private choosePivot(k: number): void {
    const { A, size, factors, pivotRows, rowSizes } = this;
    let best = k;
    let bestSize = A.zero;
    for (let i = k; i < size; i++) {
      const candidate = A.div(A.abs(factors.get(pivotRows[i] * size + k)), rowSizes.get(pivotRows[i]));
      if (A.less(bestSize, candidate)) {
        best = i;
        bestSize = candidate;
      }
    }
    if (best === k) return;
    const row = pivotRows[best];
    pivotRows[best] = pivotRows[k];
    pivotRows[k] = row;
    this.sign = -this.sign;
  }
}

/** Undefined if the matrix is singular. */
export function inverseOf<T>(A: Arithmetic<T>, { rows, entries }: Matrix<T>): Matrix<T> | undefined {
  const [lu, inverse] = [new DenseLu(A, rows, densePattern(rows)), A.vector(rows * rows)];
  if (!lu.factor(entries)) return undefined;
  lu.invert(inverse);
  return { rows, columns: rows, entries: inverse };
}

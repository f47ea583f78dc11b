import type { Arithmetic, Vector } from "./arithmetic.js";
import type { Factorization, Pattern } from "./factorization.js";
import { choosePivots, inverted, type PivotOrder } from "./pivot-order.js";

/** The pivot order is kept until a multiplier, between rows scaled to size 1, grows past this. */
const LARGEST_MULTIPLIER = 64;

interface Layout<T> extends PivotOrder {
  /** Where each entry of the matrix goes in `factors`. */
  readonly places: Int32Array;
  /** By rows: L, the reciprocal of the pivot, then U. */
  readonly factors: Vector<T>;
}

let generation = 0;

/** Makes every factorization choose its pivots anew, so that its rounding does not depend on earlier runs. */
export function forgetPivots(): void {
  generation++;
}

/** Sparse LU that reuses its pivot order, so that a further matrix costs arithmetic alone. */
export class SparseLu<T> implements Factorization<T> {
  sign = 0;
  private layout: Layout<T> | undefined;
  private generation = generation;
  private readonly rowSizes: Vector<T>;
  private readonly work: Vector<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly size: number,
    private readonly pattern: Pattern,
  ) {
    this.rowSizes = A.vector(size);
    this.work = A.vector(size);
  }

  factor(entries: Vector<T>): boolean {
    if (!this.measureRows(entries)) return false;
    if (this.layout && this.generation === generation && this.eliminate(this.layout, entries)) return true;
    this.generation = generation;
    this.layout = this.chooseLayout(entries);
    return this.layout !== undefined && this.eliminate(this.layout, entries);
  }

  solve(vector: Vector<T>): void {
    if (!this.layout) return;
    const { A, size, work } = this;
    const { rows, columns, starts, diagonals, indices, factors } = this.layout;
    for (let k = 0; k < size; k++) {
      work.set(k, A.sub(vector.get(rows[k]), work.sparseDot(factors, indices, starts[k], diagonals[k])));
    }
    for (let k = size - 1; k >= 0; k--) {
      const rest = A.sub(work.get(k), work.sparseDot(factors, indices, diagonals[k] + 1, starts[k + 1]));
      work.set(k, A.mul(rest, factors.get(diagonals[k])));
      vector.set(columns[k], work.get(k));
    }
  }

  log2Determinant(): number {
    const { A, layout } = this;
    return layout ? layout.diagonals.reduce((sum, at) => sum - A.log2(layout.factors.get(at)), 0) : -Infinity;
  }

  private measureRows(entries: Vector<T>): boolean {
    const { A, rowSizes } = this;
    const { rows } = this.pattern;
    rowSizes.fill(A.tiny);
    for (let p = 0; p < rows.length; p++) {
      if (!A.isFinite(entries.get(p))) return false;
      rowSizes.set(rows[p], A.max(rowSizes.get(rows[p]), A.abs(entries.get(p))));
    }
    return true;
  }

  private chooseLayout(entries: Vector<T>): Layout<T> | undefined {
    const { A, pattern } = this;
    const scaled = pattern.rows.map((row, p) => A.toNumber(A.div(entries.get(p), this.rowSizes.get(row))));
    const order = choosePivots(this.size, pattern, scaled);
    if (!order) return undefined;
    const [rowAt, columnAt] = [inverted(order.rows), inverted(order.columns)];
    const places = Int32Array.from(pattern.rows, (row, p) =>
      order.indices.indexOf(columnAt[pattern.columns[p]], order.starts[rowAt[row]]),
    );
    return { ...order, places, factors: A.vector(order.indices.length) };
  }

  /** Row by row: spread the row out, subtract the rows above it, and gather it again. False on a poor pivot. */
  private eliminate(layout: Layout<T>, entries: Vector<T>): boolean {
    const { A, work, rowSizes } = this;
    const { rows, starts, diagonals, indices, places, factors } = layout;
    factors.fill(A.zero);
    for (let p = 0; p < places.length; p++) factors.set(places[p], entries.get(p));
    this.sign = layout.sign;
    for (let k = 0; k < this.size; k++) {
      const bound = A.mul(A.number(LARGEST_MULTIPLIER), rowSizes.get(rows[k]));
      for (let p = starts[k]; p < starts[k + 1]; p++) work.set(indices[p], factors.get(p));
      for (let p = starts[k]; p < diagonals[k]; p++) {
        const above = indices[p];
        const multiplier = A.mul(work.get(above), factors.get(diagonals[above]));
        if (A.less(bound, A.mul(A.abs(multiplier), rowSizes.get(rows[above])))) return false;
        factors.set(p, multiplier);
        work.sparseAxpy(A.neg(multiplier), factors, indices, diagonals[above] + 1, starts[above + 1]);
      }
      for (let p = diagonals[k] + 1; p < starts[k + 1]; p++) factors.set(p, work.get(indices[p]));
      const inverse = A.div(A.one, work.get(k));
      if (!A.isFinite(inverse)) return false;
      if (A.less(inverse, A.zero)) this.sign = -this.sign;
      factors.set(diagonals[k], inverse);
    }
    return true;
  }
}

import { lookup, range } from "../support/collections.js";
import type { Pattern } from "./factorization.js";

/** The order of a sparse elimination, and the pattern of its factors in that order. */
export interface PivotOrder {
  /** Pivot k stands in row `rows[k]` and column `columns[k]` of the matrix. */
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  /** Row k of the factors holds the ascending `indices[starts[k]..starts[k + 1]]`, with k itself at `diagonals[k]`. */
  readonly starts: Int32Array;
  readonly diagonals: Int32Array;
  readonly indices: Int32Array;
  /** The sign that the two permutations give the determinant. */
  readonly sign: number;
}

/** A pivot is at least this share of the largest entry in its column. */
const THRESHOLD = 0.25;

/**
 * Finds pivots that keep the factors sparse, by a trial elimination in doubles: the shortest column next, and in it
 * the shortest row with a large enough entry (after Markowitz 1957). Undefined if the matrix is singular.
 */
export function choosePivots(size: number, pattern: Pattern, entries: readonly number[]): PivotOrder | undefined {
  const matrix = new ActiveMatrix(size, pattern, entries);
  const rows = new Int32Array(size);
  const columns = new Int32Array(size);
  for (let k = 0; k < size; k++) {
    columns[k] = matrix.takeShortestColumn();
    rows[k] = matrix.pivotRow(columns[k]);
    if (rows[k] < 0) return undefined;
    matrix.eliminate(rows[k], columns[k]);
  }
  const position = inverted(columns);
  const patterns = range(size).map((k) => Int32Array.from(matrix.rows[rows[k]].keys(), (j) => position[j]).sort());
  const starts = new Int32Array(size + 1);
  for (let k = 0; k < size; k++) starts[k + 1] = starts[k] + patterns[k].length;
  const indices = new Int32Array(starts[size]);
  for (let k = 0; k < size; k++) indices.set(patterns[k], starts[k]);
  const diagonals = Int32Array.from(patterns, (row, k) => starts[k] + row.indexOf(k));
  return { rows, columns, starts, diagonals, indices, sign: parity(rows) * parity(columns) };
}

export function inverted(permutation: Int32Array): Int32Array {
  const inverse = new Int32Array(permutation.length);
  for (let k = 0; k < permutation.length; k++) inverse[permutation[k]] = k;
  return inverse;
}

export function parity(permutation: Int32Array): number {
  const seen = new Uint8Array(permutation.length);
  let sign = 1;
  for (let first = 0; first < permutation.length; first++) {
    for (let k = first; !seen[k]; k = permutation[k]) {
      seen[k] = 1;
      if (k !== first) sign = -sign;
    }
  }
  return sign;
}

/** A matrix under elimination. Rows keep their eliminated entries, and so end as the pattern of the factors. */
class ActiveMatrix {
  readonly rows: Map<number, number>[];
  /** For each column, the rows not yet used as pivots that have an entry in it. */
  private readonly columns: Set<number>[];
  private readonly isDone: Uint8Array;
  private readonly rowLengths: Int32Array;
  /** Columns by their length when they were filed; stale entries are skipped. */
  private readonly byLength: number[][] = [];
  private shortest = 0;

  constructor(size: number, pattern: Pattern, entries: readonly number[]) {
    this.rows = range(size).map(() => new Map());
    this.columns = range(size).map(() => new Set());
    this.isDone = new Uint8Array(size);
    entries.forEach((entry, p) => {
      this.rows[pattern.rows[p]].set(pattern.columns[p], entry);
      this.columns[pattern.columns[p]].add(pattern.rows[p]);
    });
    this.rowLengths = Int32Array.from(this.rows, (row) => row.size);
    for (let j = 0; j < size; j++) this.file(j);
  }

  takeShortestColumn(): number {
    for (;;) {
      const column = this.byLength[this.shortest]?.pop();
      if (column === undefined) this.shortest++;
      else if (!this.isDone[column] && this.columns[column].size === this.shortest) return column;
    }
  }

  /** -1 if the column holds only zeros. */
  pivotRow(column: number): number {
    const candidates = [...this.columns[column]];
    const sizes = candidates.map((row) => Math.abs(lookup(this.rows[row], column)));
    const least = THRESHOLD * sizes.reduce((a, b) => Math.max(a, b), 0);
    let best = -1;
    candidates.forEach((row, i) => {
      const isShorter = best < 0 || this.rowLengths[row] < this.rowLengths[best];
      if (sizes[i] > 0 && sizes[i] >= least && isShorter) best = row;
    });
    return best;
  }

  eliminate(pivotRow: number, column: number): void {
    this.isDone[column] = 1;
    const pivot = lookup(this.rows[pivotRow], column);
    const upper = [...this.rows[pivotRow]].filter(([j]) => !this.isDone[j]);
    for (const i of this.columns[column]) {
      if (i === pivotRow) continue;
      const row = this.rows[i];
      const multiplier = lookup(row, column) / pivot;
      const lengthBefore = row.size;
      for (const [j, entry] of upper) {
        const old = row.get(j);
        if (old === undefined) this.columns[j].add(i);
        row.set(j, (old ?? 0) - multiplier * entry);
      }
      this.rowLengths[i] += row.size - lengthBefore - 1;
    }
    for (const [j] of upper) {
      this.columns[j].delete(pivotRow);
      this.file(j);
    }
  }

  private file(column: number): void {
    const length = this.columns[column].size;
    this.byLength[length] ??= [];
    this.byLength[length].push(column);
    this.shortest = Math.min(this.shortest, length);
  }
}

import { groupBy, lookup, positions, range } from "../support/collections.js";
import type { Arithmetic, Vector } from "./arithmetic.js";
import { type Factorization, factorization, type Pattern } from "./factorization.js";

interface Part {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
}

interface Block<T> extends Part {
  /** The entries of its rows that lie within it, and those in the columns of earlier blocks. */
  readonly inner: readonly number[];
  readonly outer: readonly number[];
  readonly entries: Vector<T>;
  readonly right: Vector<T>;
  readonly lu: Factorization<T>;
}

/** Solves a block triangular system block by block, so that no unknown gets the rounding errors of those that it does not depend on. */
export class BlockLu<T> implements Pick<Factorization<T>, "factor" | "solve"> {
  private readonly blocks: readonly Block<T>[];
  private readonly entries: Vector<T>;
  private readonly solution: Vector<T>;

  /** The diagonal blocks come in an order of solving. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly pattern: Pattern,
    parts: readonly Part[],
  ) {
    const byRow = groupBy(range(pattern.rows.length), (p) => pattern.rows[p]);
    this.blocks = parts.map(({ rows, columns }) => {
      const [rowAt, columnAt] = [positions(rows), positions(columns)];
      const all = rows.flatMap((row) => byRow.get(row) ?? []);
      const [inner, outer] = [true, false].map((is) => all.filter((p) => columnAt.has(pattern.columns[p]) === is));
      const lu = factorization(A, rows.length, {
        rows: inner.map((p) => lookup(rowAt, pattern.rows[p])),
        columns: inner.map((p) => lookup(columnAt, pattern.columns[p])),
      });
      return { rows, columns, inner, outer, lu, entries: A.vector(inner.length), right: A.vector(rows.length) };
    });
    [this.entries, this.solution] = [A.vector(pattern.rows.length), A.vector(byRow.size)];
  }

  factor(all: Vector<T>): boolean {
    this.entries.assign(all);
    for (const { inner, entries, lu } of this.blocks) {
      for (let k = 0; k < inner.length; k++) entries.set(k, all.get(inner[k]));
      if (!lu.factor(entries)) return false;
    }
    return true;
  }

  solve(vector: Vector<T>): void {
    const { A, pattern, entries, solution } = this;
    for (const { rows, columns, outer, right, lu } of this.blocks) {
      for (const p of outer) {
        const row = pattern.rows[p];
        vector.set(row, A.sub(vector.get(row), A.mul(entries.get(p), solution.get(pattern.columns[p]))));
      }
      for (let k = 0; k < rows.length; k++) right.set(k, vector.get(rows[k]));
      lu.solve(right);
      for (let k = 0; k < columns.length; k++) solution.set(columns[k], right.get(k));
    }
    vector.assign(solution);
  }
}

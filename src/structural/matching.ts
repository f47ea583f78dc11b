/** For each row, the columns in which it has entries. */
export type Incidence = readonly (readonly number[])[];

export const NONE = -1;

/** Pairs rows with columns, each at most once. */
export class Matching {
  readonly columnOf: Int32Array;
  readonly rowOf: Int32Array;
  /** For each column, the last search that reached it, and from which row. */
  private readonly reachedIn: Int32Array;
  private readonly reachedFrom: Int32Array;
  private search = 0;

  constructor(
    readonly incidence: Incidence,
    columnCount: number,
  ) {
    this.columnOf = new Int32Array(incidence.length).fill(NONE);
    this.rowOf = new Int32Array(columnCount).fill(NONE);
    this.reachedIn = new Int32Array(columnCount);
    this.reachedFrom = new Int32Array(columnCount);
  }

  /** A matching with as many pairs as there can be. */
  static maximum(incidence: Incidence, columnCount: number): Matching {
    const matching = new Matching(incidence, columnCount);
    for (let row = 0; row < incidence.length; row++) matching.augment(row, () => true);
    return matching;
  }

  /**
   * Matches one more row along a shortest alternating path of usable entries, and returns nothing. If there is no such
   * path it returns the rows that it reached, which have one usable column too few between them.
   */
  augment(root: number, isUsable: (row: number, entry: number) => boolean): number[] | undefined {
    const rows = [root];
    this.search++;
    for (const row of rows) {
      const columns = this.incidence[row];
      for (let entry = 0; entry < columns.length; entry++) {
        const column = columns[entry];
        if (this.wasReached(column) || !isUsable(row, entry)) continue;
        this.reachedIn[column] = this.search;
        this.reachedFrom[column] = row;
        if (this.rowOf[column] === NONE) {
          this.flipPathTo(column);
          return undefined;
        }
        rows.push(this.rowOf[column]);
      }
    }
    return rows;
  }

  /** Whether the latest search reached a column. */
  wasReached(column: number): boolean {
    return this.reachedIn[column] === this.search;
  }

  private flipPathTo(last: number): void {
    for (let column = last; column !== NONE; ) {
      const row = this.reachedFrom[column];
      const previous = this.columnOf[row];
      this.columnOf[row] = column;
      this.rowOf[column] = row;
      column = previous;
    }
  }
}

import { abs } from "../ad/functions.js";
import { parity } from "../numeric/pivot-order.js";
import { range } from "../support/collections.js";
import type { MemoryMap } from "./memory-map.js";
import { type Register, type Routine, RoutineWriter } from "./routine.js";
import type { Schedule } from "./schedule.js";

/** For a larger block, or beyond so many instructions for all, compiling would take longer than the host does. */
const [LARGEST_BLOCK, MOST_INSTRUCTIONS] = [8, 6000];

/** For the small blocks whose Jacobian varies, by their number: straight-line code that tries to do the host's work. */
export function inversionsOf(schedule: Schedule, memory: MemoryMap): Map<number, Routine> {
  const inversions = new Map<number, Routine>();
  let length = 0;
  for (const [b, { isConstant, rows }] of schedule.blocks.entries()) {
    const { inverse } = memory.blocks[b];
    if (isConstant || inverse === undefined || rows.length > LARGEST_BLOCK) continue;
    const routine = new InverseWriter(schedule, memory, b).write(inverse);
    length += routine.length;
    if (length > MOST_INSTRUCTIONS) break;
    inversions.set(b, routine);
  }
  return inversions;
}

/**
 * Inverts a block with pivots that are fixed beforehand: for a mechanism, the masses and then the Schur complement. They
 * may not suit the values. One step of refinement mends that unless they are very poor (Skeel 1980), so the code also
 * bounds the backward error that is left, which tells whether the host must step in.
 */
class InverseWriter {
  private readonly code: RoutineWriter;
  private readonly J: Register[][];
  private readonly constants = new Set<Register>();

  constructor(
    private readonly schedule: Schedule,
    private readonly memory: MemoryMap,
    private readonly b: number,
  ) {
    const code = new RoutineWriter(memory);
    const { rows, entries, pattern } = schedule.blocks[b];
    this.code = code;
    this.J = rows.map(() => rows.map(() => code.zero));
    for (const [p, entry] of entries.entries()) {
      const value = entry.varies ? code.load(memory.blocks[b].entries + p) : code.fixed(entry);
      if (!entry.varies) this.constants.add(value);
      this.J[pattern.rows[p]][pattern.columns[p]] = value;
    }
  }

  write(firstCell: number): Routine {
    const { code, memory } = this;
    const { X, sign } = this.invert();
    const n = X.length;
    const columns = range(n).map((k) => X.map((row) => row[k]));
    // By columns, R = J X - I; and X - X R has the residual -R².
    const R = columns.map((column, k) => {
      const residuals = this.J.map((row, i) => code.sub(this.dot(row, column), i === k ? code.one : code.zero));
      for (const [j, row] of X.entries()) code.store(firstCell + j * n + k, code.sub(row[k], this.dot(row, residuals)));
      return residuals;
    });
    code.store(memory.signs + this.b, sign);
    // The second term is NaN if the determinant is out of range, and else 0.
    code.store(memory.backwardError, code.add(this.backwardError(columns, R), code.sub(sign, sign)));
    return code.finish();
  }

  /** Eliminates in [J | I], and substitutes back. */
  private invert(): { X: Register[][]; sign: Register } {
    const { code, J } = this;
    const { c, d, blocks } = this.schedule;
    const { rows, columns } = blocks[this.b];
    const n = J.length;
    const work = J.map((row, i) => row.concat(range(n).map((k) => (k === i ? code.one : code.zero))));
    const free = range(n).sort((i, k) => c[rows[i]] - c[rows[k]] || rows[i] - rows[k]);
    const order = range(n).sort((j, k) => d[columns[k]] - d[columns[j]] || columns[j] - columns[k]);
    const pivotRows: number[] = [];
    let determinant = code.one;
    for (const j of order) {
      const i = this.pivotAmong(free, (row) => work[row][j]);
      free.splice(free.indexOf(i), 1);
      pivotRows[j] = i;
      determinant = code.mul(determinant, work[i][j]);
      const reciprocal = code.div(code.one, work[i][j]);
      work[i] = work[i].map((entry) => code.mul(entry, reciprocal));
      for (const below of free) work[below] = this.less(work[below], work[below][j], work[i]);
    }
    const X: Register[][] = [];
    for (const j of order.toReversed()) {
      const row = work[pivotRows[j]];
      X[j] = X.reduce((rest, known, k) => this.less(rest, row[k], known), row.slice(n));
    }
    const sign = code.div(determinant, code.apply(abs, [determinant]));
    return { X, sign: code.mul(sign, code.number(parity(Int32Array.from(pivotRows)))) };
  }

  /** A constant never passes through 0. */
  private pivotAmong(rows: readonly number[], entryOf: (row: number) => Register): number {
    const filled = rows.filter((i) => !this.code.isZero(entryOf(i)));
    return filled.find((i) => this.constants.has(entryOf(i))) ?? filled[0] ?? rows[0];
  }

  /** row - factor * other. */
  private less(row: readonly Register[], factor: Register, other: readonly Register[]): Register[] {
    return row.map((entry, k) => this.code.sub(entry, this.code.mul(factor, other[k])));
  }

  private dot(a: readonly Register[], b: readonly Register[]): Register {
    return this.code.sum(a.map((entry, j) => this.code.mul(entry, b[j])));
  }

  /**
   * If |R_ik| <= β |J_i| |X_k| for each row J_i and column X_k, then R² meets the same with β² times the sum of all
   * |J_i| |X_i|. Partial pivoting would keep that to a few roundings.
   */
  private backwardError(columns: readonly Register[][], R: readonly Register[][]): Register {
    const { code } = this;
    const magnitudes = (values: readonly Register[]) =>
      values.map((value) => (code.isZero(value) ? value : code.apply(abs, [value])));
    const [rowSizes, columnSizes] = [this.J, columns].map((lines) => lines.map((line) => code.sum(magnitudes(line))));
    const weights = rowSizes.map((size) => code.div(code.one, size));
    const beta = code.sum(R.map((column, k) => code.div(this.dot(weights, magnitudes(column)), columnSizes[k])));
    return code.mul(code.mul(beta, beta), this.dot(rowSizes, columnSizes));
  }
}

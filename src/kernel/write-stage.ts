import type { Expr } from "../ad/expr.js";
import { risingFactorial, wholePower } from "../numeric/arithmetic.js";
import { range } from "../support/collections.js";
import { INVERSE_SCALE, type MemoryMap } from "./memory-map.js";
import { type Register, RoutineWriter } from "./routine.js";
import type { Schedule } from "./schedule.js";

/**
 * What the code of every stage has in common. Series are in scaled time s = (t - t0)/H, so coefficient m of x is
 * x^(m) H^m / m!, which neither overflows nor vanishes while H is near the radius of convergence.
 */
export abstract class StageWriter {
  protected readonly code: RoutineWriter;
  /** The stage's coefficient of each unknown, provisional until its block is solved. */
  protected readonly unknowns: Register[] = [];

  constructor(
    protected readonly schedule: Schedule,
    protected readonly memory: MemoryMap,
  ) {
    this.code = new RoutineWriter(memory);
  }

  /** Works out the stage's coefficient of a node. */
  protected abstract compute(node: Expr): void;

  /** Stores it for the later stages. */
  protected abstract keep(node: Expr): void;

  /** The stage's coefficient of equation i, which is zero if the stage has not reached the equation. */
  protected abstract residual(i: number): Register;

  /** (k + lead + q)! / H^q at stage k, up to a factor that does not depend on q. */
  protected abstract weight(lead: number, q: number): Register;

  /** Each is stored at once, since an engine holds all that is loaded in registers until a store needs it. */
  protected complete(nodes: readonly Expr[]): void {
    for (const node of nodes) {
      this.compute(node);
      this.keep(node);
    }
  }

  /** (m + 1)...(m + order) / H^order: coefficient m of a derivative of x, per coefficient m + order of x. */
  protected derivativeFactor(m: Register, order: number): Register {
    const { code } = this;
    return code.mul(risingFactorial(code, m, order), wholePower(code, code.load(INVERSE_SCALE), order));
  }

  /**
   * One Newton step on a block, exact wherever its equations are linear in the stage's coefficients. Between
   * coefficients, the system Jacobian has its columns multiplied and its rows divided by the weights.
   */
  protected correctBlock(b: number, gain: Register): void {
    const { code, unknowns } = this;
    const { c, d, blocks } = this.schedule;
    const { rows, columns, lead, nodes } = blocks[b];
    for (const node of nodes) this.compute(node);
    const right = rows.map((i) => code.mul(this.residual(i), this.weight(lead, c[i] - lead)));
    const solution = rows.length === 1 ? right : this.solve(b, right);
    const pivot = rows.length === 1 ? this.pivot(b) : code.one;
    columns.forEach((j, column) => {
      const factor = code.neg(code.div(gain, code.mul(pivot, this.weight(lead, d[j] - lead))));
      unknowns[j] = code.add(unknowns[j], code.mul(solution[column], factor));
    });
  }

  /** The one entry of a block of size 1. */
  private pivot(b: number): Register {
    const { isConstant, entries } = this.schedule.blocks[b];
    if (!isConstant) return this.code.load(this.memory.signs + b);
    return entries.length > 0 ? this.code.fixed(entries[0]) : this.code.zero;
  }

  private solve(b: number, right: readonly Register[]): Register[] {
    const { code } = this;
    const { inverse, right: cells = 0 } = this.memory.blocks[b];
    const size = right.length;
    if (inverse !== undefined) {
      return range(size).map((j) => code.sum(right.map((r, i) => code.mul(code.load(inverse + j * size + i), r))));
    }
    for (let i = 0; i < size; i++) code.store(cells + i, right[i]);
    code.callHost("solve", b, cells, size);
    return range(size).map((j) => code.load(cells + j));
  }
}

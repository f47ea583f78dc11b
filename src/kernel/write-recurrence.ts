import type { Expr } from "../ad/expr.js";
import { type Known, nextCoefficient } from "../ad/recurrence.js";
import { lookup } from "../support/collections.js";
import { ROW_NUMBER, TIME_SERIES, UNKNOWNS } from "./memory-map.js";
import type { Register, Routine } from "./routine.js";
import { StageWriter } from "./write-stage.js";

/** Writes the code that serves every stage k >= 1, once that stage's histories have been formed. */
export class RecurrenceWriter extends StageWriter {
  private readonly newest = new Map<Expr, Register>();

  write(): Routine {
    const { code, schedule, unknowns } = this;
    this.complete(schedule.early);
    schedule.blocks.forEach(({ columns, nodes }, b) => {
      for (const j of columns) unknowns[j] = code.zero;
      this.correctBlock(b, code.one);
      for (const j of columns) code.storeRow(schedule.d[j], UNKNOWNS + j, unknowns[j]);
      this.complete(nodes);
    });
    return code.finish();
  }

  protected compute(node: Expr): void {
    const offset = lookup(this.schedule.offsets, node);
    const isLeaf = node.args.length === 0;
    this.newest.set(node, isLeaf ? this.leaf(node, offset) : nextCoefficient(this.code, node, this.known(offset)));
  }

  protected keep(node: Expr): void {
    for (const column of this.memory.columns.get(node) ?? []) {
      this.code.storeRow(lookup(this.schedule.offsets, node), column, lookup(this.newest, node));
    }
  }

  protected residual(i: number): Register {
    return lookup(this.newest, this.schedule.residuals[i]);
  }

  protected weight(lead: number, q: number): Register {
    return this.derivativeFactor(this.order(lead), q);
  }

  /** k + offset. */
  private order(offset: number): Register {
    return this.code.loadRow(offset, ROW_NUMBER);
  }

  private leaf({ variable }: Expr, offset: number): Register {
    const { code } = this;
    if (!variable) return code.loadRow(offset, TIME_SERIES);
    const { index, order } = variable;
    const isUnknown = offset + order === this.schedule.d[index];
    const coefficient = isUnknown ? this.unknowns[index] : code.loadRow(offset + order, UNKNOWNS + index);
    return code.mul(coefficient, this.derivativeFactor(this.order(offset), order));
  }

  private known(offset: number): Known<Register> {
    const { code, memory } = this;
    return {
      m: this.order(offset),
      first: (u) => (u.varies ? code.load(memory.first(u)) : code.fixed(u)),
      over: (value, u) => code.mul(value, code.load(memory.reciprocal(u))),
      newest: (u) => {
        if (!u.varies) return code.zero;
        const isAhead = lookup(this.schedule.offsets, u) > offset;
        return isAhead ? code.loadRow(offset, lookup(memory.columns, u)[0]) : lookup(this.newest, u);
      },
      history: (u, v) => code.load(memory.lane(u, v, offset).sum),
      weightedHistory: (u, v) => code.load(memory.lane(u, v, offset).weightedSum),
    };
  }
}

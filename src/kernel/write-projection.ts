import { operate } from "../ad/evaluate.js";
import { Expansion } from "../ad/expansion.js";
import type { Expr } from "../ad/expr.js";
import { varyingNodesOf } from "../ad/traverse.js";
import { risingFactorial, wholePower } from "../numeric/arithmetic.js";
import { largest, lookup } from "../support/collections.js";
import {
  GAIN,
  INVERSE_SCALE,
  IS_REPEAT,
  type MemoryMap,
  SCALE,
  STATE,
  TIME,
  TIME_SERIES,
  UNKNOWNS,
} from "./memory-map.js";
import type { Register, Routine } from "./routine.js";
import type { Schedule } from "./schedule.js";
import type { StateLayout } from "./state-layout.js";
import { StageWriter } from "./write-stage.js";

/**
 * Writes the stages up to 0: one Newton step on each, from a predicted state to a consistent one.
 *
 * A stage before 0 has more unknowns than equations. It is solved with the whole system Jacobian all the same, with
 * zero residuals for the equations that are not due. That moves the state the way the model's own constraint forces
 * would (for a mechanism, orthogonally in the metric of its masses), so it needs no weights and no other matrix.
 */
export class ProjectionWriter extends StageWriter {
  private k = 0;
  private readonly series: Register[][];
  private readonly expansion = new Expansion<Register>(this.code, (leaf, m) => this.leaf(leaf, m));

  constructor(
    schedule: Schedule,
    memory: MemoryMap,
    private readonly layout: StateLayout,
  ) {
    super(schedule, memory);
    this.series = schedule.d.map(() => []);
  }

  write(): Routine {
    const { code, schedule } = this;
    code.storeRow(0, TIME_SERIES, code.load(TIME));
    code.storeRow(1, TIME_SERIES, code.load(SCALE));
    for (this.k = -largest(schedule.d); this.k <= 0; this.k++) {
      this.complete(schedule.early);
      for (let b = 0; b < schedule.blocks.length; b++) this.writeBlock(b);
    }
    return code.finish();
  }

  protected compute(node: Expr): void {
    if (this.orderOf(node) >= 0) this.expansion.compute(node, this.orderOf(node));
  }

  protected keep(node: Expr): void {
    const { code, memory } = this;
    const m = this.orderOf(node);
    if (m < 0) return;
    const coefficient = this.expansion.known(node, m);
    for (const column of memory.columns.get(node) ?? []) code.storeRow(m, column, coefficient);
    if (m === 0) memory.keepFirst(code, node, coefficient);
  }

  protected residual(i: number): Register {
    const m = this.k + this.schedule.c[i];
    return m >= 0 ? this.expansion.known(this.schedule.residuals[i], m) : this.code.zero;
  }

  protected weight(lead: number, q: number): Register {
    const { code } = this;
    const base = Math.max(0, this.k + lead);
    const factorials = risingFactorial(code, code.number(base), this.k + lead + q - base);
    return code.mul(factorials, wholePower(code, code.load(INVERSE_SCALE), q));
  }

  private writeBlock(b: number): void {
    const { code, k, unknowns } = this;
    const { c, d, blocks } = this.schedule;
    const { rows, columns, lead, nodes, isLinear } = blocks[b];
    const due = columns.filter((j) => k + d[j] >= 0);
    const firstStage = -largest(rows.map((i) => c[i]));
    const isPredicted = k + lead < 0 || (k + lead === 0 && !isLinear);
    for (const j of columns) unknowns[j] = isPredicted && k + d[j] >= 0 ? this.predicted(j, k + d[j]) : code.zero;
    // The Jacobian at the prediction serves to project; the later stages need it at the projected point.
    if (k + lead === 0 && isLinear) this.factor(b);
    else if (k === firstStage) this.factor(b, code.load(IS_REPEAT));
    if (k >= firstStage) this.correctBlock(b, isPredicted ? code.load(GAIN) : code.one);
    for (const j of due) this.keepUnknown(j, k + d[j]);
    if (k + lead === 0 && !isLinear) this.factor(b);
    this.complete(nodes);
  }

  private predicted(j: number, order: number): Register {
    const { code } = this;
    return code.div(code.load(STATE + this.layout.slotOf(j, order)), this.derivativeFactor(code.zero, order));
  }

  private keepUnknown(j: number, order: number): void {
    const { code, layout } = this;
    const coefficient = this.unknowns[j];
    this.series[j][order] = coefficient;
    code.storeRow(order, UNKNOWNS + j, coefficient);
    if (order > layout.orders[j]) return;
    code.store(STATE + layout.slotOf(j, order), code.mul(coefficient, this.derivativeFactor(code.zero, order)));
  }

  private factor(b: number, unless?: Register): void {
    const { code, memory } = this;
    const { rows, entries, isConstant } = this.schedule.blocks[b];
    if (isConstant) return;
    const values = new Map<Expr, Register>();
    for (const node of varyingNodesOf(entries)) values.set(node, this.valueAtState(node, values));
    const cells = memory.blocks[b];
    for (const [p, entry] of entries.entries()) {
      code.store(rows.length === 1 ? memory.signs + b : cells.entries + p, lookup(values, entry));
    }
    if (rows.length > 1) code.callHost("factor", b, cells.inverse ?? 0, cells.inverse ? rows.length ** 2 : 0, unless);
  }

  private valueAtState(node: Expr, values: ReadonlyMap<Expr, Register>): Register {
    const { code } = this;
    if (!node.varies) return code.fixed(node);
    if (node.variable) return code.load(STATE + this.layout.slotOf(node.variable.index, node.variable.order));
    const args = node.args.map((arg) => lookup(values, arg));
    return args.length === 0 ? code.load(TIME) : operate(code, node, args);
  }

  private leaf(leaf: Expr, m: number): Register {
    const { code } = this;
    if (!leaf.varies) return code.fixed(leaf);
    if (!leaf.variable) return m > 1 ? code.zero : code.load(m === 0 ? TIME : SCALE);
    const { index, order } = leaf.variable;
    const isUnknown = m + order === this.k + this.schedule.d[index];
    const coefficient = isUnknown ? this.unknowns[index] : this.series[index][m + order];
    return code.mul(coefficient, this.derivativeFactor(code.number(m), order));
  }

  private orderOf(node: Expr): number {
    return this.k + lookup(this.schedule.offsets, node);
  }
}

import type { Expr } from "../ad/expr.js";
import { type Known, nextCoefficient } from "../ad/recurrence.js";
import type { ScalarFunction } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { cached, groupBy, lookup } from "../support/collections.js";
import type { Register, RoutineWriter } from "./routine.js";
import type { Schedule } from "./schedule.js";

/** Histories of one kind and one offset. Their operands stand side by side, so that one loop forms them all. */
export interface HistoryGroup {
  readonly kind: "product" | "square" | "weighted";
  readonly offset: number;
  /** An even number; the last lane may be idle. */
  readonly lanes: number;
  /** The first columns of the operands u and v. */
  readonly left: number;
  readonly right: number;
  /** The first cells of the results; weighted groups form both sums. */
  readonly sums: number;
  readonly weightedSums: number;
}

/** Where a block of the system Jacobian is handed to its factorization. */
export interface BlockCells {
  readonly entries: number;
  /** Small blocks are inverted, so that a stage solves them in straight-line code. Stored by rows. */
  readonly inverse?: number;
  /** Large blocks are solved in these cells by the host. */
  readonly right?: number;
}

const LARGEST_INVERTED = 16;
const IS_ZERO: ScalarFunction = { name: "isZero", value: (u) => Number(u === 0), reads: "signs" };

/**
 * Fixed cells. `GAIN` is 1 to correct the values that are carried from step to step, and 0 to hold them. `IS_REPEAT` is 1
 * if the state is what the last projection has left, so that its factors still serve.
 */
export const [TIME, SCALE, INVERSE_SCALE, GAIN, IS_REPEAT, STATE] = [0, 1, 2, 3, 4, 5];
/** Fixed columns: the row's own number, the series of time, and the series of the unknowns. */
export const [ROW_NUMBER, TIME_SERIES, UNKNOWNS] = [0, 1, 2];

interface Lane {
  readonly u: Expr;
  readonly v: Expr;
  readonly offset: number;
  isWeighted: boolean;
  sum: number;
  weightedSum: number;
}

/** A kernel's memory: single cells, and after them a table whose row m holds coefficient m of many series. */
export class MemoryMap {
  cellCount: number;
  width: number;
  /** For each block, a number with the sign of its determinant. */
  readonly signs: number;
  /** Of the last inverse that generated code has formed. */
  readonly backwardError: number;
  readonly blocks: readonly BlockCells[];
  readonly groups: readonly HistoryGroup[];
  /** The cells of constant expressions, and of plain numbers. */
  readonly constants = new Map<Expr | number, number>();
  /** The cells that keep coefficient 0 of a node for the later stages. */
  readonly firsts = new Map<Expr, number>();
  /** The same for its reciprocal, which is taken as 0 for 0. */
  readonly reciprocals = new Map<Expr, number>();
  /** The columns to which a node's coefficients are written. */
  readonly columns = new Map<Expr, number[]>();
  private readonly lanes = new Map<string, Lane>();

  constructor(schedule: Schedule, stateSize: number) {
    this.cellCount = STATE + stateSize;
    this.width = UNKNOWNS + schedule.d.length + (schedule.d.length % 2);
    this.signs = this.allocate(schedule.blocks.length);
    this.backwardError = this.allocate(1);
    this.blocks = schedule.blocks.map(({ rows: { length: size }, entries }) => {
      if (size === 1) return { entries: 0 };
      const cells = { entries: this.allocate(entries.length) };
      return size <= LARGEST_INVERTED
        ? { ...cells, inverse: this.allocate(size * size) }
        : { ...cells, right: this.allocate(size) };
    });
    const lagging = this.survey(schedule);
    const kindOf = ({ u, v, isWeighted }: Lane) => (isWeighted ? "weighted" : u === v ? "square" : "product");
    const groups = groupBy(this.lanes.values(), (lane) => `${kindOf(lane)} ${lane.offset}`);
    this.groups = [...groups.values()].map((lanes) => this.placeGroup(kindOf(lanes[0]), lanes));
    for (const node of lagging) cached(this.columns, node, () => [this.width++]);
    this.width += this.width % 2;
  }

  constant(value: Expr | number): number {
    return cached(this.constants, value, () => this.allocate(1));
  }

  first(node: Expr): number {
    return cached(this.firsts, node, () => this.allocate(1));
  }

  reciprocal(node: Expr): number {
    return cached(this.reciprocals, node, () => this.allocate(1));
  }

  /** Writes coefficient 0 of a node to the cells that the later stages read. */
  keepFirst(code: RoutineWriter, node: Expr, value: Register): void {
    if (this.firsts.has(node)) code.store(this.first(node), value);
    if (!this.reciprocals.has(node)) return;
    // (1 - z)/(u + z), with z = 1 just where u is 0.
    const isZero = code.apply(IS_ZERO, [value]);
    code.store(this.reciprocal(node), code.div(code.sub(code.one, isZero), code.add(value, isZero)));
  }

  lane(u: Expr, v: Expr, offset: number): Lane {
    const key = `${u.id} ${v.id} ${offset}`;
    return cached(this.lanes, key, () => ({ u, v, offset, isWeighted: false, sum: 0, weightedSum: 0 }));
  }

  private allocate(count: number): number {
    this.cellCount += count;
    return this.cellCount - count;
  }

  /** Runs each recurrence on dummies to learn its histories. Returns the nodes that are read after their own stage. */
  private survey({ offsets }: Schedule): Set<Expr> {
    const lagging = new Set<Expr>();
    for (const [node, offset] of offsets) {
      const recorder: Known<number> = {
        m: 1,
        first: () => 0,
        over: () => 0,
        newest: (u) => {
          if (u.varies && lookup(offsets, u) > offset) lagging.add(u);
          return 0;
        },
        history: (u, v) => this.lane(u, v, offset).sum,
        weightedHistory: (u, v) => Object.assign(this.lane(u, v, offset), { isWeighted: true }).weightedSum,
      };
      if (node.args.length > 0) nextCoefficient(doubles, node, recorder);
    }
    return lagging;
  }

  private placeGroup(kind: HistoryGroup["kind"], members: readonly Lane[]): HistoryGroup {
    const lanes = members.length + (members.length % 2);
    const left = this.width;
    const right = kind === "square" ? left : left + lanes;
    this.width = right + lanes;
    const sums = this.allocate(lanes);
    const weightedSums = kind === "weighted" ? this.allocate(lanes) : sums;
    members.forEach((lane, i) => {
      Object.assign(lane, { sum: sums + i, weightedSum: weightedSums + i });
      cached(this.columns, lane.u, () => []).push(left + i);
      if (kind !== "square") cached(this.columns, lane.v, () => []).push(right + i);
    });
    return { kind, offset: members[0].offset, lanes, left, right, sums, weightedSums };
  }
}

import type { SeriesEvaluator } from "../consistent/equation-series.js";
import type { StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, factorial, type Matrix, matrixOf, type Vector } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { type Modes, modesOf } from "../pencil/modes.js";
import { range } from "../support/collections.js";

/** Stages that are solved together. A change in the values at them changes h times their derivatives by `inverse` times it. */
export interface Block<T> {
  readonly first: number;
  readonly count: number;
  readonly inverse: Matrix<T>;
  readonly modes: Modes<T>;
}

/** The derivatives of all unknowns at some points. Entry column * count + i of `values` is that of point i. */
export interface Points<T> {
  readonly values: Vector<T>;
  readonly times: Vector<T>;
}

/** What a correction works on. */
export interface Tables<T> extends Points<T> {
  /** Stage by stage. */
  readonly residuals: Vector<T>;
  /** As the values are laid out. */
  readonly changes: Vector<T>;
  /** For each column, the factor on `inverse` that gives its change from that of the derivative below. */
  readonly ratios: Vector<T>;
}

/** The derivatives that are kept at a stage. The first ones are the slots of a state. */
export class StageLayout {
  /** For each unknown, those of its derivatives. */
  readonly chains: readonly (readonly number[])[];
  readonly width: number;
  /** The derivatives that are in the equations. */
  private readonly leaves: readonly { column: number; unknown: number; order: number; factorial: number }[];

  /** `orders` are those in the equations. `withSlopes` adds the first derivative of an unknown whose state has none. */
  constructor(layout: StateLayout, orders: readonly number[], withSlopes: boolean) {
    let width = layout.size;
    this.chains = layout.orders.map((highest, j) => {
      const slots = range(highest + 1).map((order) => layout.slotOf(j, order));
      return withSlopes && highest === 0 ? [...slots, width++] : slots;
    });
    this.width = width;
    this.leaves = layout.slots.flatMap(({ unknown, order }, column) =>
      order <= orders[unknown] ? [{ column, unknown, order, factorial: factorial(doubles, order) }] : [],
    );
  }

  lengthsFor(count: number): Record<keyof Tables<unknown>, number> {
    const { width, chains } = this;
    return {
      values: width * count,
      times: count,
      residuals: chains.length * count,
      changes: width * count,
      ratios: width,
    };
  }

  tablesFor<T>(A: Arithmetic<T>, count: number): Tables<T> {
    const lengths = Object.entries(this.lengthsFor(count));
    return Object.fromEntries(lengths.map(([name, length]) => [name, A.vector(length)])) as Record<
      keyof Tables<T>,
      Vector<T>
    >;
  }

  /** Evaluates some expressions at point i. */
  evaluate<T>(
    A: Arithmetic<T>,
    evaluator: SeriesEvaluator<T>,
    { values, times }: Points<T>,
    i: number,
    jitter = false,
  ): void {
    const { leaves } = this;
    const { kernel } = evaluator;
    const { series, stride } = kernel;
    kernel.setTime(times.get(i), A.one);
    for (let k = 0; k < leaves.length; k++) {
      const { column, unknown, order, factorial } = leaves[k];
      const value = values.get(column * times.length + i);
      series.set(order * stride + unknown, order < 2 ? value : A.div(value, A.number(factorial)));
    }
    evaluator.run(0, jitter);
  }
}

/** Copies one of `count` points of a table to a state. */
export function readPoint<T>(table: Vector<T>, count: number, i: number, state: Vector<T>): Vector<T> {
  for (let slot = 0; slot < state.length; slot++) state.set(slot, table.get(slot * count + i));
  return state;
}

/** One stage, in a problem with n unknowns, whose derivative changes by `rate` / h times its value. */
export function blockOfOne<T>(A: Arithmetic<T>, first: number, rate: T, n: number): Block<T> {
  const [inverse, share, gain] = [rate, A.neg(A.one), A.one].map((entry) => matrixOf(A, 1, 1, () => entry));
  const modes = { ...modesOf(A, [[rate, A.zero]]), shares: Array(n).fill(share), gains: Array(n).fill(gain) };
  return { first, count: 1, inverse, modes };
}

import type { SeriesEvaluator } from "../consistent/equation-series.js";
import { type Arithmetic, factorial, type Matrix, matrixOf, type Vector } from "../numeric/arithmetic.js";
import { type Modes, modesOf } from "../pencil/modes.js";
import type { Sizes } from "../pencil/unroll.js";
import { range } from "../support/collections.js";
import type { Form } from "./form.js";

/** Stages that are solved together. A change in the values at them changes h times their derivatives by `inverse` times it. */
export interface Block<T> {
  readonly first: number;
  readonly count: number;
  readonly inverse: Matrix<T>;
  readonly modes: Modes<T>;
}

/** The derivatives of all unknowns at the stages of a step. Entry column * count + i is that of stage i. */
export class Stages<T> {
  /** For each unknown, the columns of its derivatives. The first columns are the slots of a state. */
  readonly chains: readonly (readonly number[])[];
  readonly width: number;
  readonly values: Vector<T>;
  readonly times: Vector<T>;
  private readonly A: Arithmetic<T>;
  /** For each derivative in the equations: its column, its place in a kernel, and the factor to its Taylor coefficient. */
  private readonly leaves: readonly { column: number; unknown: number; order: number; factor: T }[];

  /** `withSlopes` adds the first derivative of an unknown whose state has none. */
  constructor(
    form: Form<T>,
    readonly count: number,
    withSlopes: boolean,
  ) {
    const { arithmetic: A, layout } = form.problem;
    let width = layout.size;
    this.A = A;
    this.chains = layout.orders.map((highest, j) => {
      const slots = range(highest + 1).map((order) => layout.slotOf(j, order));
      return withSlopes && highest === 0 ? [...slots, width++] : slots;
    });
    this.width = width;
    this.values = A.vector(width * count);
    this.times = A.vector(count);
    this.leaves = layout.slots.flatMap(({ unknown, order }, column) =>
      order <= form.orders[unknown] ? [{ column, unknown, order, factor: A.div(A.one, factorial(A, order)) }] : [],
    );
  }

  /** Copies one stage of a table like `values` to a state. */
  read(table: Vector<T>, stage: number, state: Vector<T>): Vector<T> {
    for (let slot = 0; slot < state.length; slot++) state.set(slot, table.get(slot * this.count + stage));
    return state;
  }

  /** Evaluates some expressions at one stage. */
  evaluate(evaluator: SeriesEvaluator<T>, stage: number, t = this.times.get(stage), jitter = false): void {
    const { A, leaves, values, count } = this;
    const { kernel } = evaluator;
    const { series, stride } = kernel;
    kernel.setTime(t, A.one);
    for (let k = 0; k < leaves.length; k++) {
      const { column, unknown, order, factor } = leaves[k];
      series.set(order * stride + unknown, A.mul(factor, values.get(column * count + stage)));
    }
    evaluator.run(0, jitter);
  }
}

/** For the linear solver: so many residuals of each equation, and as many corrections to each unknown. */
export function sizesOfStages<T>({ orders }: Form<T>, count: number): Sizes {
  const none = orders.map(() => 0);
  return { c: none, d: none, mostCount: count };
}

/** One stage, in a problem with n unknowns, whose derivative changes by `rate` / h times its value. */
export function blockOfOne<T>(A: Arithmetic<T>, first: number, rate: T, n: number): Block<T> {
  const [inverse, share, gain] = [rate, A.neg(A.one), A.one].map((entry) => matrixOf(A, 1, 1, () => entry));
  const modes = { ...modesOf(A, [[rate, A.zero]]), shares: Array(n).fill(share), gains: Array(n).fill(gain) };
  return { first, count: 1, inverse, modes };
}

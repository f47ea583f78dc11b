import type { Slot } from "../../kernel/state-layout.js";
import { type Arithmetic, factorial, type Vector, wholePower } from "../../numeric/arithmetic.js";
import { balance, type Magnitude } from "../../numeric/balance.js";
import { writtenOrders } from "../../structural/structure.js";
import { largest, range } from "../../support/collections.js";
import type { SeriesEvaluator } from "../equation-series.js";
import type { Jets } from "../jets.js";
import type { Problem } from "../problem.js";

/** Derivative m of unknown j is of about the size 2^log2Sizes[j] m! / 2^(m log2Time). */
export interface Scales {
  readonly log2Time: number;
  readonly log2Sizes: readonly number[];
}

/** The units of time that are tried are this many powers of two apart, and this many. */
const [TIME_GRID, TIME_REACH] = [3, 32];
/** Where the equations are indifferent to the unit of time, this small price keeps it near 1. */
const PRICE_OF_TIME = 0.05;

/**
 * The equations and their time derivatives, with all derivatives of the unknowns as independent unknowns (Campbell
 * 1987). Level m is Taylor coefficient m of the equations; it brings in derivative m past the highest of each unknown.
 */
export class DerivativeArray<T> {
  readonly A: Arithmetic<T>;
  /** The highest derivative of each unknown in the equations. */
  readonly orders: readonly number[];
  /** The derivatives below those, which are the first columns. Then come the new ones of each level. */
  readonly lower: readonly Slot[];
  private readonly firstColumns: readonly number[];
  readonly residualSeries: SeriesEvaluator<T>;
  readonly partialSeries: SeriesEvaluator<T>;

  constructor(
    readonly problem: Problem<T>,
    parameters: readonly T[],
    lastLevel: number,
  ) {
    this.A = problem.arithmetic;
    this.orders = problem.system.leastOrders ?? writtenOrders(problem.system.structure.signature);
    this.lower = slotsBelow(this.orders);
    this.firstColumns = this.orders.map((_, j) => this.lower.findIndex(({ unknown }) => unknown === j));
    this.residualSeries = problem.equations().residuals(parameters, lastLevel);
    this.partialSeries = problem.equations().partialSeries(parameters, lastLevel);
  }

  release(): void {
    this.residualSeries.release();
    this.partialSeries.release();
  }

  /** The length of jets for the levels up to `last`. */
  lengthFor(last: number): number {
    return largest(this.orders) + last + 1;
  }

  columnOf(unknown: number, order: number): number {
    const level = order - this.orders[unknown];
    return level < 0 ? this.firstColumns[unknown] + order : this.lower.length + level * this.orders.length + unknown;
  }

  columns(last: number): Slot[] {
    const levels = range(last + 1).flatMap((level) =>
      this.orders.map((order, unknown) => ({ unknown, order: order + level })),
    );
    return [...this.lower, ...levels];
  }

  /** Level by level. */
  residuals(jets: Jets<T>, last: number, jitter = false): T[] {
    const n = this.problem.system.residuals.length;
    this.residualSeries.evaluate(jets, last, jitter);
    return range(n * (last + 1)).map((row) => this.residualSeries.coefficient(row % n, Math.floor(row / n)));
  }

  /** The size of each column's entry of jets in this unit. */
  columnSizes({ log2Time, log2Sizes }: Scales, unit: T, last: number): T[] {
    const { A } = this;
    const log2Ratio = A.log2(unit) - log2Time;
    const factorials = range(this.lengthFor(last)).map((m) => factorial(A, m));
    return this.columns(last).map(({ unknown, order }) =>
      A.mul(factorials[order], A.exp2(log2Sizes[unknown] + order * log2Ratio)),
    );
  }

  /** By rows, with each column multiplied by its size. */
  jacobian(jets: Jets<T>, last: number, sizes: readonly T[], jitter = false): Vector<T>[] {
    const { A, partialSeries } = this;
    const n = this.problem.system.residuals.length;
    const rows = range(n * (last + 1)).map(() => A.vector(sizes.length));
    partialSeries.evaluate(jets, last, jitter);
    this.problem.equations().partials.forEach(({ row, column: j, order }, p) => {
      // Coefficient k of derivative `order` is entry k + order of the jet, over k! unit^order.
      for (
        let k = 0, divisor = wholePower(A, jets.unit, order);
        k <= last;
        k++, divisor = A.mul(divisor, A.number(k))
      ) {
        const column = this.columnOf(j, k + order);
        const factor = A.div(sizes[column], divisor);
        for (let m = k; m <= last; m++) {
          const entries = rows[m * n + row];
          entries.set(column, A.add(entries.get(column), A.mul(partialSeries.coefficient(p, m - k), factor)));
        }
      }
    });
    return rows;
  }

  /** Sizes for the unknowns that balance the equations over a given time, from `count` derivatives of each. */
  scalesOver(log2Time: number, jets: Jets<T>, count: number): Scales {
    this.partialSeries.evaluate(jets, count - 1);
    return this.balanced(log2Time, jets, count);
  }

  /** The same, with the time up to 2^log2Longest at which the terms of the equations are best balanced. */
  naturalScales(jets: Jets<T>, log2Longest: number): Scales {
    this.partialSeries.evaluate(jets, 0);
    const tries = range(TIME_REACH).map((k) => this.balanced(Math.floor(log2Longest) - k * TIME_GRID, jets, 1));
    const cost = ({ loss, log2Time }: (typeof tries)[number]) => loss + PRICE_OF_TIME * Math.abs(log2Time);
    return tries.reduce((best, each) => (cost(each) < cost(best) ? each : best));
  }

  private balanced(log2Time: number, jets: Jets<T>, count: number) {
    const { A, partialSeries } = this;
    const log2Ratio = log2Time - A.log2(jets.unit);
    const largestOver = (log2Terms: number[]) =>
      largest(
        log2Terms.map((term, m) => term + m * log2Ratio),
        -Infinity,
      );
    const entries = this.problem.equations().partials.map(({ row, column, order }, p): Magnitude => {
      const terms = range(count).map((m) => A.log2(partialSeries.coefficient(p, m)));
      return { row, column, log2: largestOver(terms) - order * log2Time };
    });
    const expected = this.orders.map((order, j) => largestOver(jets.log2Terms(j, 0, order + count)));
    const { log2Scales, loss } = balance(entries, expected);
    return { log2Time, log2Sizes: log2Scales.map((size) => Math.max(size, A.log2(A.tiny))), loss };
  }
}

/** Each derivative of unknown j below `bounds[j]`. */
export function slotsBelow(bounds: readonly number[]): Slot[] {
  return bounds.flatMap((bound, unknown) => range(bound).map((order) => ({ unknown, order })));
}

/** Lends an array with room for the levels up to `last`. */
export function withArray<T, R>(
  problem: Problem<T>,
  parameters: readonly T[],
  last: number,
  work: (array: DerivativeArray<T>) => R,
): R {
  const array = new DerivativeArray(problem, parameters, last);
  try {
    return work(array);
  } finally {
    array.release();
  }
}

import type { Problem } from "../consistent/problem.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import { reportedOrders } from "../kernel/state-layout.js";
import { type Arithmetic, risingFactorial } from "../numeric/arithmetic.js";
import { groupBy } from "../support/collections.js";
import type { SeriesTable } from "./polynomials.js";

/**
 * For each slot, whether the tolerance applies to it. The highest derivative of an unknown serves to check the others,
 * unless it is the unknown itself or a result depends on it.
 */
export function controlledSlots<T>({ system, layout }: Problem<T>): boolean[] {
  const reported = reportedOrders(system);
  return layout.slots.map(
    ({ unknown, order }) => order < layout.orders[unknown] || order <= (reported.get(unknown) ?? 0),
  );
}

/** Terms c s^power in the series of slots of one order. */
interface TermGroup<T> {
  readonly power: number;
  readonly order: number;
  /** (power + order)! / power!, by which differentiating multiplies a coefficient. */
  readonly factor: T;
  readonly slots: readonly number[];
  readonly unknowns: readonly number[];
}

/** The share of the tolerance that the last term of a series may take. */
const LOG2_SAFETY = Math.log2(0.25);

/** Chooses a step from the last two terms of each series (after Jorba and Zou 2005), one of which may vanish. */
export class StepRule<T> {
  private readonly A: Arithmetic<T>;
  private readonly groups: readonly TermGroup<T>[];

  constructor(
    { arithmetic: A, layout }: Problem<T>,
    isControlled: readonly boolean[],
    degrees: readonly number[],
    private readonly order: number,
  ) {
    this.A = A;
    const terms = layout.slots.flatMap(({ unknown, order }, slot) =>
      [0, 1].map((back) => ({ slot, unknown, order, power: degrees[unknown] - order - back })),
    );
    const used = terms.filter(({ slot, power }) => isControlled[slot] && power > 0);
    this.groups = [...groupBy(used, (term) => `${term.power} ${term.order}`).values()].map((members) => ({
      power: members[0].power,
      order: members[0].order,
      factor: risingFactorial(A, A.number(members[0].power), members[0].order),
      slots: members.map(({ slot }) => slot),
      unknowns: members.map(({ unknown }) => unknown),
    }));
  }

  /** log2 of the step in scaled time. NaN or -Infinity if a coefficient is not finite. */
  log2Step(
    { series, stride }: SeriesTable<T>,
    log2Scale: number,
    errors: ErrorScale<T>,
    log2Tolerance: number,
  ): number {
    const { A } = this;
    let shortest = Infinity;
    for (const { power, order, factor, slots, unknowns } of this.groups) {
      const row = (power + order) * stride;
      let worst = A.zero;
      for (let i = 0; i < slots.length; i++) {
        worst = A.max(worst, A.div(A.abs(series.get(row + unknowns[i])), errors.allowed(slots[i], A.zero)));
      }
      // The term is size * (s/radius)^power, and the step is radius * tolerance^(1/p).
      const log2Radius = (order * log2Scale - A.log2(A.mul(worst, factor)) - log2Tolerance) / power;
      shortest = Math.min(shortest, log2Radius + (log2Tolerance + LOG2_SAFETY) / Math.max(power, this.order));
    }
    return shortest;
  }
}

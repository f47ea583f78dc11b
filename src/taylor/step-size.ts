import type { Problem } from "../consistent/problem.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import { type Arithmetic, risingFactorial, roughLog2 } from "../numeric/arithmetic.js";
import { groupBy, largest, range } from "../support/collections.js";
import type { SeriesTable } from "./polynomials.js";

/** Terms c s^power in the series of slots of one order. */
interface TermGroup<T> {
  /** The last terms bound the truncation error, and the others the rounding error. */
  readonly isLast: boolean;
  readonly power: number;
  readonly order: number;
  /** (power + order)! / power!, by which differentiating multiplies a coefficient. */
  readonly factor: T;
  readonly slots: readonly number[];
  readonly unknowns: readonly number[];
}

/** The share of the tolerance that the last term of a series may take. */
const LOG2_SAFETY = Math.log2(0.25);
/** Above this order per bit of precision, steps get so long that the terms grow before they fall, and cancel. */
const CANCELLING_ORDER = 0.6;
/** A term of this size, relative to the value, adds no rounding error to speak of. */
const LOG2_HARMLESS_TERM = 3;

/**
 * If a step cost p², the best order would be -ln(tolerance)/2 (Jorba and Zou 2005). Histories in SIMD are cheap beside
 * the rest of a step, which favours higher orders.
 */
export function usualOrder(log2Tolerance: number): number {
  return Math.ceil(-0.5 * log2Tolerance) + 3;
}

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
    const mayCancel = order > -CANCELLING_ORDER * A.log2(A.epsilon);
    const terms = layout.slots.flatMap(({ unknown, order }, slot) => {
      const last = degrees[unknown] - order;
      const middle = mayCancel ? range(last - 1).filter((power) => power % 4 < 2) : [];
      return [last, last - 1, ...middle].map((power) => ({ slot, unknown, order, power, isLast: power >= last - 1 }));
    });
    // A linear term says only how soon the value will be 0.
    const used = terms.filter(({ slot, power }) => isControlled[slot] && power > 1);
    this.groups = [...groupBy(used, (term) => `${term.power} ${term.order} ${term.isLast}`).values()].map(
      (members) => ({
        isLast: members[0].isLast,
        power: members[0].power,
        order: members[0].order,
        factor: risingFactorial(A, A.number(members[0].power), members[0].order),
        slots: members.map(({ slot }) => slot),
        unknowns: members.map(({ unknown }) => unknown),
      }),
    );
  }

  /** log2 of the step in scaled time that meets a tolerance, the aim. NaN or -Infinity if a coefficient is not finite. */
  log2Step(
    table: SeriesTable<T>,
    log2Scale: number,
    errors: ErrorScale<T>,
    log2Tolerance: number,
    log2Aim: number,
  ): number {
    const { A } = this;
    let shortest = Infinity;
    for (const group of this.groups) {
      // The term is size * (s/radius)^power, and the step is radius * tolerance^(1/p).
      const log2Share = group.isLast
        ? (log2Aim + LOG2_SAFETY) / Math.max(group.power, this.order)
        : Math.max(LOG2_HARMLESS_TERM, log2Tolerance + LOG2_SAFETY - A.log2(A.epsilon) - LOG2_HARMLESS_TERM) /
          group.power;
      shortest = Math.min(shortest, this.log2RadiusBy(group, table, log2Scale, errors, log2Tolerance) + log2Share);
    }
    return shortest;
  }

  /** log2 of the radius of convergence that the last terms suggest, in scaled time. */
  log2Radius(table: SeriesTable<T>, log2Scale: number, errors: ErrorScale<T>, log2Tolerance: number): number {
    let least = Infinity;
    for (const group of this.groups) {
      if (group.isLast) least = Math.min(least, this.log2RadiusBy(group, table, log2Scale, errors, log2Tolerance));
    }
    return least;
  }

  /** log2 of the largest of the last terms at a step in scaled time, in units of the allowed errors. */
  log2LastTerm(table: SeriesTable<T>, log2Scale: number, errors: ErrorScale<T>, log2Step: number): number {
    const last = this.groups.filter((group) => group.isLast);
    return largest(
      last.map((group) => group.power * (log2Step - this.log2RadiusBy(group, table, log2Scale, errors, 0))),
      -Infinity,
    );
  }

  private log2RadiusBy(
    { power, order, factor, slots, unknowns }: TermGroup<T>,
    { series, stride }: SeriesTable<T>,
    log2Scale: number,
    errors: ErrorScale<T>,
    log2Tolerance: number,
  ): number {
    const { A } = this;
    const row = (power + order) * stride;
    let worst = A.zero;
    for (let i = 0; i < slots.length; i++) {
      worst = A.max(worst, A.div(A.abs(series.get(row + unknowns[i])), errors.allowed(slots[i], A.zero)));
    }
    return (order * log2Scale - roughLog2(A, A.mul(worst, factor)) - log2Tolerance) / power;
  }
}

import { jetsAt } from "../consistent/derivatives.js";
import { Jets, log2RadiusOf } from "../consistent/jets.js";
import type { Problem } from "../consistent/problem.js";
import { firstStep } from "../integrate/first-step.js";
import { log2LengthOf, type RunSetup } from "../integrate/method.js";
import { undefinedError } from "../integrate/obstacles.js";
import { BLIND_SHARE } from "../integrate/slots.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import { isAllFinite } from "../numeric/vectors.js";
import { largest } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import type { Roles } from "./roles.js";

/** Fewer terms say little of the radius of convergence. */
const LEAST_TERMS = 8;

/** The Taylor series at the start of a run. */
export class TaylorStart<T> {
  readonly problem: Problem<T>;
  /** Where there is no series, as at a root of 0, they hold the state alone. */
  readonly jets: Jets<T>;
  readonly exists: boolean;
  /** The terms that it has of all that a state holds. */
  readonly count: number;
  /** A time in which the solution changes by a small part of itself. */
  readonly timeScale: number;
  /** For each judged slot, log2 of the terms of its series. */
  private readonly terms: readonly number[][];

  /** `count` terms are needed of all that a state holds. */
  constructor(
    private readonly roles: Roles<T>,
    setup: RunSetup<T>,
    private readonly errors: ErrorScale<T>,
    count: number,
  ) {
    const { start, end, parameters } = setup;
    const { problem, judged } = roles;
    const { arithmetic: A, layout } = problem;
    // Terms are dear on an array. But without them, a dormant part would seem to sleep for good.
    const known = problem.array && !roles.wakefulness.matters ? count : Math.max(count, LEAST_TERMS);
    const span = Math.abs(A.toNumber(A.sub(end, start.t)));
    const found =
      (roles.wakefulness.matters && undefinedError(problem, parameters, start)) ||
      attempt(() => jetsAt(problem, parameters, start, known, log2LengthOf(A, setup)));
    const series = found instanceof DaeError || !isAllFinite(A, found.values) ? undefined : found;
    const jets =
      series ??
      new Jets(A, layout.orders.length, largest(layout.orders) + known).readState(layout, start.t, start.state);
    [this.problem, this.jets, this.exists] = [problem, jets, series !== undefined];
    this.count = known;
    this.terms = judged.map((slot) => jets.log2Terms(layout.slots[slot].unknown, layout.slots[slot].order, known));
    this.timeScale = firstStep(roles, errors, jets, known, span) || BLIND_SHARE * span;
    this.sizeRisingValues();
  }

  /** Whether the series can be summed over a step. */
  reaches(h: T): boolean {
    const A = this.roles.problem.arithmetic;
    return this.exists && this.terms.every((terms) => log2RadiusOf(terms) + A.log2(this.jets.unit) >= A.log2(h));
  }

  /** A value that starts as t² has the same relative error on any first step of order 1. It gets the size that it soon has. */
  private sizeRisingValues(): void {
    const { roles, errors, jets } = this;
    const { arithmetic: A, layout } = roles.problem;
    if (!A.isZero(errors.tolerance.absolute)) return;
    const log2Unit = A.log2(jets.unit);
    for (const [k, slot] of roles.judged.entries()) {
      const terms = this.terms[k];
      const log2Reach = Math.min(Math.log2(this.timeScale) - log2Unit, log2RadiusOf(terms) + Math.log2(BLIND_SHARE));
      const log2Size =
        largest(
          terms.map((term, m) => term + m * log2Reach),
          -Infinity,
        ) -
        layout.slots[slot].order * log2Unit;
      if (log2Size > A.log2(errors.sizes.get(slot)) + 1) errors.setFloor(slot, A.exp2(log2Size));
    }
    // One that starts beyond the series, as far along a chain, would hold the steps at a small share of t from the least number on.
    const isFlat = this.terms.map((terms) => terms.every((term) => term === -Infinity));
    const [flat, others] = [true, false].map((is) => roles.judged.filter((_, k) => isFlat[k] === is));
    if (this.exists)
      errors.setFloorsBelow(
        flat.filter((slot) => A.less(errors.peaks.get(slot), A.add(A.tiny, A.tiny))),
        others,
      );
  }
}

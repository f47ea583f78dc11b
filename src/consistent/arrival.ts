import type { Point } from "../ad/evaluate.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { powerOfEpsilon } from "../numeric/arithmetic.js";
import { type Guard, keyOfThreshold, type Position, type Threshold } from "../structural/branches.js";
import type { Kick } from "./impulses.js";
import type { Moment } from "./moment.js";
import { gapAt, positionAt, valueAt } from "./sides.js";

const REAL_JUMP = 100;

/** A run as it comes to a switch or an event: the values just before, and the sides on which it has seen its guards. */
export class Arrival<T> {
  private readonly A: Arithmetic<T>;
  private readonly sightings: ReadonlyMap<string, Guard<T>>;

  constructor(
    readonly moment: Moment<T>,
    guards: readonly Guard<T>[],
    /** How uncertain the time is. */
    readonly blur: T,
  ) {
    this.A = moment.problem.arithmetic;
    this.sightings = new Map(guards.map((guard) => [keyOfThreshold(guard), guard]));
  }

  /** Where a value stands just after, or at the very instant, if the equations stay as they were. */
  positionOf(threshold: Threshold, point: Point<T>, isInstant = false): Position<T> {
    const seen = this.sightingOf(threshold, point);
    if (seen) return { side: seen.side, band: seen.band, isFirm: seen.isFirm };
    const sideAhead = () => (isInstant ? 0 : this.moment.sideAhead(threshold.value, point.parameters));
    return positionAt(this.A, threshold, point, sideAhead, this.margin(threshold, point.parameters));
  }

  /** Where it stands once the run has started again. */
  positionAfter(threshold: Threshold, point: Point<T>, after: Moment<T>): Position<T> {
    const { moment } = this;
    const { value } = threshold;
    const { parameters } = point;
    const seen = this.sightingOf(threshold, { ...moment.point, parameters });
    if (seen?.isFirm) return { side: seen.side, band: seen.band, isFirm: true };
    if (seen && seen.band === undefined && positionAt(this.A, threshold, point).side === seen.side)
      return { side: seen.side, band: undefined };
    const margin = this.A.max(this.margin(threshold, parameters), seen?.band ?? this.A.zero);
    const position = positionAt(this.A, threshold, point, () => after.sideAhead(value, parameters), margin);
    if (seen?.band === undefined || position.band === undefined || position.side === seen.side) return position;
    // Series that were as wrong before are too short, or show a stiff transient of the size of the errors.
    return position.side === moment.sideAhead(value, parameters) ? { ...position, side: seen.side } : position;
  }

  /** Whether a jump is more than the errors of the state and of the time explain. */
  isReal({ moves }: Kick<T>): boolean {
    const { A, moment } = this;
    return moves.some(([value, change]) => {
      const start = valueAt(A, value, moment.projected);
      const errors = A.add(
        this.margin({ value, offset: 0 }, moment.parameters),
        A.mul(powerOfEpsilon(A, 0.5), A.abs(start)),
      );
      return A.less(A.mul(A.number(REAL_JUMP), errors), A.abs(change));
    });
  }

  /** A guard is the same one only if no level, parameter or assignment has changed its value. */
  private sightingOf(threshold: Threshold, point: Point<T>): Guard<T> | undefined {
    const seen = this.sightings.get(keyOfThreshold(threshold));
    const { A, moment } = this;
    if (!seen || (point.variable === moment.point.variable && point.parameters === moment.parameters)) return seen;
    const [now, then] = [point, moment.point].map((at) => valueAt(A, threshold.value, at));
    return Object.is(now, then) || A.isZero(A.sub(now, then)) ? seen : undefined;
  }

  /** How far a value may be off, by the errors of the state and of the time. */
  private margin(threshold: Threshold, parameters: readonly T[]): T {
    const { A, moment } = this;
    const [given, projected] = [moment.point, moment.projected].map((point) =>
      gapAt(A, threshold, { ...point, parameters }),
    );
    const ofTime = A.mul(A.abs(moment.rateOf(threshold.value, parameters)), this.blur);
    const margin = A.mul(A.number(2), A.add(A.abs(A.sub(projected, given)), ofTime));
    return A.isFinite(margin) ? margin : A.zero;
  }
}

import type { Point } from "../ad/evaluate.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { AGREEMENT } from "../numeric/newton.js";
import { type Guard, keyOfThreshold, type Position, type Threshold } from "../structural/branches.js";
import type { Kick } from "./impulses.js";
import type { Moment } from "./moment.js";
import { gapAt, positionAt, valueAt } from "./sides.js";

const REAL_JUMP = 100;

/** A run as it comes to a switch or an event: the values just before, and the sides on which it has seen its guards. */
export class Arrival<T> {
  private readonly A: Arithmetic<T>;
  private readonly sightings: ReadonlyMap<string, Guard>;

  constructor(
    readonly moment: Moment<T>,
    guards: readonly Guard[],
    /** How uncertain the time is. */
    readonly blur: number,
  ) {
    this.A = moment.problem.arithmetic;
    this.sightings = new Map(guards.map((guard) => [keyOfThreshold(guard), guard]));
  }

  /** Where a value stands just after, or at the very instant, if the equations stay as they were. */
  positionOf(threshold: Threshold, point: Point<T>, isInstant = false): Position {
    const seen = this.sightingOf(threshold, point);
    if (seen) return { side: seen.side, band: seen.band, isFirm: seen.isFirm };
    const sideAhead = () => (isInstant ? 0 : this.moment.sideAhead(threshold.value, point.parameters));
    return positionAt(this.A, threshold, point, sideAhead, this.margin(threshold, point.parameters));
  }

  /** Where it stands once the run has started again. */
  positionAfter(threshold: Threshold, point: Point<T>, after: Moment<T>): Position {
    const { moment } = this;
    const { value } = threshold;
    const { parameters } = point;
    const seen = this.sightingOf(threshold, { ...moment.point, parameters });
    if (seen?.isFirm) return { side: seen.side, band: seen.band, isFirm: true };
    if (seen?.band === 0 && positionAt(this.A, threshold, point).side === seen.side)
      return { side: seen.side, band: 0 };
    const margin = Math.max(this.margin(threshold, parameters), seen?.band ?? 0);
    const position = positionAt(this.A, threshold, point, () => after.sideAhead(value, parameters), margin);
    if (!seen?.band || !position.band || position.side === seen.side) return position;
    // Series that were as wrong before are too short, or show a stiff transient of the size of the errors.
    return position.side === moment.sideAhead(value, parameters) ? { ...position, side: seen.side } : position;
  }

  /** Whether a jump is more than the errors of the state and of the time explain. */
  isReal({ moves }: Kick<T>): boolean {
    const { A, moment } = this;
    return moves.some(([value, change]) => {
      const start = valueAt(A, value, moment.projected);
      const errors = this.margin({ value, offset: 0 }, moment.parameters) + AGREEMENT * Math.abs(A.toNumber(start));
      return Math.abs(A.toNumber(change)) > REAL_JUMP * errors;
    });
  }

  /** A guard is the same one only if no level, parameter or assignment has changed its value. */
  private sightingOf(threshold: Threshold, point: Point<T>): Guard | undefined {
    const seen = this.sightings.get(keyOfThreshold(threshold));
    const { A, moment } = this;
    if (!seen || (point.variable === moment.point.variable && point.parameters === moment.parameters)) return seen;
    const [now, then] = [point, moment.point].map((at) => valueAt(A, threshold.value, at));
    return Object.is(now, then) || A.isZero(A.sub(now, then)) ? seen : undefined;
  }

  /** How far a value may be off, by the errors of the state and of the time. */
  private margin(threshold: Threshold, parameters: readonly T[]): number {
    const { moment } = this;
    const [given, projected] = [moment.point, moment.projected].map((point) =>
      gapAt(this.A, threshold, { ...point, parameters }),
    );
    const margin = 2 * (Math.abs(projected - given) + Math.abs(moment.rateOf(threshold.value, parameters)) * this.blur);
    return Number.isFinite(margin) ? margin : 0;
  }
}

import type { Point } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { variablesOf } from "../../ad/traverse.js";
import { Linearization } from "../../consistent/linearization.js";
import type { Problem } from "../../consistent/problem.js";
import { gapAt } from "../../consistent/sides.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { magnitudeAt, rootBetween, rootsAmong, slopeAt, turningPoints, valueAt } from "../../numeric/real-roots.js";
import type { Guard } from "../../structural/branches.js";
import { cached } from "../../support/collections.js";
import type { Stepper } from "../method.js";
import { nodeWithin, type Segment } from "../segment.js";
import type { GuardSeries } from "./guard-series.js";

/** A guard that has passed its threshold, or left it; or that has touched it, if its side is the same. */
export interface Crossing<T> {
  readonly guard: Guard;
  readonly t: T;
  /** Its new side, and the distance within which it is still on the threshold. */
  readonly side: number;
  readonly band: number;
  /** The derivative of its value in time. */
  readonly rate: number;
  /** How far rounding may have moved the time. */
  readonly blur: number;
  /** The same, with the rounding of the earlier steps. */
  readonly spread: number;
  /** Whether it has gone across without ever getting clear of the threshold on which it began. */
  readonly isAtOnce: boolean;
  /** Whether it has passed a pole or a jump, and no root. */
  readonly hasLeapt: boolean;
}

/** A guard's distance from its threshold between two times, as a series in the share of the way. */
export interface Piece<T> {
  readonly guard: Guard;
  readonly from: T;
  readonly to: T;
  readonly terms: Float64Array;
  /** The distance at `to`, which does not rest on the series. */
  readonly end: number;
  /** The error of the series, and the size of its terms. */
  readonly error: number;
  readonly size: number;
}

/** The noise in a value, in rounding errors of its terms. */
const ROUNDINGS = 4;
/** A guard has crossed only if it gets this many times the error of the step beyond its threshold. */
const RIPPLE = 4;
/** A series is clear of its rounding, or its slope of its terms, by this factor. */
const CLEARLY = 64;
const MOST_CORRECTIONS = 8;
/** Where a guard only grazes, the time of the crossing counts as known to this share of the piece all the same. */
const MOST_BLUR = 1e-10;

const linearizations = new WeakMap<Expr, { leaves: Expr[]; linearization: Linearization }>();

/** Tells crossings from rounding noise within one step, and places them. */
export class CrossingFinder<T> {
  private readonly A: Arithmetic<T>;
  private readonly points = new Map<T, Point<T>>();

  constructor(
    private readonly problem: Problem<T>,
    private readonly parameters: readonly T[],
    private readonly step: Segment<T>,
    private readonly series: GuardSeries<T>,
    private readonly stepper: Stepper<T>,
  ) {
    this.A = problem.arithmetic;
  }

  pointAt(t: T): Point<T> {
    const { A, problem, parameters, step } = this;
    return cached(this.points, t, () => problem.layout.point(t, parameters, nodeWithin(A, step, t).state));
  }

  /** False if a shorter piece would tell more, as where its terms cancel at a cluster of roots. */
  isDecisive(piece: Piece<T>): boolean {
    if (!this.isAccurate(piece)) return false;
    const { terms } = piece;
    const isBlurred = (s: number) => {
      const size = magnitudeAt(terms, s);
      const rounding = ROUNDINGS * Number.EPSILON * size;
      const isFlat = CLEARLY * Math.abs(s * slopeAt(terms, s)) < size;
      const isNear = Math.abs(valueAt(terms, s)) < CLEARLY * rounding;
      return isFlat && isNear && rounding > this.noise(piece.guard, this.timeAt(piece, s));
    };
    const turns = turningPoints(terms);
    return !turns.concat(rootsAmong(terms, turns), 1).some(isBlurred);
  }

  isAccurate({ guard, from, to, error, size }: Piece<T>): boolean {
    const own = ROUNDINGS * Number.EPSILON * size;
    return size < Infinity && (error <= own || error <= own + this.noise(guard, from) + this.noise(guard, to));
  }

  /** The first crossing in a piece whose series is accurate. */
  crossingIn(piece: Piece<T>): Crossing<T> | undefined {
    const { guard, terms } = piece;
    const knots = [0, ...turningPoints(terms), 1];
    // What the errors of an earlier step have put across needs a further move to count.
    const excused = guard.side * terms[0] < 0 ? Math.min(Math.abs(terms[0]), this.tolerated(guard, piece.from)) : 0;
    let lastRight = -1;
    for (const [i, s] of knots.entries()) {
      const gap = valueAt(terms, s);
      const touch = i > 0 && this.problem.system.events.length > 0 ? this.touchAt(piece, s) : undefined;
      if (touch) return touch;
      if (guard.side * gap > 0) lastRight = i;
      if (guard.side * gap > 2 * guard.band) guard.band = 0;
      if (lastRight === i || i === 0 || Math.abs(gap) <= guard.band) continue;
      const t = this.timeAt(piece, s);
      const noise = this.noise(guard, t) + ROUNDINGS * Number.EPSILON * magnitudeAt(terms, s);
      if (!(Math.abs(gap) > guard.band + noise + this.ripple(guard, t) + excused)) continue;
      const root = lastRight < 0 ? 0 : rootBetween(terms, knots[lastRight], knots[lastRight + 1]);
      return this.placed(piece, root, s, Math.sign(gap));
    }
    return undefined;
  }

  /** The crossing of a guard that is clearly across at `to`, where its series is of no use. */
  leapOf(guard: Guard, from: T, to: T): Crossing<T> | undefined {
    const gap = this.gap(guard, to);
    if (guard.side * gap > 0 || !(Math.abs(gap) > guard.band + this.noise(guard, to))) return undefined;
    const h = this.A.toNumber(this.A.sub(to, from));
    const [rate, isAtOnce] = [(gap - this.gap(guard, from)) / h, guard.band > 0 && guard.side !== 0];
    return {
      guard,
      t: to,
      side: Math.sign(gap),
      band: 0,
      rate,
      blur: 0,
      spread: Math.abs(h),
      isAtOnce,
      hasLeapt: true,
    };
  }

  /** A guard that turns on its threshold is there for an instant, which is enough for `>=` or `==`. */
  private touchAt(piece: Piece<T>, s: number): Crossing<T> | undefined {
    const { guard, terms } = piece;
    const [gap, size] = [Math.abs(valueAt(terms, s)), magnitudeAt(terms, 1)];
    if (guard.band > 0 || guard.side === 0 || gap > MOST_BLUR * (size + piece.size)) return undefined;
    const t = this.timeAt(piece, s);
    const band = this.noise(guard, t) + ROUNDINGS * Number.EPSILON * magnitudeAt(terms, s);
    if (gap > band || slopeAt(terms, s) ** 2 > band * size) return undefined;
    return {
      guard,
      t,
      side: guard.side,
      band: 2 * band,
      rate: 0,
      blur: 0,
      spread: 0,
      isAtOnce: false,
      hasLeapt: false,
    };
  }

  /** The guard is clearly across at the share `beyond`. */
  private placed(piece: Piece<T>, root: number, beyond: number, side: number): Crossing<T> {
    const { A } = this;
    const { guard } = piece;
    const h = A.toNumber(A.sub(piece.to, piece.from));
    const t = root > 0 ? this.polished(piece, root, beyond, slopeAt(piece.terms, root) / h, side) : piece.from;
    // At the rounded time, as the values are: in a steep spike the rate at the root itself is another.
    const rate = slopeAt(piece.terms, A.toNumber(A.sub(t, piece.from)) / h) / h;
    const doubt = 2 * Math.abs(this.gap(guard, t)) + this.noise(guard, t);
    const band = doubt + this.ripple(guard, t);
    const blur =
      Math.min(doubt / Math.abs(rate), MOST_BLUR * Math.abs(h)) + 2 * Number.EPSILON * Math.abs(A.toNumber(t));
    const { passedOn } = this.effectOf(guard, t, (_, slot) => A.toNumber(this.stepper.errors.peaks.get(slot)));
    const spread = Math.min((ROUNDINGS * Number.EPSILON * passedOn) / Math.abs(rate), MOST_BLUR * Math.abs(h));
    const isAtOnce = guard.band > 0 && guard.side !== 0;
    return { guard, t, side, band, rate, blur, spread: Math.max(blur, spread || 0), isAtOnce, hasLeapt: false };
  }

  /** Newton's method on the guard itself, to a time at which it is on the threshold or just across. */
  private polished(piece: Piece<T>, root: number, beyond: number, rate: number, side: number): T {
    const { A } = this;
    const { guard, from, to } = piece;
    const shareOf = (t: T) => A.toNumber(A.div(A.sub(t, from), A.sub(to, from)));
    const isWithin = (t: T) => shareOf(t) >= 0 && shareOf(t) <= beyond;
    let t = this.timeAt(piece, root);
    for (let i = 0; i < MOST_CORRECTIONS && this.gap(guard, t) !== 0; i++) {
      const next = A.sub(t, A.number(this.gap(guard, t) / rate));
      if (!isWithin(next) || !(Math.abs(this.gap(guard, next)) < Math.abs(this.gap(guard, t)))) break;
      t = next;
    }
    const length = Math.max(Math.abs(this.gap(guard, t) / rate), A.toNumber(A.mul(A.epsilon, A.abs(t))) * 0.75);
    for (let i = 0; i < MOST_CORRECTIONS && side * this.gap(guard, t) < 0; i++) {
      const next = A.add(t, A.number((A.less(to, from) ? -length : length) * 2 ** i));
      if (!isWithin(next)) break;
      t = next;
    }
    return t;
  }

  private timeAt({ from, to }: Piece<T>, share: number): T {
    const { A } = this;
    return share === 1 ? to : A.add(from, A.mul(A.sub(to, from), A.number(share)));
  }

  gap(guard: Guard, t: T): number {
    return gapAt(this.A, guard, this.pointAt(t)).gap;
  }

  /** What rounding does to a guard: in its own operations, and in the sums of the step's polynomials. */
  private noise(guard: Guard, t: T): number {
    const { A, step } = this;
    const share = A.toNumber(A.div(A.sub(t, step.from.t), A.sub(step.to.t, step.from.t)));
    const { own, passedOn } = this.effectOf(guard, t, (polynomial) => magnitudeAt(polynomial, share));
    return A.toNumber(A.add(A.tiny, A.mul(A.epsilon, A.number(ROUNDINGS * (own + passedOn)))));
  }

  /** How far the errors of the steps may swing a guard to and fro, as a stiff mode does under explicit steps. */
  private ripple(guard: Guard, t: T): number {
    const { A } = this;
    const { errors, errorShare = 1 } = this.stepper;
    const errorOf = (polynomial: readonly number[], slot: number) =>
      Math.min(errorShare * A.toNumber(errors.allowed(slot, A.zero)), magnitudeAt(polynomial.slice(-3), 1));
    return RIPPLE * this.effectOf(guard, t, errorOf).passedOn;
  }

  private tolerated(guard: Guard, t: T): number {
    const { A, stepper } = this;
    return RIPPLE * this.effectOf(guard, t, (_, slot) => A.toNumber(stepper.errors.allowed(slot, A.zero))).passedOn;
  }

  /** The size of a guard's own terms, and the sum of what changes in its leaves would do to it. */
  private effectOf({ value }: Guard, t: T, changeOf: (polynomial: readonly number[], slot: number) => number) {
    const { A, series } = this;
    const { leaves, linearization } = cached(linearizations, value, () => {
      const own = variablesOf([value]);
      return { leaves: own, linearization: new Linearization([value], own) };
    });
    const { jacobian, magnitudes } = linearization.at(A, this.pointAt(t));
    const effects = leaves.map((leaf, k) => {
      const i = series.leaves.indexOf(leaf);
      return Math.abs(A.toNumber(jacobian[k])) * changeOf(series.polynomials[i].map(A.toNumber), series.slots[i]);
    });
    return { own: A.toNumber(magnitudes[0]), passedOn: effects.filter(Number.isFinite).reduce((a, b) => a + b, 0) };
  }
}

/** The earliest of some crossings, and then those that cannot be told from it in time. */
export function firstOf<T>(A: Arithmetic<T>, crossings: readonly Crossing<T>[], direction: number): Crossing<T>[] {
  const lag = (a: Crossing<T>, b: Crossing<T>) => direction * A.toNumber(A.sub(a.t, b.t));
  const sorted = crossings.toSorted(lag);
  return sorted.filter((each) => lag(each, sorted[0]) <= each.blur + sorted[0].blur);
}

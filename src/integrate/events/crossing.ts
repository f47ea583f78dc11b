import type { Arithmetic } from "../../numeric/arithmetic.js";
import { lesser, roundings, signOf } from "../../numeric/arithmetic.js";
import { magnitudeAt, rootBetween, rootsAmong, slopeAt, turningPoints, valueAt } from "../../numeric/real-roots.js";
import type { Guard } from "../../structural/branches.js";
import { lazy } from "../../support/collections.js";
import { type Gauge, ROUNDINGS } from "./gauge.js";

/** A guard that has passed its threshold, or left it; or that has touched it, if its side is the same. */
export interface Crossing<T> {
  readonly guard: Guard<T>;
  readonly t: T;
  /** Its new side, and the distance within which it is still on the threshold. */
  readonly side: number;
  readonly band: T | undefined;
  /** The derivative of its value in time, at a root of the step's series. */
  readonly rate?: T;
  /** How far rounding may have moved the time. */
  readonly blur: T;
  /** The same, with the rounding of the earlier steps. */
  readonly spread: T;
  /** Whether it has gone across without ever getting clear of the threshold on which it began. */
  readonly isAtOnce: boolean;
  /** Whether its side holds however it moves on, as after a pole or a jump. */
  readonly isFirm: boolean;
}

/**
 * A guard's distance from its threshold between two times, as a series in the share of the way. It is searched in doubles
 * at any precision: where they cannot tell, a shorter piece in a smaller unit can.
 */
export interface Piece<T> {
  readonly guard: Guard<T>;
  readonly from: T;
  readonly to: T;
  readonly unit: T;
  readonly terms: Float64Array;
  /** The distance at `to`, which does not rest on the series. */
  readonly end: number;
  /** The error of the series. */
  readonly error: number;
}

/** A series is clear of its rounding, or its slope of its terms, by this factor. */
const CLEARLY = 64;
const MOST_CORRECTIONS = 16;
/** Where a guard only grazes, the time of the crossing counts as known to this share of the piece all the same. */
const MOST_BLUR = 1e-10;

/** Tells crossings from noise within one step, and places them. */
export class CrossingFinder<T> {
  constructor(
    private readonly A: Arithmetic<T>,
    readonly gauge: Gauge<T>,
    /** Only events care about an instant. */
    private readonly seeksTouches: boolean,
  ) {}

  /** False if a shorter piece would tell more, as where its terms cancel at a cluster of roots. */
  isDecisive(piece: Piece<T>): boolean {
    if (!this.isAccurate(piece)) return false;
    const { terms } = piece;
    const isBlurred = (s: number) => {
      const size = magnitudeAt(terms, s);
      const rounding = ROUNDINGS * Number.EPSILON * size;
      const isFlat = CLEARLY * Math.abs(s * slopeAt(terms, s)) < size;
      const isNear = Math.abs(valueAt(terms, s)) < CLEARLY * rounding;
      return isFlat && isNear && rounding > this.noiseAt(piece, s);
    };
    const turns = turningPoints(terms);
    return !turns.concat(rootsAmong(terms, turns), 1).some(isBlurred);
  }

  isAccurate(piece: Piece<T>): boolean {
    const own = ROUNDINGS * Number.EPSILON * magnitudeAt(piece.terms, 1);
    const { error } = piece;
    return own < Infinity && (error <= own || error <= own + this.noiseAt(piece, 0) + this.noiseAt(piece, 1));
  }

  /** The first crossing in a piece whose series is accurate. */
  crossingIn(piece: Piece<T>): Crossing<T> | undefined {
    const { A, gauge } = this;
    const { guard, terms } = piece;
    const knots = [0, ...turningPoints(terms), 1];
    // What the errors of an earlier step have put across needs a further move to count.
    const excused =
      guard.side * terms[0] < 0
        ? Math.min(Math.abs(terms[0]), this.inUnit(piece, gauge.tolerated(guard, piece.from)))
        : 0;
    let lastRight = -1;
    for (const [i, s] of knots.entries()) {
      const gap = s === 1 ? piece.end : valueAt(terms, s);
      const touch = i > 0 && this.seeksTouches ? this.touchAt(piece, s) : undefined;
      if (touch) return touch;
      if (guard.side * gap > 0) lastRight = i;
      const band = this.inUnit(piece, guard.band ?? A.zero);
      if (guard.side * gap > 2 * band) guard.band = undefined;
      if (lastRight === i || i === 0 || Math.abs(gap) <= band) continue;
      const rounding = ROUNDINGS * (s === 1 ? A.toNumber(A.epsilon) : Number.EPSILON) * magnitudeAt(terms, s);
      const ripple = this.inUnit(piece, gauge.ripple(guard, this.timeAt(piece, s)));
      if (!(Math.abs(gap) > band + this.noiseAt(piece, s) + rounding + ripple + excused)) continue;
      const root = lastRight < 0 ? 0 : rootBetween(terms, knots[lastRight], knots[lastRight + 1]);
      return this.placed(piece, root, s, Math.sign(gap));
    }
    return undefined;
  }

  /** The crossing of a guard that is clearly across at `to`, where its series is of no use. */
  leapOf(guard: Guard<T>, from: T, to: T): Crossing<T> | undefined {
    const { A, gauge } = this;
    const gap = gauge.gap(guard, to);
    const side = signOf(A, gap);
    if (side === guard.side || !A.less(A.add(guard.band ?? A.zero, gauge.noise(guard, to)), A.abs(gap)))
      return undefined;
    return { ...sharpCrossing(A, guard, to, side), spread: A.abs(A.sub(to, from)), isAtOnce: hasNotLeft(guard) };
  }

  /** A guard that turns on its threshold is there for an instant, which is enough for `>=` or `==`. */
  private touchAt(piece: Piece<T>, s: number): Crossing<T> | undefined {
    const { A } = this;
    const { guard, terms } = piece;
    const [gap, size] = [Math.abs(valueAt(terms, s)), magnitudeAt(terms, 1)];
    const isFar = gap > MOST_BLUR * (size + this.inUnit(piece, A.number(Math.abs(guard.offset))));
    if (guard.band !== undefined || guard.side === 0 || isFar) return undefined;
    const band = this.noiseAt(piece, s) + ROUNDINGS * Number.EPSILON * magnitudeAt(terms, s);
    if (gap > band || slopeAt(terms, s) ** 2 > band * size) return undefined;
    const touch = sharpCrossing(A, guard, this.timeAt(piece, s), guard.side);
    return { ...touch, band: A.mul(A.number(2 * band), piece.unit), isFirm: false };
  }

  /** The guard is clearly across at the share `beyond`. */
  private placed(piece: Piece<T>, root: number, beyond: number, side: number): Crossing<T> {
    const { A, gauge } = this;
    const { guard } = piece;
    const t = root > 0 ? this.polished(piece, root, beyond, side) : piece.from;
    // At the rounded time, as the values are: in a steep spike the rate at the root itself is another.
    const rate = gauge.rate(guard, t);
    const most = A.mul(A.number(MOST_BLUR), A.abs(A.sub(piece.to, piece.from)));
    const timeFor = (distance: T) => lesser(A, most, A.abs(A.div(distance, rate)));
    const doubt = A.add(A.mul(A.number(2), A.abs(gauge.gap(guard, t))), gauge.noise(guard, t));
    const blur = A.add(timeFor(doubt), A.mul(roundings(A, 2), A.abs(t)));
    const spread = A.max(blur, timeFor(gauge.pastNoise(guard, t)));
    const band = A.add(doubt, gauge.ripple(guard, t));
    return { guard, t, side, band, rate, blur, spread, isAtOnce: hasNotLeft(guard), isFirm: false };
  }

  /** Newton's method on the guard itself, to a time at which it is on the threshold or just across. */
  private polished(piece: Piece<T>, root: number, beyond: number, side: number): T {
    const { A, gauge } = this;
    const { guard, from, to } = piece;
    const shareOf = (t: T) => A.toNumber(A.div(A.sub(t, from), A.sub(to, from)));
    const isWithin = (t: T) => shareOf(t) >= 0 && shareOf(t) <= beyond;
    let t = this.timeAt(piece, root);
    let gap = gauge.gap(guard, t);
    const lag = () => A.div(gap, gauge.rate(guard, t));
    for (let i = 0; i < MOST_CORRECTIONS && !A.isZero(gap); i++) {
      const next = A.sub(t, lag());
      if (!isWithin(next)) break;
      const nextGap = gauge.gap(guard, next);
      if (!A.less(A.abs(nextGap), A.abs(gap))) break;
      [t, gap] = [next, nextGap];
    }
    const length = lazy(() => A.max(A.abs(lag()), A.mul(roundings(A, 0.75), A.abs(t))));
    for (let i = 0; i < MOST_CORRECTIONS && side * signOf(A, gap) < 0; i++) {
      const next = A.add(t, A.mul(length(), A.number(A.less(to, from) ? -(2 ** i) : 2 ** i)));
      if (!isWithin(next)) break;
      [t, gap] = [next, gauge.gap(guard, next)];
    }
    return t;
  }

  private noiseAt(piece: Piece<T>, share: number): number {
    return this.inUnit(piece, this.gauge.noise(piece.guard, this.timeAt(piece, share)));
  }

  private inUnit({ unit }: Piece<T>, distance: T): number {
    return this.A.toNumber(this.A.div(distance, unit));
  }

  private timeAt({ from, to }: Piece<T>, share: number): T {
    const { A } = this;
    return share === 1 ? to : A.add(from, A.mul(A.sub(to, from), A.number(share)));
  }
}

const hasNotLeft = <T>({ band, side }: Guard<T>) => band !== undefined && side !== 0;

/** A crossing that is beyond doubt, in its time and in its side. */
export function sharpCrossing<T>(A: Arithmetic<T>, guard: Guard<T>, t: T, side: number): Crossing<T> {
  return { guard, t, side, band: undefined, blur: A.zero, spread: A.zero, isAtOnce: false, isFirm: true };
}

/** The earliest of some crossings, and then those that cannot be told from it in time. */
export function firstOf<T>(A: Arithmetic<T>, crossings: readonly Crossing<T>[], direction: number): Crossing<T>[] {
  const sorted = crossings.toSorted((a, b) => direction * signOf(A, A.sub(a.t, b.t)));
  return sorted.filter(({ t, blur }) => !A.less(A.add(blur, sorted[0].blur), A.abs(A.sub(t, sorted[0].t))));
}

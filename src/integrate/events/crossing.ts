import type { Arithmetic } from "../../numeric/arithmetic.js";
import { magnitudeAt, rootBetween, rootsAmong, slopeAt, turningPoints, valueAt } from "../../numeric/real-roots.js";
import type { Guard } from "../../structural/branches.js";
import { type Gauge, ROUNDINGS } from "./gauge.js";

/** A guard that has passed its threshold, or left it; or that has touched it, if its side is the same. */
export interface Crossing<T> {
  readonly guard: Guard;
  readonly t: T;
  /** Its new side, and the distance within which it is still on the threshold. */
  readonly side: number;
  readonly band: number;
  /** The derivative of its value in time, at a root of the step's series. */
  readonly rate?: number;
  /** How far rounding may have moved the time. */
  readonly blur: number;
  /** The same, with the rounding of the earlier steps. */
  readonly spread: number;
  /** Whether it has gone across without ever getting clear of the threshold on which it began. */
  readonly isAtOnce: boolean;
  /** Whether its side holds however it moves on, as after a pole or a jump. */
  readonly isFirm: boolean;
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

/** A series is clear of its rounding, or its slope of its terms, by this factor. */
const CLEARLY = 64;
const MOST_CORRECTIONS = 8;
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
      return isFlat && isNear && rounding > this.gauge.noise(piece.guard, this.timeAt(piece, s));
    };
    const turns = turningPoints(terms);
    return !turns.concat(rootsAmong(terms, turns), 1).some(isBlurred);
  }

  isAccurate({ guard, from, to, error, size }: Piece<T>): boolean {
    const own = ROUNDINGS * Number.EPSILON * size;
    return (
      size < Infinity && (error <= own || error <= own + this.gauge.noise(guard, from) + this.gauge.noise(guard, to))
    );
  }

  /** The first crossing in a piece whose series is accurate. */
  crossingIn(piece: Piece<T>): Crossing<T> | undefined {
    const { guard, terms } = piece;
    const knots = [0, ...turningPoints(terms), 1];
    // What the errors of an earlier step have put across needs a further move to count.
    const excused =
      guard.side * terms[0] < 0 ? Math.min(Math.abs(terms[0]), this.gauge.tolerated(guard, piece.from)) : 0;
    let lastRight = -1;
    for (const [i, s] of knots.entries()) {
      const gap = valueAt(terms, s);
      const touch = i > 0 && this.seeksTouches ? this.touchAt(piece, s) : undefined;
      if (touch) return touch;
      if (guard.side * gap > 0) lastRight = i;
      if (guard.side * gap > 2 * guard.band) guard.band = 0;
      if (lastRight === i || i === 0 || Math.abs(gap) <= guard.band) continue;
      const t = this.timeAt(piece, s);
      const noise = this.gauge.noise(guard, t) + ROUNDINGS * Number.EPSILON * magnitudeAt(terms, s);
      if (!(Math.abs(gap) > guard.band + noise + this.gauge.ripple(guard, t) + excused)) continue;
      const root = lastRight < 0 ? 0 : rootBetween(terms, knots[lastRight], knots[lastRight + 1]);
      return this.placed(piece, root, s, Math.sign(gap));
    }
    return undefined;
  }

  /** The crossing of a guard that is clearly across at `to`, where its series is of no use. */
  leapOf(guard: Guard, from: T, to: T): Crossing<T> | undefined {
    const gap = this.gauge.gap(guard, to);
    if (guard.side * gap > 0 || !(Math.abs(gap) > guard.band + this.gauge.noise(guard, to))) return undefined;
    const [spread, isAtOnce] = [Math.abs(this.A.toNumber(this.A.sub(to, from))), guard.band > 0 && guard.side !== 0];
    return { guard, t: to, side: Math.sign(gap), band: 0, blur: 0, spread, isAtOnce, isFirm: true };
  }

  /** A guard that turns on its threshold is there for an instant, which is enough for `>=` or `==`. */
  private touchAt(piece: Piece<T>, s: number): Crossing<T> | undefined {
    const { guard, terms } = piece;
    const [gap, size] = [Math.abs(valueAt(terms, s)), magnitudeAt(terms, 1)];
    if (guard.band > 0 || guard.side === 0 || gap > MOST_BLUR * (size + piece.size)) return undefined;
    const t = this.timeAt(piece, s);
    const band = this.gauge.noise(guard, t) + ROUNDINGS * Number.EPSILON * magnitudeAt(terms, s);
    if (gap > band || slopeAt(terms, s) ** 2 > band * size) return undefined;
    return { guard, t, side: guard.side, band: 2 * band, blur: 0, spread: 0, isAtOnce: false, isFirm: false };
  }

  /** The guard is clearly across at the share `beyond`. */
  private placed(piece: Piece<T>, root: number, beyond: number, side: number): Crossing<T> {
    const { A } = this;
    const { guard } = piece;
    const h = A.toNumber(A.sub(piece.to, piece.from));
    const t = root > 0 ? this.polished(piece, root, beyond, slopeAt(piece.terms, root) / h, side) : piece.from;
    // At the rounded time, as the values are: in a steep spike the rate at the root itself is another.
    const rate = slopeAt(piece.terms, A.toNumber(A.sub(t, piece.from)) / h) / h;
    const doubt = 2 * Math.abs(this.gauge.gap(guard, t)) + this.gauge.noise(guard, t);
    const band = doubt + this.gauge.ripple(guard, t);
    const blur =
      Math.min(doubt / Math.abs(rate), MOST_BLUR * Math.abs(h)) + 2 * Number.EPSILON * Math.abs(A.toNumber(t));
    const spread = Math.min(this.gauge.pastNoise(guard, t) / Math.abs(rate), MOST_BLUR * Math.abs(h));
    const isAtOnce = guard.band > 0 && guard.side !== 0;
    return { guard, t, side, band, rate, blur, spread: Math.max(blur, spread || 0), isAtOnce, isFirm: false };
  }

  /** Newton's method on the guard itself, to a time at which it is on the threshold or just across. */
  private polished(piece: Piece<T>, root: number, beyond: number, rate: number, side: number): T {
    const { A } = this;
    const { guard, from, to } = piece;
    const shareOf = (t: T) => A.toNumber(A.div(A.sub(t, from), A.sub(to, from)));
    const isWithin = (t: T) => shareOf(t) >= 0 && shareOf(t) <= beyond;
    let t = this.timeAt(piece, root);
    for (let i = 0; i < MOST_CORRECTIONS && this.gauge.gap(guard, t) !== 0; i++) {
      const next = A.sub(t, A.number(this.gauge.gap(guard, t) / rate));
      if (!isWithin(next) || !(Math.abs(this.gauge.gap(guard, next)) < Math.abs(this.gauge.gap(guard, t)))) break;
      t = next;
    }
    const length = Math.max(Math.abs(this.gauge.gap(guard, t) / rate), A.toNumber(A.mul(A.epsilon, A.abs(t))) * 0.75);
    for (let i = 0; i < MOST_CORRECTIONS && side * this.gauge.gap(guard, t) < 0; i++) {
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
}

/** The earliest of some crossings, and then those that cannot be told from it in time. */
export function firstOf<T>(A: Arithmetic<T>, crossings: readonly Crossing<T>[], direction: number): Crossing<T>[] {
  const lag = (a: Crossing<T>, b: Crossing<T>) => direction * A.toNumber(A.sub(a.t, b.t));
  const sorted = crossings.toSorted(lag);
  return sorted.filter((each) => lag(each, sorted[0]) <= each.blur + sorted[0].blur);
}

import { formatBriefly } from "../../ad/format.js";
import type { Problem } from "../../consistent/problem.js";
import type { Choice } from "../../consistent/sides.js";
import { explainUndefined } from "../../consistent/undefined.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { maxNorm, roundings, signOf } from "../../numeric/arithmetic.js";
import { lowerBound, magnitudeAt, turningPoints, valueAt } from "../../numeric/real-roots.js";
import type { Guard } from "../../structural/branches.js";
import { lookup, positions } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import type { Stepper } from "../method.js";
import type { Segment } from "../segment.js";
import { type Crossing, CrossingFinder, firstOf, type Piece } from "./crossing.js";
import { Enclosure } from "./enclosure.js";
import { Gauge } from "./gauge.js";
import { GuardSeries, shifted } from "./guard-series.js";

/** A guard is clear if it keeps this many times the error of its series from its threshold. */
const MARGIN = 4;
/** A step that takes more pieces than this is cut short, so that the limit on steps bounds the work. */
const MOST_PIECES = 5000;
/** A piece is not divided below this many units in the last place. */
const SHORTEST_ULPS = 8;
/** How many such pieces ahead a pole of a guard is left behind. */
const BEYOND_LEAP = 16;

/** Where the search of a step has ended before the step does. With no crossings and no error, it has only paused. */
export interface Finding<T> {
  readonly t: T;
  readonly crossings: readonly Crossing<T>[];
  readonly error?: DaeError;
}

/**
 * Finds where a run leaves a branch. Each guard is expanded along the step's polynomials, over pieces on which its series
 * holds to rounding, and all turning points of that series are isolated. So no pair of crossings is too close.
 */
export class Watch<T> {
  private readonly A: Arithmetic<T>;
  private readonly series: GuardSeries<T>;
  private readonly enclosure: Enclosure<T>;
  /** For each guard, the place of its value among the series. */
  private readonly places: readonly number[];

  constructor(
    private readonly problem: Problem<T>,
    private readonly branch: Choice<T>,
  ) {
    const values = [...new Set(branch.guards.map(({ value }) => value))];
    const places = positions(values);
    this.A = problem.arithmetic;
    this.series = new GuardSeries(problem, branch.parameters, values);
    this.enclosure = new Enclosure(this.A, branch.parameters, values, this.series.leaves);
    this.places = branch.guards.map(({ value }) => lookup(places, value));
  }

  /** Whether one look at the last step shows that it needs no search. */
  isClear(stepper: Stepper<T>, from: T, to: T): boolean {
    const { series } = this;
    series.load(stepper);
    if (this.isFarOff(from, to)) return true;
    if (series.expand(from, to) < 1) return false;
    for (let g = 0; g < this.places.length; g++) if (!this.keepsClear(g)) return false;
    return true;
  }

  /** Searches the last step, from one time within it to another. */
  search(stepper: Stepper<T>, step: Segment<T>, first: T, last: T): Finding<T> | undefined {
    const { A, series } = this;
    const h = A.sub(step.to.t, step.from.t);
    const gauge = new Gauge(this.problem, this.branch.parameters, step, series, stepper);
    const finder = new CrossingFinder(A, gauge, this.problem.system.events.length > 0);
    series.load(stepper);
    for (let from = first, length = h, count = 0; !A.isZero(A.sub(last, from)); count++) {
      if (count === MOST_PIECES) return { t: from, crossings: [] };
      const to = A.less(A.abs(length), A.abs(A.sub(last, from))) ? A.add(from, length) : last;
      const shares = [A.sub(from, step.from.t), A.sub(to, from)].map((time) => A.div(time, h));
      const safe = series.expand(
        from,
        to,
        series.polynomials.map((p) => shifted(A, p, shares[0], shares[1])),
      );
      const pieces = this.places.flatMap((_, g) => (safe >= 1 && this.keepsClear(g) ? [] : [this.piece(g, from, to)]));
      const isShortest = this.isShortest(step, from, to);
      if (!isShortest && !(safe >= 1 && pieces.every((piece) => finder.isDecisive(piece)))) {
        length = A.mul(A.sub(to, from), A.number(Math.max(1 / 16, Math.min(0.5, safe))));
        continue;
      }
      const isSmooth = safe >= 1 && pieces.every((piece) => finder.isAccurate(piece));
      const finding = isSmooth ? this.crossingsIn(pieces, finder, h) : this.leapsIn(pieces, finder, last);
      if (finding) return finding;
      [from, length] = [to, A.mul(A.sub(to, from), A.number(2))];
    }
    return undefined;
  }

  release(): void {
    this.series.release();
  }

  private crossingsIn(pieces: readonly Piece<T>[], finder: CrossingFinder<T>, h: T): Finding<T> | undefined {
    const found = pieces.flatMap((piece) => finder.crossingIn(piece) ?? []);
    const crossings = firstOf(this.A, found, signOf(this.A, h));
    return crossings.length > 0 ? { t: crossings[0].t, crossings } : undefined;
  }

  /**
   * At a pole or a jump of a guard, the values decide. They are taken a little later, when the guards within that one
   * are clearly across too, as x is in 1/abs(x).
   */
  private leapsIn(pieces: readonly Piece<T>[], finder: CrossingFinder<T>, last: T): Finding<T> | undefined {
    const { A } = this;
    if (pieces.every(({ guard, end }) => guard.side * end > 0)) return undefined;
    const [{ from, to }] = pieces;
    const reach = A.mul(A.sub(to, from), A.number(BEYOND_LEAP));
    const t = A.less(A.abs(reach), A.abs(A.sub(last, from))) ? A.add(from, reach) : last;
    const crossings = this.branch.guards.flatMap((guard) => finder.leapOf(guard, from, t) ?? []);
    if (crossings.length > 0) return { t, crossings };
    const lost = pieces.find(({ guard }) => Number.isNaN(signOf(A, finder.gauge.gap(guard, t))));
    return lost && { t: from, crossings, error: this.undefinedError(lost.guard, finder.gauge, t) };
  }

  private isFarOff(from: T, to: T): boolean {
    const { guards } = this.branch;
    this.enclosure.update(this.series.polynomials, from, to);
    for (let g = 0; g < guards.length; g++) {
      const { side, offset, band } = guards[g];
      if (band !== undefined || !this.enclosure.keepsTo(this.places[g], side, offset)) return false;
    }
    return true;
  }

  private keepsClear(g: number): boolean {
    const { side, offset, band } = this.branch.guards[g];
    const terms = this.series.terms[this.places[g]];
    const end = this.A.toNumber(this.series.ends.get(this.places[g]));
    if (side === 0) return end === offset && terms.every((term, k) => term === (k === 0 ? offset : 0));
    const least = side * offset + MARGIN * (errorOf(terms, end) + Number.EPSILON * magnitudeAt(terms, 1));
    if (band !== undefined || !(side * terms[0] > least)) return false;
    if (lowerBound(terms, side) > least) return true;
    return side * valueAt(terms, 1) > least && turningPoints(terms).every((s) => side * valueAt(terms, s) > least);
  }

  private piece(g: number, from: T, to: T): Piece<T> {
    const { A, series } = this;
    const guard = this.branch.guards[g];
    const gaps = series.exactTerms(this.places[g]);
    gaps[0] = A.sub(gaps[0], A.number(guard.offset));
    const log2Size = A.log2(A.max(A.tiny, maxNorm(A, gaps)));
    const unit = A.exp2(Number.isFinite(log2Size) ? Math.floor(log2Size) : 0);
    const terms = Float64Array.from(gaps, (gap) => A.toNumber(A.div(gap, unit)));
    const end = A.toNumber(A.div(A.sub(series.ends.get(this.places[g]), A.number(guard.offset)), unit));
    return { guard, from, to, unit, terms, end, error: errorOf(terms, end) };
  }

  private isShortest({ from: start, to: end }: Segment<T>, from: T, to: T): boolean {
    const { A } = this;
    const floor = A.mul(A.epsilon, A.abs(A.sub(end.t, start.t)));
    const size = A.max(A.max(A.abs(from), A.abs(A.sub(from, start.t))), floor);
    return !A.less(A.mul(roundings(A, SHORTEST_ULPS), size), A.abs(A.sub(to, from)));
  }

  private undefinedError({ value, place }: Guard<T>, gauge: Gauge<T>, time: T): DaeError {
    const t = this.A.toNumber(time);
    const cause = explainUndefined(this.A, value, gauge.pointAt(time)) ?? `${formatBriefly(value)} has no value`;
    return new DaeError("not-finite", `at t = ${t}, in ${place}: ${cause}`, { equations: [place], t });
  }
}

/** The last terms stand for those that follow. They can vanish by accident, but then the sum misses the end. */
function errorOf(terms: Float64Array, end: number): number {
  let sum = 0;
  for (let k = terms.length - 1; k >= 0; k--) sum += terms[k];
  return Math.abs(sum - end) + Math.abs(terms[terms.length - 1]) + Math.abs(terms[terms.length - 2]);
}

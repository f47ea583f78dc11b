import { type Delays, pieceParameters } from "../../model/delays.js";
import { type Arithmetic, entriesOf, lesser, maxNorm, roundings, signOf } from "../../numeric/arithmetic.js";
import { delayDepths } from "../../structural/reported.js";
import type { System } from "../../structural/system.js";
import { largest } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import type { Segment } from "../segment.js";
import type { Tolerance } from "../tolerance.js";
import { type Fit, meets, type SlotFinder, Window } from "./fit.js";
import { type Echo, type Instant, later, Past } from "./past.js";

/** Times within so many roundings of t and of a delay are the same. */
const BLUR = 4;
/** Times so many blurs apart leave room for a piece. */
const DISTINCT = 64;
/** A piece is sought among at least so many echoes. */
const LEAST_ECHOES = 32;
/** How often the echo of a single step is halved for a better fit. */
const MOST_HALVINGS = 4;

export interface PiecesSetup<T> {
  readonly delays: Delays;
  /** The delay of each delayed value. */
  readonly lengths: readonly T[];
  /** Of the run. */
  readonly start: T;
  readonly end: T;
  readonly tolerance: Tolerance<T>;
  /** The pieces of fixed steps are the echoes of single steps, since they join less smoothly than a tolerance asks. */
  readonly hasFixedSteps: boolean;
}

/**
 * The method of steps. It splits a run into pieces, in each of which every delayed value is one polynomial, to the tolerance. A
 * piece that would hold a kink cannot be fitted, and so ends at it.
 */
export class Pieces<T> {
  /** That of the present piece. */
  private end: Instant<T>;
  private fits: readonly Fit<T>[] = [];
  /** A little beyond the end of the run, so that a jump at that end is seen. */
  private readonly horizon: T;
  private readonly past: Past<T>;
  private readonly distinct: readonly T[];
  /** The place of each delayed value's delay among those. */
  private readonly places: readonly number[];
  private readonly longest: T;
  /** For each delayed value, log2 of its largest size; and of its largest error in units of the relative tolerance, with the time. */
  private readonly records: { peak: number; misfit: number; t: T }[];
  private echoCount: number;
  private mindsNoise = false;

  /** `history` gives the steps of the delayed values' histories between two times, in the unknowns of a model of their own. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly setup: PiecesSetup<T>,
    history: (from: T, to: T) => Iterable<Segment<T>>,
  ) {
    const { lengths, start, end } = setup;
    const sorted = [...lengths].sort((a, b) => signOf(A, A.sub(a, b)));
    this.distinct = sorted.filter((length, i) => i === 0 || A.less(sorted[i - 1], length));
    this.places = lengths.map((length) => this.distinct.findIndex((each) => !A.less(each, length)));
    this.longest = sorted[sorted.length - 1];
    this.records = lengths.map(() => ({ peak: -Infinity, misfit: -Infinity, t: start }));
    this.end = { t: start, lag: A.zero };
    this.echoCount = setup.hasFixedSteps ? 1 : LEAST_ECHOES;
    const margins = sorted.map((delay) => A.mul(A.number(DISTINCT), this.blurAt(maxNorm(A, [start, end]), delay)));
    this.horizon = A.add(end, maxNorm(A, margins));
    if (A.less(sorted[0], margins[0]))
      throw new DaeError("unsupported", `the delay ${rounded(A.toNumber(sorted[0]))} is lost in the rounding of t`);
    this.past = new Past(A);
    const last = lesser(A, start, A.sub(this.horizon, sorted[0]));
    for (const segment of history(A.sub(start, this.longest), last)) this.past.add(segment);
  }

  /** What no piece could fit counts beside the largest value, as the error of a step in an algebraic unknown does. */
  get warning(): string | undefined {
    const m = this.records.findIndex(({ peak, misfit }) => misfit > peak);
    if (m < 0) return undefined;
    const { peak, misfit, t } = this.records[m];
    const { name } = this.setup.delays.values[m];
    return `near t = ${rounded(this.A.toNumber(t))}, ${name} is recalled with an error of about ${rounded(2 ** (misfit - peak), 1)} times the tolerance`;
  }

  /** How far the present piece takes the run. */
  get pause(): T {
    const { t } = this.end;
    return this.A.less(this.A.add(t, this.blurAt(t)), this.setup.end) ? t : this.setup.end;
  }

  blurAt(t: T, delay = this.distinct[0]): T {
    const { A } = this;
    return A.mul(roundings(A, BLUR), A.add(A.abs(t), delay));
  }

  isSpent(t: T): boolean {
    return !this.A.less(this.A.add(t, this.blurAt(t)), this.end.t);
  }

  record(segment: Segment<T>): void {
    const { A, end } = this;
    const { t } = segment.to;
    this.past.add(segment, this.isSpent(t) ? A.add(end.lag, A.sub(end.t, t)) : A.zero);
  }

  /** Begins the next piece at a time. Gives the parameters with its polynomials, and whether these meet the last ones. */
  next(t: T, system: System, old: readonly T[]): { parameters: T[]; isContinuous: boolean } {
    const { A } = this;
    this.past.forgetBefore(A.sub(t, this.longest));
    const { end, fits } = this.longestPiece(t, (to) => this.fitted(t, to, delayDepths(system)));
    const isContinuous = this.fits.every((last, m) => meets(A, last, fits[m]));
    [this.end, this.fits, this.mindsNoise] = [end, fits, fits.some(({ isNoisy }) => isNoisy)];
    for (const [m, fit] of fits.entries()) this.note(t, fit, this.records[m]);
    const own = pieceParameters(
      A,
      t,
      end.t,
      fits.map(({ power, series }) => ({ power, terms: entriesOf(series) })),
    );
    const first = this.setup.delays.firstParameter;
    return { parameters: [...old.slice(0, first), ...own, ...old.slice(first + own.length)], isContinuous };
  }

  private note(t: T, { error, log2Size }: Fit<T>, record: { peak: number; misfit: number; t: T }): void {
    const misfit = Math.log2(error) + log2Size;
    record.peak = Math.max(record.peak, log2Size);
    if (misfit > record.misfit && !this.setup.hasFixedSteps) Object.assign(record, { misfit, t });
  }

  private longestPiece(t: T, fitUpTo: (end: Instant<T>) => Piece<T>): Piece<T> {
    const farthest = this.farthest();
    let echoes = this.echoesBetween(t, farthest.t);
    if (this.setup.hasFixedSteps) return fitUpTo(echoes[0] ?? farthest);
    let place = echoes.length < this.echoCount ? echoes.length : likeliestKink(echoes);
    let piece = fitUpTo(echoes[place] ?? farthest);
    const isSmooth = piece.error <= 1;
    while (!(piece.error <= 1) && place > 0) {
      echoes = echoes.slice(0, place);
      place = likeliestKink(echoes);
      piece = fitUpTo(echoes[place]);
    }
    if (!isSmooth && place === 0 && !this.mindsNoise) {
      this.mindsNoise = true;
      return this.longestPiece(t, fitUpTo);
    }
    this.echoCount = Math.max(LEAST_ECHOES, 4 * place, this.echoCount >> 1);
    return piece.error <= 1 ? piece : this.halved(t, piece, fitUpTo);
  }

  /** The past is known for one shortest delay more. */
  private farthest(): Instant<T> {
    const { A, horizon } = this;
    const end = later(A, this.end, this.distinct[0]);
    return A.less(A.add(end.t, this.blurAt(end.t)), horizon) ? end : { t: horizon, lag: A.zero };
  }

  private echoesBetween(from: T, to: T): Echo<T>[] {
    const { A, past, echoCount } = this;
    return this.distinct
      .flatMap((delay) =>
        past
          .echoes(delay, A.add(from, this.blurAt(from, delay)), echoCount)
          .filter(({ t }) => A.less(t, A.sub(to, this.blurAt(to, delay)))),
      )
      .sort((a, b) => signOf(A, A.sub(a.t, b.t)))
      .slice(0, echoCount);
  }

  private fitted(t: T, end: Instant<T>, depths: readonly number[]): Piece<T> {
    const { A, past, places, distinct } = this;
    const { delays, tolerance } = this.setup;
    // Wide enough to hold each echo that has been passed over.
    const margin = (delay: T) => A.mul(A.number(1.5), this.blurAt(maxNorm(A, [t, end.t]), delay));
    const windows = distinct.map(
      (delay) => new Window(A, past, A.sub(t, delay), A.sub(end.t, t), delays.terms, margin(delay)),
    );
    if (this.mindsNoise) for (const window of windows) window.measureNoise();
    const fits = places.map((place, m) => windows[place].fit(slotFinder(m), depths[m], tolerance));
    return { end, fits, error: largest(fits.map(({ error }) => error)) };
  }

  /** One step of a method of high order may need several series. */
  private halved(t: T, whole: Piece<T>, fitUpTo: (end: Instant<T>) => Piece<T>): Piece<T> {
    const { A } = this;
    for (let i = 1; i <= MOST_HALVINGS; i++) {
      const length = A.mul(A.sub(whole.end.t, t), A.exp2(-i));
      if (A.less(length, A.mul(A.number(4), this.blurAt(t)))) break;
      const piece = fitUpTo({ t: A.add(t, length), lag: A.zero });
      if (piece.error <= 1) return piece;
    }
    return whole;
  }
}

interface Piece<T> {
  readonly end: Instant<T>;
  readonly fits: readonly Fit<T>[];
  readonly error: number;
}

/** The place of the restart that is nearest to the middle, or else the middle. */
function likeliestKink<T>(echoes: readonly Echo<T>[]): number {
  const middle = echoes.length >> 1;
  for (let away = 0; away <= middle; away++)
    for (const place of [middle + away, middle - away]) if (echoes[place]?.isRestart) return place;
  return middle;
}

function slotFinder(m: number): SlotFinder {
  return ({ phase }, k) => {
    const { layout, system } = phase.columns.problem;
    const value = system.model.recalled?.[m];
    return value && value.order + k <= layout.orders[value.unknown]
      ? layout.slotOf(value.unknown, value.order + k)
      : -1;
  };
}

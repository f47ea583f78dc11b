import { rowAt, type Sample } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import { nodeWithin, type Segment } from "../integrate/segment.js";
import { Sketch } from "./sketch.js";
import type { Row } from "./thinning.js";
import type { Span } from "./ticks.js";

/** Pieces are split at this share of them. Even halves would sample a fast periodic output as a slow one. */
const SPLIT = 1 / Math.sqrt(4.5);
/** A chord may miss its curve by this share of the curve's range; or by rounding, beside the largest value in the row. */
const [SAG, ROUNDING] = [1e-3, 1e-11];
/** The sag of a smooth curve falls to a quarter with each split. One that falls by more than this factor is taken for luck. */
const LUCK = 6;
/** As shares of the time that is shown: no piece is longer than the first, and one below the second is not seen. */
const [WIDEST, UNSEEN] = [1 / 300, 1 / 8000];
/** A step that is too short to be seen over time is still split up to so often, for the sake of an orbit. */
const SPLITS = { least: 2, most: 6, thinned: 2 };
/** The ends of a piece differ by at most this factor in their distance from the start, for a logarithmic axis. */
const GROWTH = 1.1;
/** A curve is not resolved if so many of its last pieces sag by so many times what they may. Fewer are its jumps. */
const ROUGH = { pieces: 1500, excess: 60 };

interface Point<T> {
  readonly sample: Sample<T>;
  readonly row: Row;
}

/** Some columns of a run as smooth curves: each step's dense output is split until its chords lie on it. */
export class CurveSketch<T> extends Sketch {
  private readonly lows: number[] = [];
  private readonly highs: number[] = [];
  private readonly columns: readonly number[];
  private readonly origin: number;
  private last: Point<T>;
  private roughPieces = 0;

  constructor(
    private readonly run: Run<T>,
    names: readonly string[],
    focus?: Span,
  ) {
    super(focus);
    this.columns = names.map((name) => run.start.phase.columns.names.indexOf(name));
    this.origin = run.A.toNumber(run.start.t);
    this.last = this.pointAt(run.start);
    this.add(this.last.row);
  }

  /** Whether an output swings too fast for the shortest pieces, so that its curve is only a sample of its values. */
  get isRough(): boolean {
    return this.roughPieces > ROUGH.pieces;
  }

  addStep(step: Segment<T>): void {
    // After a restart, a step begins at other values than the last has ended at.
    if (step.from !== this.last.sample) this.endAt(this.pointAt(step.from));
    if (step.to === step.from) return;
    const end = this.pointAt(step.to);
    this.split(step, this.last, end, 1, 0);
    this.endAt(end);
  }

  private endAt(point: Point<T>): void {
    this.last = point;
    this.add(point.row);
  }

  /** Adds the rows strictly between two points. `expected` is the least excess that is believed here. */
  private split(step: Segment<T>, from: Point<T>, to: Point<T>, splits: number, expected: number): void {
    const { A } = this.run;
    const t = A.add(from.sample.t, A.mul(A.number(SPLIT), A.sub(to.sample.t, from.sample.t)));
    const middle = this.pointAt(nodeWithin(A, step, t));
    const [first, last] = [from.row[0], to.row[0]];
    if (middle.row[0] === first || middle.row[0] === last) return;
    const excess = Math.max(expected, this.excessOf(from.row, middle.row, to.row));
    const goesOn = this.needsMore(first, last, splits, excess);
    if (goesOn) this.split(step, from, middle, splits + 1, excess / LUCK);
    this.add(middle.row);
    if (goesOn) this.split(step, middle, to, splits + 1, excess / LUCK);
  }

  /** Whether the two pieces between these times are too long. */
  private needsMore(first: number, last: number, splits: number, excess: number): boolean {
    const [from, to] = this.focus;
    const isInFocus = Math.min(first, last) <= to && Math.max(first, last) >= from;
    const share = Math.abs((last - first) / 2 / (isInFocus ? to - from : this.run.context.request.span));
    if (share > WIDEST || splits < SPLITS.least) return true;
    if (share > UNSEEN || splits < (this.isThinned ? SPLITS.thinned : SPLITS.most))
      return excess > 1 || (first !== this.origin && (last - this.origin) / (first - this.origin) > GROWTH ** 2);
    if (excess > ROUGH.excess && !this.isThinned) this.roughPieces++;
    return false;
  }

  /** The largest sag of the two chords through three rows, as a multiple of what is allowed. */
  private excessOf(a: Row, b: Row, c: Row): number {
    let [size, excess] = [0, 0];
    for (let k = 1; k < b.length; k++) if (Number.isFinite(b[k])) size = Math.max(size, Math.abs(b[k]));
    for (let k = 1; k < b.length; k++) {
      const sag = Math.abs(b[k] - a[k] - SPLIT * (c[k] - a[k])) / 4;
      const allowed = Math.max(ROUNDING * size, SAG * (this.highs[k] - this.lows[k]));
      // Where a curve breaks off, its end is sought.
      excess = Math.max(
        excess,
        Number.isFinite(a[k]) === Number.isFinite(c[k]) ? Math.min(sag / allowed || 0, 1 / SAG) : 2,
      );
    }
    return excess;
  }

  private pointAt(sample: Sample<T>): Point<T> {
    const { A } = this.run;
    const values = rowAt(sample);
    const row = [A.toNumber(sample.t)];
    for (const column of this.columns) {
      const value = A.toNumber(values[column]);
      const k = row.push(value) - 1;
      if (!Number.isFinite(value)) continue;
      this.lows[k] = Math.min(this.lows[k] ?? value, value);
      this.highs[k] = Math.max(this.highs[k] ?? value, value);
    }
    return { sample, row };
  }
}

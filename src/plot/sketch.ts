import type { Sample } from "../integrate/columns.js";
import { rowAt } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import { nodeWithin, type Segment } from "../integrate/segment.js";
import { extremesOf, type Row } from "./thinning.js";
import type { Span } from "./ticks.js";

/** So many rows are kept as they come. */
const MOST_ROWS = 100_000;
/** A bucket is this share of its distance from the start, which is below a pixel on both kinds of axis, wherever the run ends. */
const BUCKET = 1 / 1500;

/** The rows of a run of any length, in bounded memory: too many are thinned out to those that a plot over time shows. */
export class Sketch {
  rows: Row[] = [];
  isThinned = false;
  private room = MOST_ROWS;

  /** The times within the `focus` are kept finely enough to fill a picture of their own. */
  constructor(protected readonly focus: Span = [NaN, NaN]) {}

  add(row: Row): void {
    if (this.rows.push(row) <= this.room) return;
    const [[[origin]], [from, to]] = [this.rows, this.focus];
    const placeOf = (t: number) => (from <= t && t <= to ? (t - from) / (to - from) : Math.log(Math.abs(t - origin)));
    this.rows = extremesOf(this.rows, ([t]) => Math.floor(placeOf(t) / BUCKET));
    this.room = this.rows.length + MOST_ROWS;
    this.isThinned = true;
  }

  /** The times are column 0. */
  column(index: number): number[] {
    return this.rows.map((row) => row[index] ?? NaN);
  }
}

/** A chord may miss its curve by this share of the curve's range; or by rounding, beside the largest value in the row. */
const [SAG, ROUNDING] = [1e-3, 1e-11];
/** As shares of the time that is shown: no piece is longer than the first, and one below the second is not seen. */
const [WIDEST, UNSEEN] = [1 / 300, 1 / 4000];
/** A step that is too short to be seen over time is still halved up to so often, for the sake of an orbit. */
const HALVINGS = { least: 2, most: 6, thinned: 2 };
/** The ends of a piece differ by at most this factor in their distance from the start, for a logarithmic axis. */
const GROWTH = 1.1;

interface Point<T> {
  readonly sample: Sample<T>;
  readonly row: Row;
}

/** Some columns of a run as smooth curves: each step's dense output is halved until its chords lie on it. */
export class CurveSketch<T> extends Sketch {
  private readonly lows: number[] = [];
  private readonly highs: number[] = [];
  private readonly columns: readonly number[];
  private readonly origin: number;
  private last: Point<T>;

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

  addStep(step: Segment<T>): void {
    // After a restart, a step begins at other values than the last has ended at.
    if (step.from !== this.last.sample) this.endAt(this.pointAt(step.from));
    if (step.to === step.from) return;
    const end = this.pointAt(step.to);
    this.halve(step, this.last, end, 0);
    this.endAt(end);
  }

  private endAt(point: Point<T>): void {
    this.last = point;
    this.add(point.row);
  }

  private timeShownAround(first: number, second: number): number {
    const [from, to] = this.focus;
    const isInFocus = Math.min(first, second) <= to && Math.max(first, second) >= from;
    return isInFocus ? to - from : Math.abs(this.run.context.request.span);
  }

  /** Adds the rows strictly between two points. */
  private halve(step: Segment<T>, from: Point<T>, to: Point<T>, depth: number): void {
    const { A } = this.run;
    const middle = this.pointAt(nodeWithin(A, step, A.mul(A.add(from.sample.t, to.sample.t), A.number(0.5))));
    const [a, b, c] = [from.row, middle.row, to.row];
    if (b[0] === a[0] || b[0] === c[0]) return;
    const goesOn = this.needsMore(a, b, c, depth + 1);
    if (goesOn) this.halve(step, from, middle, depth + 1);
    this.add(b);
    if (goesOn) this.halve(step, middle, to, depth + 1);
  }

  /** Whether the two halves from a to b and from b to c are too long. */
  private needsMore(a: Row, b: Row, c: Row, halvings: number): boolean {
    const share = Math.abs(b[0] - a[0]) / this.timeShownAround(a[0], c[0]);
    if (share > WIDEST || halvings < HALVINGS.least) return true;
    if (share < UNSEEN && halvings >= (this.isThinned ? HALVINGS.thinned : HALVINGS.most)) return false;
    if (a[0] !== this.origin && (b[0] - this.origin) / (a[0] - this.origin) > GROWTH) return true;
    let size = 0;
    for (let k = 1; k < b.length; k++) if (Number.isFinite(b[k])) size = Math.max(size, Math.abs(b[k]));
    for (let k = 1; k < b.length; k++) {
      // Each half sags a quarter as much as the whole.
      const sag = Math.abs(b[k] - (a[k] + c[k]) / 2) / 4;
      if (sag > Math.max(ROUNDING * size, SAG * (this.highs[k] - this.lows[k]))) return true;
      if (Number.isFinite(a[k]) !== Number.isFinite(c[k])) return true;
    }
    return false;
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

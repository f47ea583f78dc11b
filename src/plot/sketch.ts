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

  /** Drops the rows outside the focus, if there is one. */
  crop(): void {
    const [from, to] = this.focus;
    this.rows = this.rows.filter(([t]) => !(t < from || t > to));
  }

  /** The times are column 0. */
  column(index: number): number[] {
    return this.rows.map((row) => row[index] ?? NaN);
  }
}

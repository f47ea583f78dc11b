import { crowdsAtStart, noteOnTimes, onAxis } from "../src/plot/plotter.js";
import { forAxis, noteOnGaps, notesOnSampling } from "../src/plot/series.js";
import { type Span, spanOf } from "../src/plot/ticks.js";
import { range } from "../src/support/collections.js";
import { byId } from "./dom.js";
import { Graph, zoomed } from "./graph.js";
import { Legend } from "./legend.js";
import type { Curves } from "./messages.js";

const READOUT_DIGITS = 7;
const COARSE = "Too few points for this zoom: the curves are not true until a run has ended with it.";

/** The solution over time. */
export class TimeView {
  /** The times that it is zoomed to. */
  focus: Span | undefined;
  private curves: Curves | undefined;
  /** The rows that are drawn, from left to right. */
  private rows: number[] = [];
  /** Of the whole run, and of what is shown, on the axis. */
  private spans: Record<"whole" | "shown", Span> = { whole: [0, 1], shown: [0, 1] };
  private hasChosenLog = false;
  private readonly logTime = byId<HTMLInputElement>("log-time");
  private readonly logValues = byId<HTMLInputElement>("log-values");
  private readonly legend = new Legend(() => this.draw());
  private readonly graph: Graph;

  constructor(private readonly onZoom: () => void) {
    this.graph = new Graph(byId("time-plot"), false, {
      onZoom: (span) => this.zoomTo(span),
      onResize: () => this.draw(),
      onCursor: (index) => this.readOut(index),
    });
    this.logValues.onchange = () => this.draw();
    this.logTime.onchange = () => {
      this.hasChosenLog = true;
      this.zoomTo();
    };
  }

  /** Forgets the user's choices, for another model. */
  reset(curves?: readonly string[]): void {
    [this.focus, this.hasChosenLog, this.logValues.checked] = [undefined, false, false];
    this.legend.reset(curves);
  }

  /** Whether it is zoomed to other times than the curves were drawn finely for. */
  get needsDetail(): boolean {
    return this.focus !== undefined && `${this.focus}` !== `${this.curves?.focus}`;
  }

  show(curves: Curves): void {
    this.curves = curves;
    if (!this.hasChosenLog && !this.focus) this.logTime.checked = crowdsAtStart(curves.times, curves.columns);
    this.legend.list(curves);
    this.draw();
  }

  zoom(factor: number, shift: number): void {
    this.zoomTo(zoomed(this.spans.shown, factor, shift));
  }

  /** It stays within the run. */
  zoomTo(span?: Span): void {
    const [low, high] = this.spans.whole;
    const [from, to] = span ? zoomed(span, 1, 0) : [low, high];
    const shift = Math.max(0, low - from) - Math.max(0, to - high);
    const timeAt = (place: number) => (this.logTime.checked ? 10 ** (place + shift) : place + shift);
    this.focus = to - from < 0.999 * (high - low) ? [timeAt(from), timeAt(to)] : undefined;
    this.draw();
    if (this.focus) this.onZoom();
  }

  private draw(): void {
    if (!this.curves || byId("time-view").hidden) return;
    const { names, times, columns } = this.curves;
    const [isLogTime, isLog] = [this.logTime.checked, this.logValues.checked];
    const rows = range(times.length).filter((i) => !isLogTime || times[i] > 0);
    this.rows = times[0] > times[times.length - 1] ? rows.reverse() : rows;
    const pick = (values: readonly number[]) => rows.map((i) => values[i]);
    const abscissae = onAxis(isLogTime, pick(times));
    const [whole, focus] = [spanOf([abscissae], 0, isLogTime), this.focus && spanOf([onAxis(isLogTime, this.focus)])];
    const span = focus && focus[0] < whole[1] && focus[1] > whole[0] ? focus : whole;
    this.spans = { whole, shown: span };
    const curves = this.legend.chosen.map(({ column, pen }) => ({
      ...forAxis(isLog, names[column], pick(columns[column])),
      pen,
    }));
    const isInView = (_: number, i: number) => !(abscissae[i + 1] < span[0] || abscissae[i - 1] > span[1]);
    const heights = spanOf(
      curves.map(({ y }) => y.filter(isInView)),
      0.04,
      isLog,
    );
    const [x, y] = [
      { label: "t", span, isLog: isLogTime },
      { label: "", span: heights, isLog },
    ];
    this.graph.show({ x, y, abscissae, curves });
    const notes = [...noteOnTimes(isLogTime, times), ...noteOnGaps(curves), ...notesOnSampling(this.curves, false)];
    if (this.needsDetail && this.curves.isThinned) notes.push(COARSE);
    byId("time-notes").textContent = [...notes, ...this.legend.notes].join(" ");
  }

  private readOut(index: number | undefined): void {
    const row = this.rows[index ?? -1];
    const figureIn = (values: readonly number[]) => values[row]?.toPrecision(READOUT_DIGITS) ?? "";
    byId("cursor-time").textContent = row === undefined ? "" : `t = ${figureIn(this.curves?.times ?? [])}`;
    this.legend.showValues(this.curves?.columns.map(figureIn) ?? []);
  }
}

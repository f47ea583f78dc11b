import type { Run } from "../integrate/driver.js";
import type { Segment } from "../integrate/segment.js";
import type { Axis, Chart } from "./chart.js";
import type { SolutionPlotOptions } from "./options.js";
import { motionOf, type Span, spanOf } from "./ticks.js";

/** A run, and the way to one that is good enough to show its errors. */
export interface Subject<T> {
  readonly run: Run<T>;
  finer(): Run<unknown>;
  /** The times to draw, if not all. */
  readonly window?: Span;
}

/** Makes one kind of chart from the steps of a run, as they come. */
export interface Plotter<T> {
  addStep(step: Segment<T>): void;
  chart(): Chart;
}

/** Time is logarithmic if most curves do the first share of all their moving within the second share of it. */
const [MOST_MOTION, EARLY] = [0.8, 5e-3];

export function crowdsAtStart(times: readonly number[], columns: readonly (readonly number[])[]): boolean {
  const end = times[times.length - 1];
  const early = times.findIndex((t) => t > EARLY * end);
  const shares = columns.map((values) => motionOf(values.slice(0, early)) / motionOf(values)).filter(Number.isFinite);
  return times[0] >= 0 && 2 * shares.filter((share) => share > MOST_MOTION).length > shares.length;
}

export const onAxis = (isLog: boolean | undefined, values: readonly number[]) =>
  isLog ? values.map((value) => Math.log10(value)) : values;

/** The axis for these times, their places on it, and a note if some have none. */
export function timeAxisOf(
  times: readonly number[],
  columns: readonly (readonly number[])[],
  { log }: SolutionPlotOptions,
  spare = 0,
) {
  const isLog = log?.includes("x") ?? crowdsAtStart(times, columns);
  const places = onAxis(isLog, times);
  const axis: Axis = { label: "t", isLog, span: spanOf([places], spare, isLog) };
  return { axis, places, notes: noteOnTimes(isLog, times) };
}

export function noteOnTimes(isLog: boolean, times: readonly number[]): string[] {
  return isLog && times.some((t) => t < 0) ? ["Times below 0 are not drawn."] : [];
}

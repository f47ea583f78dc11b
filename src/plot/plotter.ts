import type { Run } from "../integrate/driver.js";
import type { Segment } from "../integrate/segment.js";
import type { Axis, Chart } from "./chart.js";
import type { SolutionPlotOptions } from "./options.js";
import { spanOf } from "./ticks.js";

/** A run, and the way to one that is good enough to show its errors. */
export interface Subject<T> {
  readonly run: Run<T>;
  finer(): Run<unknown>;
}

/** Makes one kind of chart from the steps of a run, as they come. */
export interface Plotter<T> {
  addStep(step: Segment<T>): void;
  chart(): Chart;
}

/** Time is logarithmic if half of the rows lie in this share of it. */
const CROWDED = 2e-3;

export function crowdsAtStart(times: readonly number[]): boolean {
  const [first, middle, last] = [0, times.length >> 1, times.length - 1].map((i) => times[i]);
  return first >= 0 && middle > first && middle < CROWDED * last;
}

export const onAxis = (isLog: boolean | undefined, values: readonly number[]) =>
  isLog ? values.map((value) => Math.log10(value)) : values;

/** The axis for these times, their places on it, and a note if some have none. */
export function timeAxisOf(times: readonly number[], { log }: SolutionPlotOptions, spare = 0) {
  const isLog = log?.includes("x") ?? crowdsAtStart(times);
  const places = onAxis(isLog, times);
  const axis: Axis = { label: "t", isLog, span: spanOf([places], spare) };
  return { axis, places, notes: isLog && times.some((t) => t < 0) ? ["Times below 0 are not drawn."] : [] };
}

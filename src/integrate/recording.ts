import type { Sample } from "./columns.js";
import type { Run } from "./driver.js";
import type { EventRecord } from "./events/record.js";
import type { OnStep, SamplingFor } from "./sampling.js";
import { sampleRun } from "./sampling.js";
import type { Segment } from "./segment.js";

/** A run that has ended, with what has been kept of it. */
export interface Recording<T> {
  readonly run: Run<T>;
  readonly rows: readonly Sample<T>[];
  readonly events: readonly EventRecord<T>[];
  /** If the first rows are at times that were asked for, these times at the precision of another run. */
  timesIn?<F>(other: Run<F>): Iterable<F>;
}

export interface Trace<T> extends Recording<T> {
  /** Where the steps begin. It is not the start if an event has fired there. */
  readonly first: Sample<T>;
  readonly segments: readonly Segment<T>[];
}

/** Runs to the end. The rows are the ends of the steps; if those are not kept, the ends of the run. */
export function traceOf<T>(run: Run<T>, keepsSteps: boolean): Trace<T> {
  const first = run.node;
  const segments: Segment<T>[] = [];
  if (keepsSteps) for (let segment = run.nextSegment(); segment; segment = run.nextSegment()) segments.push(segment);
  else while (run.advance());
  const rows = [run.start];
  const add = (node: Sample<T>) => {
    if (node !== rows[rows.length - 1]) rows.push(node);
  };
  for (const { from, to } of segments) {
    add(from);
    add(to);
  }
  add(run.node);
  return { run, first, segments, rows, events: run.takeEvents() };
}

/** Runs to the end, and pauses after each step. */
export function* recordingOf<T>(
  run: Run<T>,
  samplingFor: SamplingFor,
  onStep?: OnStep<T>,
): Generator<void, Recording<T>> {
  const rows: Sample<T>[] = [];
  for (const row of sampleRun(run, samplingFor(run), onStep)) {
    if (row) rows.push(row);
    else yield;
  }
  return { run, rows, events: run.takeEvents(), timesIn: (other) => samplingFor(other).times };
}

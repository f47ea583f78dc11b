import type { Sample } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import { endsAfter, nodeWithin } from "../integrate/segment.js";
import { doubles } from "../numeric/double.js";
import { optionError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { numbersOf, optionalNumber } from "./arguments.js";

export interface SamplingFlags {
  readonly at?: readonly string[];
  readonly samples?: string;
  readonly everyStep?: boolean;
}

/** The times that get a row, in the order of the run. */
export interface Sampling {
  readonly times: Iterable<number>;
  readonly isEveryStep: boolean;
  /** Whether a run that stops early gets a last row where it stopped. */
  readonly marksEnd: boolean;
}

const MOST_SAMPLES = 1e7;

export function samplingOf(run: Run<number>, flags: SamplingFlags, defaultSamples: number): Sampling {
  const [from, to] = [run.start.t, run.context.end];
  if (flags.at) return { times: namedTimes(flags.at, from, to, run.direction), isEveryStep: false, marksEnd: false };
  if (flags.everyStep) return { times: [], isEveryStep: true, marksEnd: true };
  const count = optionalNumber("--samples", flags.samples) ?? defaultSamples;
  checkWhole("--samples", count, 1, MOST_SAMPLES);
  return { times: evenlySpaced(from, to, from === to ? 1 : count), isEveryStep: false, marksEnd: true };
}

function namedTimes(lists: readonly string[], from: number, to: number, direction: number): number[] {
  const times = numbersOf("--at", lists);
  const outside = times.find((t) => t < Math.min(from, to) || t > Math.max(from, to));
  if (outside !== undefined) throw optionError("--at", `--at ${outside} is outside the interval ${from}..${to}`);
  return times.sort((a, b) => (a - b) * direction);
}

function* evenlySpaced(from: number, to: number, count: number): Generator<number> {
  for (let i = 0; i < count - 1; i++) {
    const t = from + ((to - from) * i) / (count - 1);
    // 0.3 rather than 0.30000000000000004.
    const tidy = Number(t.toPrecision(15));
    yield i > 0 && Math.abs(tidy - t) < (1e-6 * Math.abs(to - from)) / count ? tidy : t;
  }
  yield to;
}

/**
 * Advances a run. Yields a sample for each row, and nothing after each step, so that the caller can pause. A row at the
 * time of a switch or an event has the values after it; with a row for every step, there is one for each side.
 */
export function* sampleRun(run: Run<number>, sampling: Sampling): Generator<Sample<number> | undefined> {
  const times = sampling.times[Symbol.iterator]();
  let due = times.next();
  let last: Sample<number> | undefined;
  function* row(sample: Sample<number>) {
    if (sample !== last) yield sample;
    last = sample;
  }
  if (sampling.isEveryStep) yield* row(run.start);
  for (let segment = run.nextSegment(); segment; segment = run.nextSegment()) {
    for (; !due.done && endsAfter(doubles, segment, due.value, run.direction); due = times.next()) {
      last = nodeWithin(doubles, segment, due.value);
      yield last;
    }
    if (sampling.isEveryStep) for (const end of [segment.from, segment.to]) yield* row(end);
    yield undefined;
  }
  for (; !due.done && (run.t - due.value) * run.direction >= 0; due = times.next()) {
    last = due.value === run.t ? run.node : { ...run.node, t: due.value };
    yield last;
  }
  if (sampling.marksEnd) yield* row(run.node);
}

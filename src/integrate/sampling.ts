import { type Arithmetic, signOf, widthOf } from "../numeric/arithmetic.js";
import type { Sample } from "./columns.js";
import type { Run } from "./driver.js";
import { endsAfter, nodeWithin, type Segment } from "./segment.js";

/** The times that get a row, in the order of the run. */
export interface Sampling<T> {
  readonly times: Iterable<T>;
  /** The share of itself by which a time may have been rounded. */
  readonly resolution?: T;
  readonly isEveryStep?: boolean;
  /** Whether a run that stops early gets a last row where it stopped. */
  readonly marksEnd?: boolean;
}

/** Sees each step, whether it holds a row or not. */
export type OnStep<T> = (step: Segment<T>) => void;

export type SamplingFor = <T>(run: Run<T>) => Sampling<T>;

/** Both ends included; one time is the end. */
export function* evenTimes<T>(A: Arithmetic<T>, from: T, to: T, count: number): Generator<T> {
  const length = A.sub(to, from);
  for (let i = 0; i < count - 1; i++) {
    const t = A.add(from, A.div(A.mul(length, A.number(i)), A.number(count - 1)));
    // 0.3 rather than 0.30000000000000004. Other arithmetics have more digits than are written.
    const tidy = Number(A.toNumber(t).toPrecision(15));
    const isHarmless = Math.abs(tidy - A.toNumber(t)) < (1e-6 * Math.abs(A.toNumber(length))) / count;
    yield i > 0 && isHarmless && widthOf(A) === 1 ? A.number(tidy) : t;
  }
  yield to;
}

/**
 * Advances a run. Yields a sample for each row, and nothing after each step, so that the caller can pause. A row at the
 * time of a switch or an event has the values after it; with a row for every step, there is one for each side.
 */
export function* sampleRun<T>(
  run: Run<T>,
  sampling: Sampling<T>,
  onStep?: OnStep<T>,
): Generator<Sample<T> | undefined> {
  const { A, direction } = run;
  const times = sampling.times[Symbol.iterator]();
  let due = times.next();
  let last: Sample<T> | undefined;
  function* row(sample: Sample<T>) {
    if (sample !== last) yield sample;
    last = sample;
  }
  if (sampling.isEveryStep) yield* row(run.start);
  for (let segment = run.nextSegment(); segment; segment = run.nextSegment()) {
    onStep?.(segment);
    for (; !due.done && endsAfter(A, segment, due.value, direction, sampling.resolution); due = times.next()) {
      last = nodeWithin(A, segment, due.value);
      yield last;
    }
    if (sampling.isEveryStep) for (const end of [segment.from, segment.to]) yield* row(end);
    yield undefined;
  }
  for (; !due.done && signOf(A, A.sub(due.value, run.t)) !== direction; due = times.next()) {
    last = A.isZero(A.sub(due.value, run.t)) ? run.node : { ...run.node, t: due.value };
    yield last;
  }
  if (sampling.marksEnd) yield* row(run.node);
}

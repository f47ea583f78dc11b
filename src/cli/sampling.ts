import type { Run } from "../integrate/driver.js";
import { evenTimes, type Sampling } from "../integrate/sampling.js";
import { signOf } from "../numeric/arithmetic.js";
import { timesWithin } from "../solve/instance.js";
import { checkWhole } from "../support/options.js";
import { itemsOf, optionalNumber } from "./arguments.js";

export interface SamplingFlags {
  readonly at?: readonly string[];
  readonly samples?: string;
  readonly everyStep?: boolean;
}

const MOST_SAMPLES = 1e7;

export function samplingOf<T>(run: Run<T>, flags: SamplingFlags, defaultSamples: number): Sampling<T> {
  const { A, direction } = run;
  const [from, to] = [run.start.t, run.context.end];
  if (flags.at) {
    const times = timesWithin(A, "--at", itemsOf(flags.at), [from, to]);
    return { times: times.sort((a, b) => direction * signOf(A, A.sub(a, b))) };
  }
  if (flags.everyStep) return { times: [], isEveryStep: true, marksEnd: true };
  const count = optionalNumber("--samples", flags.samples) ?? defaultSamples;
  checkWhole("--samples", count, 1, MOST_SAMPLES);
  return { times: evenTimes(A, from, to, A.isZero(A.sub(to, from)) ? 1 : count), marksEnd: true };
}

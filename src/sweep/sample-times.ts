import { nodesOf } from "../ad/traverse.js";
import type { Model } from "../model/model.js";
import { doubles } from "../numeric/double.js";
import { Instantiator, intervalOf } from "../solve/instance.js";
import type { StartOptions } from "../solve/options.js";
import { optionError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import type { Case } from "./cases.js";
import { evenlySpaced } from "./spacing.js";

export interface SampleOptions {
  /** Times at which each row also holds the solution. */
  readonly at?: readonly number[];
  /** The same for this many evenly spaced times of each case's interval, both ends included. */
  readonly samples?: number;
}

const MOST_SAMPLES = 1e5;

/** The times to sample, given the parameters of a case; undefined if none are asked for. */
export function sampleTimes(
  model: Model,
  { at, samples, params, time }: SampleOptions & StartOptions,
): ((ofCase: Case) => readonly number[]) | undefined {
  checkWhole("samples", samples, 1, MOST_SAMPLES);
  if (at === undefined && samples === undefined) return undefined;
  if (at !== undefined && samples !== undefined) throw optionError("samples", "give at or samples, not both");
  const instantiator = new Instantiator(doubles, model);
  const intervalFor = (ofCase: Case) => intervalOf(doubles, instantiator.instance([params, ofCase]), time) ?? [];
  const isFixed = time !== undefined || !nodesOf(model.time ?? []).some(({ kind }) => kind.op === "parameter");
  if (samples === undefined) {
    const times = checkedTimes(at, isFixed ? intervalFor({}) : [-Infinity, Infinity]);
    return () => times;
  }
  const timesFor = (ofCase: Case) => {
    const [from, to] = intervalFor(ofCase);
    return evenlySpaced(from, to, samples);
  };
  const fixed = isFixed ? timesFor({}) : undefined;
  return (ofCase) => fixed ?? timesFor(ofCase);
}

function checkedTimes(at: unknown, [from, to]: readonly number[]): number[] {
  if (!Array.isArray(at) || at.length === 0 || !at.every(Number.isFinite)) {
    throw optionError("at", `at must be a list of times, not ${shown(at)}`);
  }
  const outside = at.find((t) => t < Math.min(from, to) || t > Math.max(from, to));
  if (outside !== undefined) throw optionError("at", `at ${outside} is outside the interval ${from}..${to}`);
  return [...at];
}

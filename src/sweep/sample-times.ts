import { nodesOf } from "../ad/traverse.js";
import type { Numeral } from "../integrate/notation.js";
import { Notation } from "../integrate/notation.js";
import { evenTimes } from "../integrate/sampling.js";
import type { Model } from "../model/model.js";
import type { Constant } from "../model/values.js";
import { Instantiator, intervalOf, timesWithin } from "../solve/instance.js";
import type { Digits, DigitsOption, StartOptions } from "../solve/options.js";
import { precisionFor } from "../solve/precision.js";
import { optionError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import type { Case } from "./cases.js";
import { evenlySpaced } from "./spacing.js";

export interface SampleOptions {
  /** Times at which each row also holds the solution. */
  readonly at?: readonly Constant[];
  /** The same for this many evenly spaced times of each case's interval, both ends included. */
  readonly samples?: number;
}

const MOST_SAMPLES = 1e5;

/** The times to sample, given the parameters of a case; undefined if none are asked for. */
export function sampleTimes(
  model: Model,
  { at, samples, params, time, digits }: SampleOptions & StartOptions & DigitsOption<Digits>,
): ((ofCase: Case) => readonly Numeral[]) | undefined {
  checkWhole("samples", samples, 1, MOST_SAMPLES);
  if (at === undefined && samples === undefined) return undefined;
  if (at !== undefined && samples !== undefined) throw optionError("samples", "give at or samples, not both");
  const A = precisionFor(digits).arithmetic;
  const notation = new Notation(A, digits);
  const instantiator = new Instantiator(A, model);
  const intervalFor = (ofCase: Case) => intervalOf(A, instantiator.instance([params, ofCase]), time) ?? [];
  const isFixed = time !== undefined || !nodesOf(model.time ?? []).some(({ kind }) => kind.op === "parameter");
  if (samples === undefined) {
    if (!Array.isArray(at) || at.length === 0) throw optionError("at", `at must be a list of times, not ${shown(at)}`);
    const times = timesWithin(A, "at", at, isFixed ? intervalFor({}) : undefined).map((t) => notation.short(t));
    return () => times;
  }
  const timesFor = (ofCase: Case) => {
    const [from, to] = intervalFor(ofCase);
    if (digits === undefined) return evenlySpaced(A.toNumber(from), A.toNumber(to), samples);
    return [...evenTimes(A, from, to, samples)].map((t) => notation.short(t));
  };
  const fixed = isFixed ? timesFor({}) : undefined;
  return (ofCase) => fixed ?? timesFor(ofCase);
}

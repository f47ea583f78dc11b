import { ownSlotNames } from "../consistent/problem.js";
import { byName } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import type { Method } from "../integrate/method.js";
import type { Model } from "../model/model.js";
import { entriesOf } from "../numeric/arithmetic.js";
import { DOUBLE_DIGITS } from "../solve/precision.js";
import { DaeError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { type Evidence, roughly, worstOf } from "./evidence.js";
import { Reference } from "./reference.js";
import {
  type CheckOptions,
  checkArguments,
  checkOrderIsFixed,
  gapsOf,
  namesOf,
  relativeTo,
  rowsOrError,
  stepRows,
  Trial,
} from "./trial.js";

export interface ReversibilityOptions extends CheckOptions {
  /** The number of fixed steps each way. Default: 32. */
  readonly steps?: number;
  /** Default: doubles, and more digits if rounding may be all that shows. */
  readonly digits?: number;
}

export interface ReversibilityEvidence extends Evidence {
  /** How far the way back ends from the start, relative to each unknown's size. Null if a run failed. */
  readonly gap: number | null;
  /** The error of the way there, likewise. */
  readonly error: number | null;
  readonly digits: number;
}

/** Any method retraces its steps to about its error, or h times that. A reversible one does so this much better. */
const RETRACED = 1e-6;
/** A way there with larger errors has left the solution. */
const ROUGH = 0.5;
const MOST_DIGITS = 60;

/** Takes fixed steps to the end, and from there back to the start. */
export function checkReversibility(
  method: Method,
  model: Model,
  options: ReversibilityOptions = {},
): ReversibilityEvidence {
  checkArguments(method, model, options, ["steps"]);
  checkWhole("steps", options.steps, 1);
  checkOrderIsFixed(method);
  if (model.events.length > 0) throw new DaeError("unsupported", "events cannot be undone; take them out of the model");
  for (let digits = options.digits, before = Number.NaN; ; ) {
    const evidence = thereAndBack(method, model, { ...options, digits });
    const { holds, gap, error, summary } = evidence;
    // A gap that more digits leave as it is belongs to the method.
    const isOwn = Math.abs(Number(gap) / before - 1) < 0.01;
    if (holds || isOwn || error === null || !(error < ROUGH) || options.digits !== undefined) return evidence;
    if (evidence.digits >= MOST_DIGITS)
      return {
        ...evidence,
        summary: `${summary}. But the way back may only amplify rounding errors; try a shorter interval`,
      };
    [digits, before] = [2 * (digits ?? DOUBLE_DIGITS), gap ?? Number.NaN];
  }
}

function thereAndBack(method: Method, model: Model, options: ReversibilityOptions): ReversibilityEvidence {
  const trial = new Trial(method, model, options);
  const { digits } = trial;
  const failed = (what: string, error: number | null) => ({
    holds: false,
    summary: `${method.name} ${what}`,
    gap: null,
    error,
    digits,
  });
  const stepping = { step: trial.stepFor(options.steps ?? 32), tol: `1e-${digits}` };
  const there = trial.begin(stepping);
  const [rows, names] = [stepRows(there), namesOf(there)];
  if (there.error) return failed(`fails on the way there: ${there.error.reason}`, null);
  const { errors, units } = new Reference(method, model, options, digits).judge(rows, names);
  const [, error] = worstOf(errors);
  if (!(error < ROUGH))
    return failed(`is off by ${roughly(error)} on the way there, which shows nothing; use more steps`, error);
  const turn = () => new Trial(method, unheld(model), { ...options, ...returnFrom(there, trial) }).begin(stepping);
  const back = rowsOrError(turn, stepRows);
  if (back instanceof DaeError) return failed(`fails on the way back: ${back.reason}`, error);
  const [worst, gap] = worstOf(relativeTo(units, gapsOf(back.slice(-1), rows, names), names));
  const holds = Math.max(gap, 10 ** -digits) <= RETRACED * error || (digits >= MOST_DIGITS && gap < 10 ** (5 - digits));
  const seen = `${worst} returns to within ${roughly(gap)} of its start, after errors of ${roughly(error)} on the way`;
  return { holds, summary: `${method.name} is ${holds ? "" : "not "}reversible here: ${seen}`, gap, error, digits };
}

/** With nothing said of its start. */
function unheld(model: Model): Model {
  const { reread } = model;
  return { ...model, inits: [], boundaries: [], guesses: [], reread: reread && ((values) => unheld(reread(values))) };
}

/** The end of a run is consistent, so as a guess it stays where it is. */
function returnFrom({ A, node, start }: Run<unknown>, trial: Trial): CheckOptions {
  const text = (value: unknown) => trial.text(A.toBig(value));
  const guess = byName(ownSlotNames(node.phase.columns.problem), entriesOf(node.state).map(text));
  return { init: undefined, guess, time: [text(node.t), text(start.t)] };
}

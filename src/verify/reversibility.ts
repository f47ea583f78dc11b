import { ownSlotNames } from "../consistent/problem.js";
import { byName } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import type { Method } from "../integrate/method.js";
import type { Model } from "../model/model.js";
import { entriesOf } from "../numeric/arithmetic.js";
import { DOUBLE_DIGITS } from "../solve/precision.js";
import { attempt, DaeError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { type Evidence, roughly, worstOf } from "./evidence.js";
import { checkOrderIsFixed } from "./order.js";
import { Reference } from "./reference.js";
import { type CheckOptions, checkArguments, gapsOf, namesOf, type Row, relativeTo, rowOf, Trial } from "./trial.js";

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
  for (let digits = options.digits, before = Infinity; ; ) {
    const evidence = thereAndBack(method, model, { ...options, digits });
    const { holds, gap } = evidence;
    // A gap that more digits leave as it is belongs to the method.
    const mayBeRounding = gap !== null && gap < Math.min(before / 2, 10 ** (-evidence.digits / 3));
    if (holds || !mayBeRounding || options.digits !== undefined || evidence.digits >= MOST_DIGITS) return evidence;
    [digits, before] = [2 * (digits ?? DOUBLE_DIGITS), gap];
  }
}

function thereAndBack(method: Method, model: Model, options: ReversibilityOptions): ReversibilityEvidence {
  const trial = new Trial(method, model, options);
  const { digits } = trial;
  const failed = (way: string, { reason }: DaeError) => {
    return {
      holds: false,
      summary: `${method.name} fails on the way ${way}: ${reason}`,
      gap: null,
      error: null,
      digits,
    };
  };
  const stepping = { step: trial.stepFor(options.steps ?? 32), tol: `1e-${digits}` };
  const there = trial.begin(stepping);
  const rows = rowsOf(there);
  if (there.error) return failed("there", there.error);
  const backwards = new Trial(method, unheld(model), { ...options, ...returnFrom(there, trial) });
  const back = attempt(() => backwards.begin(stepping));
  if (back instanceof DaeError) return failed("back", back);
  const end = rowsOf(back).slice(-1);
  if (back.error) return failed("back", back.error);
  const names = namesOf(there);
  const { errors, units } = new Reference(model, options, digits).judge(rows, names);
  const [[worst, gap], [, error]] = [worstOf(relativeTo(units, gapsOf(end, rows, names), names)), worstOf(errors)];
  const holds = Math.max(gap, 10 ** -digits) <= RETRACED * error || (digits >= MOST_DIGITS && gap < 10 ** (5 - digits));
  const seen = `${worst} returns to within ${roughly(gap)} of its start, after errors of ${roughly(error)} on the way`;
  return { holds, summary: `${method.name} is ${holds ? "" : "not "}reversible: ${seen}`, gap, error, digits };
}

function rowsOf(run: Run<unknown>): Row[] {
  const rows = [rowOf(run.node)];
  while (run.advance()) rows.push(rowOf(run.node));
  return rows;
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

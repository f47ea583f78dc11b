import type { Method } from "../integrate/method.js";
import type { Model } from "../model/model.js";
import { DOUBLE_DIGITS } from "../solve/precision.js";
import { cached, lazy } from "../support/collections.js";
import { attempt, DaeError, optionError } from "../support/errors.js";
import { checkNumber } from "../support/options.js";
import { shown } from "../support/wording.js";
import { type Evidence, roughly, worstBy, worstOf } from "./evidence.js";
import { Reference } from "./reference.js";
import { type CheckOptions, checkArguments, evenRows, namesOf, Trial } from "./trial.js";

export interface WorkPrecisionOptions extends CheckOptions {
  /** Default: 1e-4, 1e-6, 1e-8 and 1e-10. */
  readonly tolerances?: readonly number[];
}

export interface ToleranceOptions extends WorkPrecisionOptions {
  /** How many times the tolerance an error may be. Default: 1000. */
  readonly factor?: number;
}

/** One run with controlled steps. */
export interface ToleranceRow {
  readonly tol: number;
  /** The largest error of any unknown at 38 even times, relative to its size; and that unknown. Null if the run failed. */
  readonly error: number | null;
  readonly worst: string | null;
  readonly steps: number;
  readonly rejected: number;
  readonly warnings: readonly string[];
  readonly failure?: string;
}

export interface ToleranceEvidence extends Evidence {
  readonly rows: readonly ToleranceRow[];
}

export interface WorkPrecisionRow extends ToleranceRow {
  /** Its name among the methods that were given. */
  readonly method: string;
  /** The least time of some runs without dense output, compiling aside. Null if the run failed. */
  readonly seconds: number | null;
}

const TOLERANCES = [1e-4, 1e-6, 1e-8, 1e-10];
/** Runs are repeated for this long, and the first ones of a method for longer, until its code has been optimised. */
const [TIMING_MS, WARMING_MS] = [50, 300];

/** Solves a model at several tolerances, and compares the global error with each. */
export function checkTolerance(method: Method, model: Model, options: ToleranceOptions = {}): ToleranceEvidence {
  checkArguments(method, model, options, ["tolerances", "factor"]);
  const { factor = 1000 } = options;
  checkNumber("factor", factor, "a number above 0", (value) => value > 0);
  const trial = new Trial(method, model, options);
  const reference = lazy(() => new Reference(method, model, options, trial.digits));
  const rows = tolerancesOf(options).map((tol) => measured(trial, tol, reference));
  const failed = rows.find(({ failure }) => failure);
  if (failed) return { holds: false, summary: `${method.name} fails at tol = ${failed.tol}: ${failed.failure}`, rows };
  const { worst, error, tol } = worstBy(rows, (row) => Number(row.error) / row.tol);
  const holds = Number(error) / tol <= factor;
  const seen = `at worst ${worst} is off by ${roughly(Number(error))} at tol = ${tol}, against ${reference().source}`;
  return {
    holds,
    summary: `${method.name} is ${holds ? "" : "not "}within ${factor} times the tolerance: ${seen}`,
    rows,
  };
}

/** The error and the time of each method at each tolerance. A method that refuses the model has that as its failure. */
export function workPrecision(
  methods: Readonly<Record<string, Method>>,
  model: Model,
  options: WorkPrecisionOptions = {},
): WorkPrecisionRow[] {
  const named =
    typeof methods === "object" && methods !== null && !("prepare" in methods) ? Object.entries(methods) : [];
  if (named.length === 0)
    throw optionError("methods", `give methods by name, as { pade: pade() }, not ${shown(methods)}`);
  for (const [, method] of named) checkArguments(method, model, options, ["tolerances"]);
  const tolerances = tolerancesOf(options);
  const references = new Map<boolean, Reference>();
  return named.flatMap(([name, method]) => {
    const makeReference = () => new Reference(method, model, options, Math.max(DOUBLE_DIGITS, options.digits ?? 0));
    const reference = cached(references, method.takesParts ?? false, makeReference);
    const trial = lazy(() => new Trial(method, model, options));
    return tolerances.map((tol, k) => {
      const outcome = attempt(() => measured(trial(), tol, () => reference));
      if (outcome instanceof DaeError && outcome.option === "tol") throw outcome;
      const row = outcome instanceof DaeError ? refused(tol, outcome) : outcome;
      return {
        method: name,
        ...row,
        seconds: row.failure ? null : leastSeconds(trial(), tol, k > 0 ? TIMING_MS : WARMING_MS),
      };
    });
  });
}

function tolerancesOf({ tolerances = TOLERANCES }: WorkPrecisionOptions): readonly number[] {
  if (!Array.isArray(tolerances) || tolerances.length === 0)
    throw optionError("tolerances", `tolerances must be a list of numbers, not ${shown(tolerances)}`);
  for (const tol of tolerances)
    checkNumber("a tolerance", tol ?? null, "a number between 0 and 1", (x) => x > 0 && x < 1);
  return tolerances;
}

function refused(tol: number, { reason }: DaeError): ToleranceRow {
  return { tol, error: null, worst: null, steps: 0, rejected: 0, warnings: [], failure: reason };
}

function measured(trial: Trial, tol: number, reference: () => Reference): ToleranceRow {
  const run = trial.begin({ tol });
  const rows = evenRows(run);
  const work = { steps: run.stats.steps, rejected: run.stats.rejected, warnings: run.warnings };
  if (run.error) return { ...refused(tol, run.error), ...work };
  const [worst, error] = worstOf(reference().judge(rows, namesOf(run)).errors);
  return { tol, error, worst, ...work };
}

function leastSeconds(trial: Trial, tol: number, milliseconds: number): number {
  let least = Infinity;
  for (const until = performance.now() + milliseconds; performance.now() < until; ) {
    const began = performance.now();
    for (const run = trial.begin({ tol }); run.advance(); );
    least = Math.min(least, performance.now() - began);
  }
  return least / 1000;
}

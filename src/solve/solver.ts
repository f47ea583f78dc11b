import type { Run } from "../integrate/driver.js";
import type { Method } from "../integrate/method.js";
import type { Numeral } from "../integrate/notation.js";
import { type Trace, traceOf } from "../integrate/recording.js";
import { type Solution, type Step, solutionOf, stepsOf } from "../integrate/solution.js";
import type { Model } from "../model/model.js";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import { finerRunOf } from "./finer-run.js";
import type { Digits, NumeralFor } from "./options.js";
import { checkDigits, checkRunOptions, type RunOptions, SOLVE_OPTIONS, type SolveOptions } from "./options.js";
import { Precisions } from "./precisions.js";
import { findingsOf, Verifier } from "./verification.js";

/** A compiled model. Options given to a run take the place of those that it was compiled with. */
export interface Solver<Name extends string = string, N extends Numeral = number> {
  solve(options?: RunOptions): Solution<Name, N>;
  /** The steps, one at a time and in constant memory. Throws after the last one if the run fails. */
  steps(options?: Omit<RunOptions, "dense" | "verify">): Generator<Step<Name, N>, void, undefined>;
}

/** These end a run on a stiff model before it uses up the memory or the day. */
export const STEP_LIMIT = 1e7;
const KEPT_STEP_LIMIT = 1e6;

/** What a solution was made from, and the way to a finer run, for its plots. */
interface Source {
  readonly trace: Trace<unknown>;
  finer(): Run<unknown>;
}

/** A hidden key, since a weak map would keep each run alive until a full garbage collection. */
const SOURCE = Symbol("source");
export const sourceOf = (solution: object): Source | undefined => Object(solution)[SOURCE];

/** Analyses a model and generates its code, once for any number of runs. */
export function compile<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  options: SolveOptions<D> & { method: Method },
): Solver<Name, NumeralFor<D>> {
  checkRunOptions(options, SOLVE_OPTIONS);
  const { method, ...defaults } = options;
  checkMethod(method);
  checkDigits(defaults.digits);
  const precisions = new Precisions(model, method, defaults);
  const solver: Solver<string, Numeral> = {
    solve(given = {}) {
      const isDense = given?.dense ?? defaults.dense ?? true;
      const stepLimit = isDense ? KEPT_STEP_LIMIT : STEP_LIMIT;
      const isVerified = given?.verify ?? defaults.verify;
      const [trace, findings] = (isVerified ? verifiedRun : plainRun)(precisions, given, stepLimit, isDense);
      const solution = solutionOf(trace, findings);
      const kept = { ...given };
      const source: Source = { trace, finer: () => finerRunOf(trace.run, precisions, kept, STEP_LIMIT) };
      return Object.defineProperty(solution, SOURCE, { value: source });
    },
    steps(given: RunOptions = {}) {
      if (given?.dense !== undefined) throw optionError("dense", "steps keeps none, so it has no option dense");
      if (given?.verify ?? defaults.verify)
        throw optionError("verify", "steps that are not kept cannot be verified; use solve");
      return stepsOf(precisions.own.begin(given, Infinity), precisions.notation);
    },
  };
  return solver as Solver<Name, NumeralFor<D>>;
}

export function checkMethod(method: Method): void {
  if (typeof method?.prepare !== "function")
    throw optionError("method", `method must be a method such as taylor(), not ${shown(method)}`);
}

function plainRun(precisions: Precisions, options: RunOptions, stepLimit: number, isDense: boolean) {
  const trace = traceOf(precisions.own.begin(options, stepLimit), isDense);
  return [trace, { notation: precisions.notation, error: trace.run.error, warnings: trace.run.warnings }] as const;
}

function verifiedRun(precisions: Precisions, options: RunOptions, stepLimit: number, isDense: boolean) {
  checkRunOptions(options);
  const work = new Verifier(precisions, options, stepLimit, (run) => traceOf(run, isDense)).work();
  let next = work.next();
  while (!next.done) next = work.next();
  return [next.value.recording, findingsOf(next.value, precisions.digits)] as const;
}

/** Solves a model. Bad input throws; a run that cannot go on returns what it has, with its reason. */
export function solve<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  options: SolveOptions<D> & { method: Method },
): Solution<Name, NumeralFor<D>> {
  return compile(model, options).solve();
}

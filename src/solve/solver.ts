import type { Method } from "../integrate/method.js";
import { type Solution, type Step, solutionOf, stepsOf } from "../integrate/solution.js";
import type { Model } from "../model/model.js";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import { Compiled, DOUBLE_PRECISION } from "./compiled.js";
import { checkRunOptions, type RunOptions, SOLVE_OPTIONS, type SolveOptions } from "./options.js";

/** A compiled model. Options given to a run take the place of those that it was compiled with. */
export interface Solver<Name extends string = string> {
  solve(options?: RunOptions): Solution<Name>;
  /** The steps, one at a time and in constant memory. Throws after the last one if the run fails. */
  steps(options?: RunOptions): Generator<Step<Name>, void, undefined>;
}

/** These end a run on a stiff model before it uses up the memory or the day. */
export const STEP_LIMIT = 1e7;
const KEPT_STEP_LIMIT = 1e6;

/** Analyses a model and generates its code, once for any number of runs. */
export function compile<Name extends string>(
  model: Model<Name>,
  options: SolveOptions & { method: Method },
): Solver<Name> {
  checkRunOptions(options, SOLVE_OPTIONS);
  const { method, ...defaults } = options;
  if (typeof method?.prepare !== "function") {
    throw optionError("method", `method must be a method such as taylor(), not ${shown(method)}`);
  }
  const compiled = new Compiled(DOUBLE_PRECISION, model, method, defaults);
  const solver: Solver = {
    solve(given = {}) {
      const isDense = given?.dense ?? defaults.dense ?? true;
      return solutionOf(compiled.begin(given, isDense ? KEPT_STEP_LIMIT : STEP_LIMIT), isDense);
    },
    steps: (given = {}) => stepsOf(compiled.begin(given, Infinity)),
  };
  return solver;
}

/** Solves a model. Bad input throws; a run that cannot go on returns what it has, with its reason. */
export function solve<Name extends string>(
  model: Model<Name>,
  options: SolveOptions & { method: Method },
): Solution<Name> {
  return compile(model, options).solve();
}

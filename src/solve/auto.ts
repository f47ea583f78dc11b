import type { Method } from "../integrate/method.js";
import type { Solution } from "../integrate/solution.js";
import type { Model } from "../model/model.js";
import { checkOptionNames } from "../support/options.js";
import { type TaylorOptions, taylor } from "../taylor/explicit.js";
import { RUN_OPTIONS, type SolveOptions } from "./options.js";
import { compile as compileWith, type Solver } from "./solver.js";

/** The method that suits the model. A result's `method` says which that was. */
export function auto(options: Pick<TaylorOptions, "order"> = {}): Method {
  return taylor(options);
}

/** The methods by the names that the command line knows them by. */
export const METHODS: ReadonlyMap<string, (options: Record<string, unknown>) => Method> = new Map(
  Object.entries({ auto, taylor }),
);

/** Analyses a model and generates its code, once for any number of runs. */
export function compile<Name extends string>(model: Model<Name>, options: SolveOptions = {}): Solver<Name> {
  checkOptionNames(options, ["method", ...RUN_OPTIONS]);
  return compileWith(model, { ...options, method: options.method ?? auto() });
}

/** Solves a model. Bad input throws; a run that cannot go on returns what it has, with its reason. */
export function solve<Name extends string>(model: Model<Name>, options: SolveOptions = {}): Solution<Name> {
  return compile(model, options).solve();
}

import type { Model } from "../model/model.js";
import { auto } from "../solve/auto.js";
import type { Digits, NumeralFor } from "../solve/options.js";
import type { Case } from "./cases.js";
import { checkSweepOptions, type SweepOptions, type SweepRow, sweep as sweepWith } from "./sweep.js";

/** Compiles a model once, and solves one case for each row that is asked for. Bad names and options throw at once. */
export function sweep<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  cases: Iterable<Case>,
  options: SweepOptions<D> = {},
): Generator<SweepRow<Name, NumeralFor<D>>, void, undefined> {
  checkSweepOptions(options);
  return sweepWith(model, cases, { ...options, method: options.method ?? auto() });
}

import type { Model } from "../model/model.js";
import type { Digits, NumeralFor } from "../solve/options.js";
import { optionError } from "../support/errors.js";
import type { Case, CaseNames } from "../sweep/cases.js";
import { checkSweepOptions, type SweepOptions, type SweepRow } from "../sweep/sweep.js";
import { describeModel, type NamedMethod, solverFor } from "./sweep-job.js";
import { type NumberedCase, solveOnThreads, threadCount } from "./sweep-pool.js";

export interface ParallelSweepOptions<D extends Digits = undefined> extends Omit<SweepOptions<D>, "method"> {
  /** A method value cannot reach another thread, so it is named. Default: `{ name: "auto" }`. */
  readonly method?: NamedMethod;
  /** Default: one for each core. */
  readonly threads?: number;
}

/** The rows of `sweep` in the same order, solved on worker threads. These work only a little ahead of the reader. */
export function parallelSweep<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  cases: Iterable<Case>,
  options: ParallelSweepOptions<D> = {},
): AsyncGenerator<SweepRow<Name, NumeralFor<D>>, void, undefined> {
  checkSweepOptions(options, ["threads"]);
  const { method = { name: "auto" }, threads, ...shared } = options;
  if (typeof method !== "object" || typeof method?.name !== "string" || "prepare" in method) {
    throw optionError("method", 'on threads a method is given by its name and options, as { name: "pade", order: 9 }');
  }
  const job = { model: describeModel(model), method, options: shared };
  const solver = solverFor(job, model);
  solver.check(cases);
  const batches = solveOnThreads(job, numbered(cases, solver.names), threadCount("threads", threads));
  return (async function* () {
    for await (const rows of batches) yield* rows as SweepRow<Name, NumeralFor<D>>[];
  })();
}

/** Each case is copied, since its source may change it for the next while it waits for a thread. */
function* numbered(cases: Iterable<Case>, names: CaseNames): Generator<NumberedCase> {
  let index = 0;
  for (const given of cases) {
    names.optionsOf(given);
    yield { index: index++, case: { ...given } };
  }
}

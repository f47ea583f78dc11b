import type { Method } from "../integrate/method.js";
import type { Numeral } from "../integrate/notation.js";
import { checkModel, type Model } from "../model/model.js";
import { origins } from "../model/parse.js";
import { METHODS } from "../solve/auto.js";
import type { Digits } from "../solve/options.js";
import { DaeError, type ErrorCode, type ErrorDetails, optionError } from "../support/errors.js";
import { listOf, shown } from "../support/wording.js";
import { fromPortable, type PortableModel, toPortable } from "../sweep/portable.js";
import { CaseSolver, type Outcome, type SweepOptions } from "../sweep/sweep.js";
import { type ModelText, modelOf } from "./arguments.js";
import { methodOf, type RunFlags } from "./run-flags.js";

/** A method by its name on the command line, with its options: `{ name: "pade", order: 9 }`. */
export interface NamedMethod {
  readonly name: string;
  readonly [option: string]: unknown;
}

/** @internal All that a thread needs to compile a sweep's model, as plain data. */
export interface Job {
  readonly model: ModelText | PortableModel;
  readonly method: NamedMethod | RunFlags;
  readonly options: Omit<SweepOptions<Digits>, "method">;
}

/** @internal */
export function describeModel(model: Model): Job["model"] {
  checkModel(model);
  const origin = origins.get(model);
  if (origin || !model.reread) return origin ?? toPortable(model);
  throw optionError("model", "threads need the model that parse returned, not a copy of it");
}

/** @internal `model` spares a thread that has it the second reading. */
export function solverFor(job: Job, model = "text" in job.model ? modelOf(job.model) : fromPortable(job.model)) {
  const method = "name" in job.method ? methodNamed(job.method) : methodOf(job.method);
  return new CaseSolver(model, { ...job.options, method });
}

function methodNamed({ name, ...options }: NamedMethod): Method {
  const make = METHODS.get(name);
  if (make) return make(options as never);
  throw optionError("method", `unknown method ${shown(name)}; there are ${listOf([...METHODS.keys()])}`);
}

/** @internal Between threads an error loses its class and its fields, so these are sent apart. */
export type SentOutcome = Omit<Outcome<string, Numeral>, "error"> & {
  error?: ErrorDetails & { code: ErrorCode; reason: string };
};

/** @internal */
export function toSent(outcome: Outcome<string, Numeral>): SentOutcome {
  return outcome.error ? { ...outcome, error: { ...outcome.error } } : outcome;
}

/** @internal */
export function fromSent(sent: SentOutcome): Outcome<string, Numeral> {
  const { error } = sent;
  return (error ? { ...sent, error: new DaeError(error.code, error.reason, error) } : sent) as Outcome<string, Numeral>;
}

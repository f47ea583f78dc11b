import type { Numeral } from "../integrate/notation.js";
import { checkModel, type Model } from "../model/model.js";
import { origins } from "../model/parse.js";
import { methodNamed } from "../solve/catalog.js";
import type { Digits } from "../solve/options.js";
import { DaeError, type ErrorCode, type ErrorDetails, optionError } from "../support/errors.js";
import { fromPortable, type PortableModel, toPortable } from "../sweep/portable.js";
import { CaseSolver, type Outcome, type SweepOptions } from "../sweep/sweep.js";
import { type ModelText, modelOf } from "./arguments.js";
import { builtInMethodOf, type MethodFlags } from "./method-flags.js";

/** A method by its name on the command line, with its options: `{ name: "pade", order: 9 }`. */
export interface NamedMethod {
  readonly name: string;
  readonly [option: string]: unknown;
}

/** @internal All that a thread needs to compile a sweep's model, as plain data. */
export interface Job {
  readonly model: ModelText | PortableModel;
  readonly method: NamedMethod | MethodFlags;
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
  const named = ({ name, ...options }: NamedMethod) => methodNamed("method", name, options);
  const method = "name" in job.method ? named(job.method) : builtInMethodOf(job.method);
  return new CaseSolver(model, { ...job.options, method });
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

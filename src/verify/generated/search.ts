import fc from "fast-check";
import { attempt, DaeError, optionError } from "../../support/errors.js";
import { checkOptionNames, checkWhole } from "../../support/options.js";
import { countOf, shown } from "../../support/wording.js";
import type { Evidence } from "../evidence.js";
import { type KnownDae, knownDaes } from "./arbitrary.js";
import { CONSTRAINTS, type DaeConstraints } from "./recipe.js";

export interface GeneratedOptions extends DaeConstraints {
  /** How many models to try. Default: 100. */
  readonly runs?: number;
  /** The same seed and constraints give the same models. Default: fast-check's, which is new each time. */
  readonly seed?: number;
}

export interface GeneratedEvidence extends Evidence {
  /** How many models were tried, up to the first that failed. */
  readonly runs: number;
  readonly seed: number;
  /** The simplest failing model that was found, as a `.dae` file whose first lines give the seed and the failure. */
  readonly counterexample?: string;
}

/** Applies a check to generated models, and shrinks the first that fails it. A model that is refused has failed. */
export function checkGenerated(
  check: (dae: KnownDae) => Evidence | boolean,
  options: GeneratedOptions = {},
): GeneratedEvidence {
  if (typeof check !== "function")
    throw optionError("check", `check must be a function of a model, not ${shown(check)}`);
  checkOptionNames(options, ["runs", "seed", ...CONSTRAINTS]);
  const { runs = 100, seed: given, ...constraints } = options;
  checkWhole("runs", runs, 1);
  checkWhole("seed", given, -(2 ** 31), 2 ** 31 - 1);
  // Shrinking goes on from each failure, so the last is that of the counterexample.
  let [reason, fault]: [string, unknown[]] = ["", []];
  const property = fc.property(knownDaes(constraints), (dae) => {
    try {
      const found = fault.length > 0 ? undefined : failureOf(check, dae);
      reason = found ?? reason;
      return found === undefined;
    } catch (error) {
      fault = [error];
      return true;
    }
  });
  const { seed, numRuns, counterexample } = fc.check(property, {
    numRuns: runs,
    ...(given !== undefined && { seed: given }),
  });
  if (fault.length > 0) throw fault[0];
  if (!counterexample)
    return { holds: true, summary: `it holds on ${countOf(numRuns, "model")}, with seed ${seed}`, runs: numRuns, seed };
  const head = [`Shrunk from model ${numRuns} of seed ${seed}.`, ...reason.split(/[\p{Cc}\p{Zl}\p{Zp}]+/u)];
  const text = head.map((line) => `# ${line}\n`).join("") + counterexample[0].text;
  return { holds: false, summary: `it fails on this model:\n\n${text}`, runs: numRuns, seed, counterexample: text };
}

/** A bad option, or an error that is not the library's, is a fault of the check and not of the model. */
function failureOf(check: (dae: KnownDae) => Evidence | boolean, dae: KnownDae): string | undefined {
  const outcome = attempt(() => check(dae));
  if (outcome instanceof DaeError && outcome.code === "invalid-option") throw outcome;
  if (outcome instanceof DaeError) return outcome.reason;
  if (typeof outcome === "boolean") return outcome ? undefined : "The check returns false.";
  if (typeof outcome?.holds === "boolean") return outcome.holds ? undefined : String(outcome.summary);
  throw optionError("check", `check must return evidence, true or false, not ${shown(outcome)}`);
}

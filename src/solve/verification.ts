import type { Run } from "../integrate/driver.js";
import { Notation } from "../integrate/notation.js";
import type { Recording } from "../integrate/recording.js";
import type { Findings, Verification } from "../integrate/solution.js";
import { attempt, DaeError } from "../support/errors.js";
import { countOf } from "../support/wording.js";
import type { Comparison } from "./comparison.js";
import { compareWith } from "./comparison.js";
import { finerRunOf, MOST_LOST } from "./finer-run.js";
import type { RunOptions } from "./options.js";
import { DOUBLE_DIGITS } from "./precision.js";
import type { Precisions } from "./precisions.js";

/** Digits hold if the error is this many places below the last of them, and the first run has twice that to spare. */
const SPARE_DIGITS = 2;

/** A recording, and what a finer run has said of it. */
export interface Verified<R> {
  readonly recording: R;
  readonly comparison: Comparison | undefined;
  readonly verification: Verification;
  /** Why it does not have the digits that were asked for, or has not been checked. */
  readonly doubt: DaeError | undefined;
}

/** Measures the global error of a run; and with `digits`, runs again at a higher precision until they all hold. */
export class Verifier<R extends Recording<unknown>> {
  /** The run under way. Stopping it ends the work. */
  current: Run<unknown>;
  private runs = 0;
  private readonly began = performance.now();
  /** Fixed steps have the same error at any precision. */
  private readonly raises: boolean;

  /** Throws if there is no start. */
  constructor(
    private readonly precisions: Precisions,
    private readonly options: RunOptions,
    private readonly stepLimit: number,
    private readonly record: (run: Run<unknown>) => Generator<void, R> | R,
  ) {
    this.raises = precisions.digits !== undefined && !precisions.hasFixedSteps(options);
    this.current = this.begin(this.firstDigits);
  }

  /** Pauses after each step. */
  *work(): Generator<void, Verified<R>> {
    let best = yield* this.checked(this.firstDigits);
    for (let heldBefore = 0; this.raises && best.comparison && !best.recording.run.error; ) {
      const next = this.nextDigits(best.verification.workingDigits, best.comparison.digits, heldBefore);
      if (next === undefined) break;
      const run = attempt(() => this.begin(next));
      if (run instanceof DaeError) break;
      [this.current, heldBefore] = [run, best.comparison.digits];
      const better = yield* this.checked(next);
      if (better.doubt?.code === "interrupted") return { ...best, doubt: better.doubt };
      best = better;
    }
    return best;
  }

  /** As many more as are missing; or twice as many, if none hold or the last rise has gained none. */
  private nextDigits(working: number, held: number, heldBefore: number): number | undefined {
    const { digits: wanted = 0 } = this.precisions;
    const raised =
      held < Math.max(0, heldBefore) + 1 ? 2 * working : working + Math.ceil(wanted - held) + 2 * SPARE_DIGITS;
    const next = Math.min(raised, 2 * wanted + MOST_LOST);
    return held < wanted + SPARE_DIGITS && next > working ? next : undefined;
  }

  private get firstDigits(): number {
    return (this.precisions.digits ?? DOUBLE_DIGITS) + (this.raises ? 2 * SPARE_DIGITS : 0);
  }

  private begin(digits: number): Run<unknown> {
    const { precisions, options } = this;
    this.runs++;
    return precisions.at(digits).begin(this.raises ? withTolerance(options, digits) : options, this.stepLimit);
  }

  /** Makes the current run, and the finer one. */
  private *checked(workingDigits: number): Generator<void, Verified<R>> {
    const made = this.record(this.current);
    const recording = "run" in made ? made : yield* made;
    const { error } = recording.run;
    const finer = error?.code === "interrupted" ? error : attempt(() => this.beginFiner());
    const comparison = finer instanceof DaeError ? undefined : yield* compareWith(recording, finer);
    const most = this.precisions.digits ?? DOUBLE_DIGITS;
    const digits = Math.max(
      0,
      Math.min(most, Math.floor((comparison?.digits ?? 0) - (this.raises ? SPARE_DIGITS : 0))),
    );
    const verification = { digits, workingDigits, runs: this.runs, seconds: (performance.now() - this.began) / 1000 };
    const doubt = comparison
      ? this.shortfallOf(verification, comparison)
      : uncheckedError(finer instanceof DaeError ? finer : finer.error);
    return { recording, comparison, verification, doubt };
  }

  private beginFiner(): Run<unknown> {
    this.runs++;
    this.current = finerRunOf(this.current, this.precisions, this.options, this.stepLimit);
    return this.current;
  }

  private shortfallOf({ digits, workingDigits }: Verification, { weakest }: Comparison): DaeError | undefined {
    const wanted = this.precisions.digits ?? 0;
    if (!this.raises || digits >= wanted) return undefined;
    const message =
      `only ${digits} of the ${wanted} digits hold in ${weakest}, working with ${workingDigits}. It may be too sensitive, ` +
      "too small beside its terms, or on a switch. Try a shorter interval, other times, or more digits";
    return new DaeError("not-verified", message);
  }
}

const withTolerance = (options: RunOptions, digits: number): RunOptions => ({
  ...options,
  tol: `1e-${digits}`,
  rtol: undefined,
  atol: undefined,
});

function uncheckedError(cause: DaeError | undefined): DaeError {
  if (cause?.code === "interrupted") return cause;
  const message = `the result could not be verified, as the finer run ${cause ? `failed: ${cause.message}` : "ended sooner"}`;
  return new DaeError("not-verified", message, { t: cause?.t });
}

/** What a result says of its verification. The run's own failure comes first. */
export function findingsOf<T>(verified: Verified<Recording<T>>, digits: number | undefined): Findings<T> {
  const { recording, comparison, verification, doubt } = verified;
  const { A, error, warnings } = recording.run;
  const zeros = digits !== undefined && verification.digits >= digits ? comparison?.zeros : [];
  const ofFailure = comparison
    ? `the last row, where the run has failed, is not verified; the others hold to ${countOf(verification.digits, "digit")}`
    : "the result is not verified";
  return {
    notation: new Notation(A, digits, zeros),
    error: error ?? doubt,
    warnings: error ? [...warnings, ofFailure] : warnings,
    errors: comparison?.errors,
    verification,
  };
}

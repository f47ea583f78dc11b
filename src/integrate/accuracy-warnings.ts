import type { Problem } from "../consistent/problem.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { briefly, roundings } from "../numeric/arithmetic.js";
import { range } from "../support/collections.js";
import { listOf, rounded } from "../support/wording.js";
import { type ErrorScale, NOISE_WARNING } from "./tolerance.js";

/** Rounding noise is worth a warning at this many times the tolerance. */
const NOISE_TO_WARN_OF = 100;
/** A fixed step is worth a warning if its error is this share of a value. */
const ERROR_TO_WARN_OF = 0.1;

/** Tells where a run has been less accurate than was asked. */
export class AccuracyWarnings<T> {
  private readonly A: Arithmetic<T>;
  private worst = { error: 0, t: 0 };

  constructor(
    private readonly problem: Problem<T>,
    private readonly isControlled: readonly boolean[],
    private readonly errors: ErrorScale<T>,
  ) {
    this.A = problem.arithmetic;
  }

  /** `error` is a share of what is allowed. */
  noteStep(t: T, error: number): void {
    if (error > 1 && error > this.worst.error) this.worst = { error, t: this.A.toNumber(t) };
  }

  all(): string[] {
    return [this.noiseWarning(), this.underflowWarning(), this.fixedStepWarning()].filter(
      (warning) => warning !== undefined,
    );
  }

  private noiseWarning(): string | undefined {
    const { A, errors, isControlled } = this;
    const { noise, peaks, largest, tolerance } = errors;
    const times = (factor: number, value: T) => A.mul(A.number(factor), value);
    const noisy = range(isControlled.length).filter((slot) => {
      const [own, peak] = [noise.get(slot), peaks.get(slot)];
      // A value that is 0 but for rounding is as right as it can be.
      const isZero = A.less(peak, times(1e3, own)) && A.less(own, A.mul(roundings(A, 5e5), largest));
      const allowed = errors.allowed(slot, tolerance.isOfTypicalSize ? peak : A.zero);
      return isControlled[slot] && !isZero && A.less(times(NOISE_TO_WARN_OF, allowed), own);
    });
    if (noisy.length === 0) return undefined;
    const bounds = noisy
      .sort((a, b) => A.log2(noise.get(b)) - A.log2(noise.get(a)))
      .map((slot) => `${briefly(A, noise.get(slot), 1)} in ${this.problem.layout.nameOf(slot)}`);
    return `${NOISE_WARNING}, to about ${listOf(bounds, 4)}`;
  }

  private underflowWarning(): string | undefined {
    const names = [...this.errors.underflow.risen].map((slot) => this.problem.layout.nameOf(slot));
    if (names.length === 0) return undefined;
    const fall = `${listOf(names, 4)} fell below ${briefly(this.A, this.A.tiny, 1)}, where no digits are kept, and rose again`;
    return `${fall}; growth from what was left is wrong, and needs more digits`;
  }

  private fixedStepWarning(): string | undefined {
    const { error, t } = this.worst;
    if (Math.log2(error) + this.A.log2(this.errors.tolerance.relative) < Math.log2(ERROR_TO_WARN_OF)) return undefined;
    return `the fixed step is too long: the step to t = ${rounded(t)} alone may be wrong by a tenth of a value or more`;
  }
}

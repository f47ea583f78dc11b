import { BOUND_PER_NOISE } from "../consistent/noise.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import { type Arithmetic, entriesOf, maxNorm, type Vector } from "../numeric/arithmetic.js";
import { range } from "../support/collections.js";
import { listOf, rounded } from "../support/wording.js";
import type { Scheme } from "./scheme.js";

/** Summing a series and projecting it each round a few times. */
const ROUNDINGS = 2;
/** Rounding noise is worth a warning at this many times the tolerance. */
const NOISE_TO_WARN_OF = 100;
/** A fixed step is worth a warning if its error is this share of a value. */
const ERROR_TO_WARN_OF = 0.1;

/**
 * Confirms a step by its end. The last coefficients of a series can be small by accident, but then the equations at
 * the new time disagree with the prediction.
 */
export class StepCheck<T> {
  private readonly A: Arithmetic<T>;
  private worst = { error: 0, t: 0 };

  constructor(
    private readonly scheme: Scheme<T>,
    private readonly errors: ErrorScale<T>,
    private readonly noise: Vector<T>,
  ) {
    this.A = scheme.problem.arithmetic;
  }

  /** The largest error, beyond rounding, as a share of what is allowed. */
  error(predicted: Vector<T>, projected: Vector<T>, h: T): number {
    const { A, errors, noise } = this;
    const { isControlled, order } = this.scheme;
    const rounding = A.mul(A.number(ROUNDINGS), A.epsilon);
    // A defect that grows like s^p in a derivative leaves h/(p + 1) times itself in the value below.
    const reach = A.div(A.abs(h), A.number(order + 1));
    let worst = A.zero;
    for (let slot = 0; slot < projected.length; slot++) {
      const floor = A.add(noise.get(slot), A.mul(rounding, errors.sizes.get(slot)));
      const gap = A.sub(A.abs(A.sub(projected.get(slot), predicted.get(slot))), floor);
      const judged = isControlled[slot] ? slot : slot - 1;
      const error = judged === slot ? gap : A.mul(gap, reach);
      worst = A.max(worst, A.div(error, errors.allowed(judged, projected.get(judged))));
    }
    return A.toNumber(worst);
  }

  accept(t: T, error: number): void {
    if (error > 1 && error > this.worst.error) this.worst = { error, t: this.A.toNumber(t) };
  }

  warnings(): string[] {
    return [this.noiseWarning(), this.fixedStepWarning()].filter((warning) => warning !== undefined);
  }

  private noiseWarning(): string | undefined {
    const { A, errors } = this;
    const { problem, isControlled } = this.scheme;
    const noiseIn = (slot: number) => A.toNumber(this.noise.get(slot)) / BOUND_PER_NOISE;
    const largestSize = A.toNumber(maxNorm(A, entriesOf(errors.peaks)));
    const noisy = range(isControlled.length).filter((slot) => {
      const [noise, size] = [noiseIn(slot), A.toNumber(errors.peaks.get(slot))];
      // A value that is 0 but for rounding is as right as it can be.
      const isZero = size < 1e3 * noise && noise < 1e-10 * largestSize;
      return (
        isControlled[slot] &&
        !isZero &&
        noise >
          NOISE_TO_WARN_OF *
            A.toNumber(errors.allowed(slot, errors.tolerance.isOfTypicalSize ? errors.peaks.get(slot) : A.zero))
      );
    });
    if (noisy.length === 0) return undefined;
    const bounds = noisy
      .sort((a, b) => noiseIn(b) - noiseIn(a))
      .map((slot) => `${rounded(noiseIn(slot), 1)} in ${problem.layout.nameOf(slot)}`);
    return `the equations amplify rounding errors beyond the tolerance, to about ${listOf(bounds, 4)}`;
  }

  private fixedStepWarning(): string | undefined {
    const { error, t } = this.worst;
    if (error * this.A.toNumber(this.errors.tolerance.relative) < ERROR_TO_WARN_OF) return undefined;
    return `the fixed step is too long: the step to t = ${rounded(t)} alone is wrong by a tenth of a value or more`;
  }
}

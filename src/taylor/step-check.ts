import type { ErrorScale } from "../integrate/tolerance.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { lesser, roundings } from "../numeric/arithmetic.js";
import type { Scheme } from "./scheme.js";

/** Summing a series and projecting it each round a few times. */
const ROUNDINGS = 2;

/**
 * Confirms a step by its end. The last coefficients of a series can be small by accident, but then the equations at
 * the new time disagree with the prediction.
 */
export class StepCheck<T> {
  private readonly A: Arithmetic<T>;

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
    const { slots } = this.scheme.problem.layout;
    const rounding = roundings(A, ROUNDINGS);
    // A defect that grows like s^p in a derivative leaves h/(p + 1) times itself in the value below.
    const reach = A.div(A.abs(h), A.number(order + 1));
    let worst = A.zero;
    for (let slot = 0; slot < projected.length; slot++) {
      const judged = isControlled[slot] ? slot : slot - 1;
      // The size of a derivative that only checks a value is its peak, which says nothing once that value has faded.
      const size =
        judged === slot
          ? errors.sizes.get(slot)
          : lesser(A, errors.sizes.get(slot), A.div(errors.sizes.get(judged), reach));
      // A start may miss its equations by what is below the range.
      const floor = A.add(A.add(A.tiny, noise.get(slot)), A.mul(rounding, size));
      const gap = A.sub(A.abs(A.sub(projected.get(slot), predicted.get(slot))), floor);
      const error = judged === slot ? gap : A.mul(gap, reach);
      // Only the highest derivative has no rate in the state.
      const change = slots[judged + 1]?.order > 0 ? A.mul(h, projected.get(judged + 1)) : errors.sizes.get(judged);
      worst = A.max(worst, A.div(error, errors.allowedOver(judged, projected.get(judged), change)));
    }
    return A.toNumber(worst);
  }
}

import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import { lessNoise, NoiseBounds } from "../../integrate/noise-bounds.js";
import type { ErrorScale } from "../../integrate/tolerance.js";
import type { Slot } from "../../kernel/state-layout.js";
import { type Arithmetic, roundings, wholePower } from "../../numeric/arithmetic.js";
import type { Formula } from "./formula.js";

/** Shares of the tolerance, and of the bound on rounding errors, that together make one unit of a measure. */
export interface Allowance {
  readonly tolerance: number;
  readonly rounding: number;
}

export const FOR_A_STEP: Allowance = { tolerance: 1, rounding: 4 };
const NOISE_ALONE: Allowance = { ...FOR_A_STEP, tolerance: 0 };

/** Each end of a step has been rounded a few times. */
const ROUNDINGS = 4;

/** Measures differences between jets against the tolerance. */
export class JetErrors<T> {
  readonly noise: NoiseBounds<T>;
  private readonly A: Arithmetic<T>;
  private readonly slots: readonly (Slot & { readonly slot: number })[];

  constructor(
    { arithmetic, layout }: Problem<T>,
    isControlled: readonly boolean[],
    private readonly scale: ErrorScale<T>,
  ) {
    this.A = arithmetic;
    this.slots = layout.slots.flatMap(({ unknown, order }, slot) =>
      isControlled[slot] ? [{ unknown, order, slot }] : [],
    );
    this.noise = new NoiseBounds(
      arithmetic,
      this.slots.map(({ slot }) => slot),
      scale,
    );
  }

  /** The defect in a formula that the step did not use, which estimates the error of the less accurate of the two. */
  defect(reference: Formula<T>, start: Jets<T>, end: Jets<T>): number {
    const { A, slots } = this;
    let worst = 0;
    for (let i = 0; i < slots.length; i++) {
      const allowed = this.allowed(i, end, FOR_A_STEP);
      const error = A.toNumber(A.div(A.abs(reference.defect(start, end, slots[i].unknown, slots[i].order)), allowed));
      if (error <= worst) continue;
      const noiseShare = A.toNumber(A.div(this.allowed(i, end, NOISE_ALONE), allowed));
      worst = Math.max(worst, lessNoise(error, noiseShare));
    }
    return worst;
  }

  /** The change in all derivatives that a step passes on, each weighted by what it adds to a value in `reference`. */
  change(reference: Formula<T>, before: Jets<T>, after: Jets<T>, share: Allowance): T {
    const { A, slots } = this;
    let worst = A.zero;
    for (let i = 0; i < slots.length; i++) {
      worst = A.max(worst, A.div(this.distance(i, reference, before, after), this.allowed(i, after, share)));
    }
    return worst;
  }

  /** Takes the change that jitter has made for a bound on the noise. */
  sampleNoise(reference: Formula<T>, plain: Jets<T>, jittered: Jets<T>): void {
    const { A, slots } = this;
    const changes = A.vector(this.noise.bounds.length);
    for (const [i, { order, slot }] of slots.entries())
      changes.set(slot, A.div(this.distance(i, reference, plain, jittered), wholePower(A, plain.unit, order)));
    this.noise.sample(changes);
  }

  private distance(i: number, { before: weights }: Formula<T>, a: Jets<T>, b: Jets<T>): T {
    const { A } = this;
    const { unknown, order } = this.slots[i];
    let sum = A.zero;
    for (let m = 0, at = unknown * a.length + order; m < weights.length; m++, at++) {
      sum = A.add(sum, A.mul(weights.get(m), A.abs(A.sub(a.values.get(at), b.values.get(at)))));
    }
    return sum;
  }

  /** In the unit of the jets. No share of the tolerance is finer than rounding. */
  private allowed(i: number, jets: Jets<T>, share: Allowance): T {
    const { A, scale } = this;
    const { unknown, order, slot } = this.slots[i];
    const power = A.abs(wholePower(A, jets.unit, order));
    const value = A.div(A.abs(jets.get(unknown, order)), power);
    const change = A.div(jets.get(unknown, order + 1), power);
    const rounding = A.mul(roundings(A, ROUNDINGS), A.max(value, scale.sizes.get(slot)));
    const floor = A.mul(A.number(share.rounding), A.add(rounding, this.noise.bounds.get(slot)));
    return A.max(
      A.tiny,
      A.mul(power, A.add(A.mul(A.number(share.tolerance), scale.allowedOver(slot, value, change)), floor)),
    );
  }
}

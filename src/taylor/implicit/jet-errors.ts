import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import { lessNoise, NoiseBounds } from "../../integrate/noise-bounds.js";
import type { ErrorScale } from "../../integrate/tolerance.js";
import type { Slot } from "../../kernel/state-layout.js";
import { type Arithmetic, roundings, type Vector, wholePower } from "../../numeric/arithmetic.js";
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
  private readonly tolerated: Vector<T>;
  private readonly rounded: Vector<T>;

  constructor(
    { arithmetic, layout }: Problem<T>,
    isControlled: readonly boolean[],
    private readonly scale: ErrorScale<T>,
  ) {
    this.A = arithmetic;
    this.slots = layout.slots.flatMap(({ unknown, order }, slot) =>
      isControlled[slot] ? [{ unknown, order, slot }] : [],
    );
    this.tolerated = arithmetic.vector(this.slots.length);
    this.rounded = arithmetic.vector(this.slots.length);
    this.noise = new NoiseBounds(
      arithmetic,
      this.slots.map(({ slot }) => slot),
      scale,
    );
  }

  /** The defect in a formula that the step did not use, which estimates the error of the less accurate of the two. */
  defect(reference: Formula<T>, start: Jets<T>, end: Jets<T>): number {
    const { A, slots } = this;
    this.allowFor(end);
    let worst = 0;
    for (let i = 0; i < slots.length; i++) {
      const allowed = this.allowed(i, FOR_A_STEP);
      const error = A.toNumber(A.div(A.abs(reference.defect(start, end, slots[i].unknown, slots[i].order)), allowed));
      if (error <= worst) continue;
      const noiseShare = A.toNumber(A.div(this.allowed(i, NOISE_ALONE), allowed));
      worst = Math.max(worst, lessNoise(error, noiseShare));
    }
    return worst;
  }

  /** The change in all derivatives that a step passes on, each weighted by what it adds to a value in `reference`. */
  change(reference: Formula<T>, before: Jets<T>, after: Jets<T>, share: Allowance): T {
    const { A, slots } = this;
    this.allowFor(after);
    let worst = A.zero;
    for (let i = 0; i < slots.length; i++) {
      worst = A.max(worst, A.div(this.distance(i, reference, before, after), this.allowed(i, share)));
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

  /** In the unit of the jets, what each value may err by for the tolerance, and what for rounding and noise. */
  private allowFor(jets: Jets<T>): void {
    const { A, scale, slots, tolerated, rounded } = this;
    const rounding = roundings(A, ROUNDINGS);
    for (let i = 0; i < slots.length; i++) {
      const { unknown, order, slot } = slots[i];
      let power = A.one;
      for (let k = 0; k < order; k++) power = A.mul(power, A.abs(jets.unit));
      const value = A.div(A.abs(jets.get(unknown, order)), power);
      const change = A.div(jets.get(unknown, order + 1), power);
      const floor = A.add(A.mul(rounding, A.max(value, scale.sizes.get(slot))), this.noise.bounds.get(slot));
      tolerated.set(i, A.mul(power, scale.allowedOver(slot, value, change)));
      rounded.set(i, A.mul(power, floor));
    }
  }

  private allowed(i: number, share: Allowance): T {
    const { A } = this;
    const ofTolerance = A.mul(A.number(share.tolerance), this.tolerated.get(i));
    return A.max(A.tiny, A.add(ofTolerance, A.mul(A.number(share.rounding), this.rounded.get(i))));
  }
}

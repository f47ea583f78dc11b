import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import type { ErrorScale } from "../../integrate/tolerance.js";
import type { Slot } from "../../kernel/state-layout.js";
import { type Arithmetic, roundings, type Vector, wholePower } from "../../numeric/arithmetic.js";
import { JITTER_GAIN } from "../../numeric/jitter.js";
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
/** The share of a bound on noise that outlasts a step. */
const MEMORY = 0.9;
/** A bound below this share of the tolerance is forgotten. */
const NEGLIGIBLE = 0.02;
const [NOISY_WAIT, QUIET_WAIT] = [8, 64];

/** Measures differences between jets against the tolerance. */
export class JetErrors<T> {
  /** For each slot, a bound on what rounding does to a step; 0 unless that has been found to matter. */
  readonly noise: Vector<T>;
  /** Whether the last measurement found noise that is not far below the tolerance. */
  isNoisy = false;
  private stepsSinceNoise = 0;
  /** The bounds from before this attempt, if it has measured new ones. */
  private kept: Vector<T> | undefined;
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
    this.noise = arithmetic.vector(layout.size);
  }

  /** Noise that grows with the step can hold it down with no failure to show for that, so it is looked at now and then. */
  get isNoiseDue(): boolean {
    return !this.kept && this.stepsSinceNoise >= (this.isNoisy ? NOISY_WAIT : QUIET_WAIT);
  }

  /** The defect in a formula that the step did not use, which estimates the error of the less accurate of the two. */
  defect(reference: Formula<T>, start: Jets<T>, end: Jets<T>): number {
    const { A, slots } = this;
    let worst = 0;
    for (let i = 0; i < slots.length; i++) {
      const allowed = this.allowed(i, end, FOR_A_STEP);
      const error = A.toNumber(A.div(A.abs(reference.defect(start, end, slots[i].unknown, slots[i].order)), allowed));
      if (error <= worst) continue;
      // Steps aim at a small share of what is allowed. But no shorter step would lower noise, so that may take more.
      const noiseShare = A.toNumber(A.div(this.allowed(i, end, NOISE_ALONE), allowed));
      worst = Math.max(worst, error < 1 ? error * (1 - noiseShare * (1 - error)) : error);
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
    const { A, noise } = this;
    const most = this.scale.credibleNoise(this.slots.map(({ slot }) => slot));
    this.kept ??= noise.clone();
    this.slots.forEach(({ order, slot }, i) => {
      const bound = A.div(this.distance(i, reference, plain, jittered), A.abs(wholePower(A, plain.unit, order)));
      if (A.less(bound, most)) noise.set(slot, A.max(noise.get(slot), bound));
    });
  }

  /** A refused step may have been measured far from the solution. */
  discardFreshNoise(): void {
    if (this.kept) this.noise.assign(this.kept);
    this.kept = undefined;
  }

  /** Takes note of a step. Old noise must not hide errors, so it shrinks with the values, and fades. */
  moveTo(previous: Vector<T>, state: Vector<T>): void {
    const { A, noise, scale } = this;
    this.stepsSinceNoise++;
    if (this.kept) this.keepNoise();
    const sizes = this.isNoisy ? scale.sizes.clone() : undefined;
    scale.moveTo(previous, state);
    for (let slot = 0; sizes && slot < noise.length; slot++) {
      const isMereNoise = A.less(sizes.get(slot), noise.get(slot));
      const shrinking = isMereNoise ? 1 : Math.min(1, A.toNumber(A.div(scale.sizes.get(slot), sizes.get(slot))));
      noise.set(slot, A.mul(noise.get(slot), A.number(MEMORY * shrinking)));
    }
  }

  private keepNoise(): void {
    const { A, noise, scale } = this;
    this.isNoisy = this.slots.some(({ slot }) =>
      A.less(A.mul(A.number(NEGLIGIBLE), scale.allowed(slot, A.zero)), noise.get(slot)),
    );
    scale.noteNoise(noise, JITTER_GAIN);
    if (this.isNoisy) scale.reviewFading(noise, true);
    else noise.fill(A.zero);
    this.kept = undefined;
    this.stepsSinceNoise = 0;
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
    const floor = A.mul(A.number(share.rounding), A.add(rounding, this.noise.get(slot)));
    return A.max(
      A.tiny,
      A.mul(power, A.add(A.mul(A.number(share.tolerance), scale.allowedOver(slot, value, change)), floor)),
    );
  }
}

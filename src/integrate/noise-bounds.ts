import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { JITTER_GAIN } from "../numeric/jitter.js";
import type { ErrorScale } from "./tolerance.js";

/** The share of a bound on noise that outlasts a step. */
const MEMORY = 0.9;
/** A bound below this share of the tolerance is forgotten. */
const NEGLIGIBLE = 0.02;
const [NOISY_WAIT, QUIET_WAIT] = [8, 64];

/** What rounding does to an implicit step, as far as steps with jitter have shown it. */
export class NoiseBounds<T> {
  /** For each slot; 0 unless that has been found to matter. */
  readonly bounds: Vector<T>;
  /** Whether the last measurement found noise that is not far below the tolerance. */
  isNoisy = false;
  private stepsSince = 0;
  /** The bounds from before this attempt, if it has measured new ones. */
  private kept: Vector<T> | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly slots: readonly number[],
    private readonly scale: ErrorScale<T>,
    /** For a method whose steps are so many times as short and as cheap. */
    private readonly patience = 1,
  ) {
    this.bounds = A.vector(scale.sizes.length);
  }

  /** Noise that grows with the step can hold it down with no failure to show for that, so it is looked at now and then. */
  get isDue(): boolean {
    return !this.kept && this.stepsSince >= (this.isNoisy ? NOISY_WAIT : this.patience * QUIET_WAIT);
  }

  /** Takes the change that jitter has made to each slot for a bound. */
  sample(changes: Vector<T>): void {
    const { A, bounds, slots } = this;
    const most = this.scale.credibleNoise(slots);
    this.kept ??= bounds.clone();
    for (const slot of slots) {
      const bound = A.abs(changes.get(slot));
      if (A.less(bound, most)) bounds.set(slot, A.max(bounds.get(slot), bound));
    }
  }

  /** A refused step may have been measured far from the solution. */
  discardFresh(): void {
    if (this.kept) this.bounds.assign(this.kept);
    this.kept = undefined;
  }

  /** Takes note of a step, for the scale too. Old noise must not hide errors, so it shrinks with the values, and fades. */
  moveTo(previous: Vector<T>, state: Vector<T>): void {
    const { A, bounds, scale } = this;
    this.stepsSince++;
    if (this.kept) this.keep();
    const sizes = this.isNoisy ? scale.sizes.clone() : undefined;
    scale.moveTo(previous, state);
    for (let slot = 0; sizes && slot < bounds.length; slot++) {
      const isMereNoise = A.less(sizes.get(slot), bounds.get(slot));
      const shrinking = isMereNoise ? 1 : Math.min(1, A.toNumber(A.div(scale.sizes.get(slot), sizes.get(slot))));
      bounds.set(slot, A.mul(bounds.get(slot), A.number(MEMORY * shrinking)));
    }
  }

  private keep(): void {
    const { A, bounds, scale } = this;
    this.isNoisy = this.slots.some((slot) =>
      A.less(A.mul(A.number(NEGLIGIBLE), scale.allowed(slot, A.zero)), bounds.get(slot)),
    );
    scale.noteNoise(bounds, JITTER_GAIN);
    if (this.isNoisy) scale.reviewFading(bounds, true);
    else bounds.fill(A.zero);
    this.kept = undefined;
    this.stepsSince = 0;
  }
}

/**
 * An error as a share of what is allowed, of which `noiseShare` is for noise. Steps aim at a small share. But no shorter
 * step would lower noise, so that may take more.
 */
export function lessNoise(error: number, noiseShare: number): number {
  return error < 1 ? error * (1 - noiseShare * (1 - error)) : error;
}

import {
  type Arithmetic,
  entriesOf,
  lesser,
  maxNorm,
  powerOfEpsilon,
  type Vector,
  widthOf,
} from "../numeric/arithmetic.js";
import { Underflow } from "./underflow.js";

export interface Tolerance<T> {
  readonly relative: T;
  readonly absolute: T;
  /** Whether `relative` applies to each value's typical size, rather than to its present one. */
  readonly isOfTypicalSize: boolean;
}

/** The relative accuracy to plan for. A purely absolute tolerance is taken as if the values were of size 1. */
export function log2ToleranceOf<T>(A: Arithmetic<T>, { tolerance }: { readonly tolerance: Tolerance<T> }): number {
  const isPurelyAbsolute = A.less(tolerance.relative, A.epsilon) && A.less(tolerance.relative, tolerance.absolute);
  return Math.min(-3, A.log2(isPurelyAbsolute ? tolerance.absolute : tolerance.relative));
}

export const NOISE_WARNING = "the equations amplify rounding errors beyond the tolerance";

/** The share of its peak below which a value has faded. */
const FADED = 0.1;
/** Noise drowns a value at this share of it, as a power of epsilon. Less may be in proportion, and fade with it. */
const DROWNED = 0.25;
/** Beyond doubles, a step can span a long decay. The size of a value is then at most this many times what is left of it. */
const MOST_FALL = 100;
const RUNAWAY = 1e8;
/** The most noise that can excuse a step, as a share of all values. */
const CREDIBLE = 0.003;

/**
 * The error that each value of a state may take on in one step: absolute + relative * size.
 *
 * A typical size is the largest so far, except for a value that *fades*: its size is that of the last step. A value
 * that is carried from step to step must fade, since it may decay and then grow again from what is left.
 */
export class ErrorScale<T> {
  readonly sizes: Vector<T>;
  /** The largest sizes so far. */
  readonly peaks: Vector<T>;
  /** The most rounding noise that has been measured in each value. */
  readonly noise: Vector<T>;
  /** The largest values at which steps have begun. The end of the last step may lie beyond a switch, and be far larger. */
  private readonly reached: Vector<T>;
  /** Stand-ins for the sizes of values that have not shown one. */
  private readonly floors: Vector<T>;
  private readonly fades: boolean[];
  private readonly mindsFall: boolean;
  readonly underflow: Underflow<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    readonly tolerance: Tolerance<T>,
    state: Vector<T>,
    fading: readonly boolean[],
  ) {
    [this.sizes, this.peaks, this.noise, this.floors, this.reached] = [0, 1, 2, 3, 4].map(() => A.vector(state.length));
    this.fades = fading.map((fades) => fades || !tolerance.isOfTypicalSize);
    this.underflow = new Underflow(A);
    this.mindsFall = widthOf(A) > 1;
    this.floors.fill(A.tiny);
    this.moveTo(state, state);
  }

  /** `value` is one that the slot is about to reach. */
  allowed(slot: number, value: T): T {
    const { A, tolerance } = this;
    return A.add(tolerance.absolute, A.mul(tolerance.relative, A.max(this.sizes.get(slot), A.abs(value))));
  }

  /** The same for a whole step, at whose end the value is changing by `change` in a step. */
  allowedOver(slot: number, value: T, change: T): T {
    const { A, tolerance } = this;
    if (!this.mindsFall || !this.fades[slot]) return this.allowed(slot, value);
    const left = A.mul(A.number(MOST_FALL), A.add(A.abs(value), A.abs(change)));
    if (!A.less(left, this.sizes.get(slot))) return this.allowed(slot, value);
    return A.add(tolerance.absolute, A.mul(tolerance.relative, A.max(left, this.floors.get(slot))));
  }

  /** Takes note of a step between two states. A value that fades gets a size of at most `mostFall` times itself. */
  moveTo(previous: Vector<T>, state: Vector<T>, mostFall = this.mindsFall ? MOST_FALL : 0): void {
    const { A, sizes, peaks, floors, reached, fades, underflow } = this;
    const { isOfTypicalSize } = this.tolerance;
    const { hasSunk } = underflow;
    // All that a branch may choose is worked out before it, since an engine boxes what comes from a rare call.
    for (let slot = 0; slot < state.length; slot++) {
      const present = A.abs(state.get(slot));
      const before = A.abs(previous.get(slot));
      const most = A.mul(A.number(mostFall), present);
      const floor = floors.get(slot);
      const peak = peaks.get(slot);
      const isFading = fades[slot] === true;
      let size = present;
      if (isOfTypicalSize && A.less(present, before))
        size = A.less(most, before) && isFading && mostFall > 0 ? most : before;
      if (isFading && (hasSunk || A.less(present, A.tiny))) underflow.note(slot, before, present, reached.get(slot));
      reached.set(slot, A.max(reached.get(slot), before));
      if (A.less(floor, size)) floors.set(slot, A.tiny);
      else size = floor;
      const highest = A.max(peak, size);
      peaks.set(slot, highest);
      sizes.set(slot, isFading ? size : highest);
    }
  }

  /**
   * A value that has faded into rounding noise goes back to its largest size, as noise is no measure of anything. But
   * its noise may have faded with it, so an old bound is only cleared, to be measured again if it matters.
   */
  reviewFading(noise: Vector<T>, isNoiseFresh: boolean): void {
    const { A, fades } = this;
    if (!this.tolerance.isOfTypicalSize) return;
    for (let slot = 0; slot < noise.length; slot++) {
      if (!fades[slot] || !A.less(this.allowed(slot, A.zero), noise.get(slot))) continue;
      if (!A.less(this.sizes.get(slot), A.mul(A.number(FADED), this.peaks.get(slot)))) continue;
      if (!isNoiseFresh) noise.set(slot, A.zero);
      else if (A.less(A.mul(powerOfEpsilon(A, DROWNED), this.sizes.get(slot)), noise.get(slot))) fades[slot] = false;
    }
  }

  /** Takes note of bounds that exceed the noise itself by a factor. */
  noteNoise(bounds: Vector<T>, boundPerNoise: number): void {
    const { A, noise } = this;
    for (let slot = 0; slot < noise.length; slot++)
      noise.set(slot, A.max(noise.get(slot), A.div(bounds.get(slot), A.number(boundPerNoise))));
  }

  /** Takes over what a run has learnt before a switch. `slots` has each value's place in the old state, or -1. */
  inherit(old: ErrorScale<T>, slots: readonly number[]): void {
    const { A, sizes, peaks, noise, reached } = this;
    for (const [slot, was] of slots.entries()) {
      if (was < 0) continue;
      this.underflow.inherit(old.underflow, slot, was);
      reached.set(slot, A.max(reached.get(slot), old.reached.get(was)));
      peaks.set(slot, A.max(peaks.get(slot), reached.get(slot)));
      const overshoot = A.max(A.one, A.div(old.peaks.get(was), peaks.get(slot)));
      noise.set(slot, A.div(old.noise.get(was), overshoot));
      if (!this.fades[slot]) sizes.set(slot, peaks.get(slot));
    }
  }

  /** The largest size that any value has had. */
  get largest(): T {
    return maxNorm(this.A, entriesOf(this.peaks));
  }

  /** Whether a state is too far from all earlier ones for its rounding noise to say anything about the solution's. */
  hasRunAway(state: Vector<T>): boolean {
    const { A } = this;
    return !A.less(maxNorm(A, entriesOf(state)), A.mul(A.number(RUNAWAY), A.max(A.one, this.largest)));
  }

  /** Noise beyond this, in one of these values, is no excuse for a step, which would then hold nothing of them. */
  credibleNoise(slots: readonly number[]): T {
    const { A } = this;
    const largest = maxNorm(
      A,
      slots.map((slot) => this.peaks.get(slot)),
    );
    return A.max(A.mul(A.number(CREDIBLE), largest), powerOfEpsilon(A, 0.5));
  }

  hasSize(slot: number): boolean {
    return this.A.less(this.floors.get(slot), this.sizes.get(slot));
  }

  /** Takes note of a value that the coming step will reach. */
  anticipate(slot: number, value: T): void {
    const { A, sizes, peaks } = this;
    if (!A.isFinite(value)) return;
    sizes.set(slot, A.max(sizes.get(slot), A.abs(value)));
    peaks.set(slot, A.max(peaks.get(slot), sizes.get(slot)));
  }

  /** Returns a way to take back what is anticipated of some values from now on. */
  remember(): (slots: readonly number[]) => void {
    const vectors = [this.sizes, this.peaks].map((vector) => [vector, vector.clone()]);
    return (slots) => {
      for (const [vector, kept] of vectors) for (const slot of slots) vector.set(slot, kept.get(slot));
    };
  }

  /** For a value that has no size of its own. */
  setFloor(slot: number, floor: T): void {
    this.floors.set(slot, floor);
    this.sizes.set(slot, floor);
  }

  /**
   * A value that leaves 0 as a high power of t has the same relative error on any step. It gets a size far below where a
   * step has taken it. False if there is no such value.
   */
  sizeFromZero(slots: readonly number[], before: Vector<T>, after: Vector<T>): boolean {
    const { A, largest } = this;
    const flat = slots.filter((slot) => A.isZero(before.get(slot)));
    for (const slot of flat) {
      const reached = A.abs(after.get(slot));
      const size = A.less(A.tiny, largest) ? lesser(A, reached, largest) : reached;
      this.setFloor(slot, A.max(this.sizes.get(slot), A.mul(A.epsilon, size)));
    }
    return flat.length > 0;
  }

  /** Gives values that have no size one far below that of all `others`. */
  setFloorsBelow(slots: Iterable<number>, others: readonly number[]): void {
    const { A } = this;
    const least = others.map((slot) => this.sizes.get(slot)).reduce((a, b) => lesser(A, a, b), A.one);
    for (const slot of slots) this.setFloor(slot, others.length > 0 ? A.max(A.tiny, A.mul(least, A.epsilon)) : A.tiny);
  }
}

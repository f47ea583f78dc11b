import type { Kernel } from "../kernel/kernel.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { JITTER_GAIN, randomStream } from "../numeric/jitter.js";
import type { Problem } from "./problem.js";

const SAMPLES = 2;
/** Jitter only reshuffles the rounding errors of the linear algebra, so its samples need a margin. */
const MARGIN = 4;
/** The share of an earlier bound that outlasts a new measurement, whose few samples may all have been lucky. */
const MEMORY = 0.75;

/** By about this factor a bound exceeds the noise itself. */
export const BOUND_PER_NOISE = MARGIN * JITTER_GAIN;

/**
 * Measures what rounding does to each value of a state. A value that is 0 but for rounding has no size to be judged
 * against, and no shorter step would make it more accurate. Measuring is slow, and is done only when a step fails.
 */
export class RoundingNoise<T> {
  /** 0 until something has been measured. */
  readonly bounds: Vector<T>;
  isKnown = false;
  private kept: Vector<T> | undefined;
  /** Until the first step is taken. */
  private offsets: Vector<T> | undefined;
  private readonly A: Arithmetic<T>;
  private readonly random = randomStream();

  constructor(
    private readonly problem: Problem<T>,
    private readonly kernel: Kernel<T>,
  ) {
    this.A = problem.arithmetic;
    this.bounds = this.A.vector(kernel.state.length);
  }

  /**
   * Notes how far the kernel, which has just held a start, is from it. It solves a linear block in one step from 0,
   * and jitter does not reach the error of the factors.
   */
  noteOffsets(start: Vector<T>): void {
    this.offsets = start.clone();
    this.offsets.axpy(0, this.A.neg(this.A.one), this.kernel.state, 0, start.length);
  }

  /** Measures at the kernel's state, the end of a step h, and leaves that state projected. */
  measure(h: T): void {
    const { A, kernel, bounds } = this;
    this.kept ??= bounds.clone();
    const start = kernel.state.clone();
    kernel.project();
    const plain = kernel.state.clone();
    const own = this.deviations(start, plain, A.vector(start.length));
    const gathered = this.gatheredOver(h, own);
    const passedOn = this.deviations(start, plain, gathered);
    for (let slot = 0; slot < bounds.length; slot++) {
      const measured = A.max(A.add(own.get(slot), gathered.get(slot)), passedOn.get(slot));
      const bound = A.max(A.mul(A.number(MARGIN), measured), A.mul(A.number(MEMORY), bounds.get(slot)));
      const offset = A.abs(this.offsets?.get(slot) ?? A.zero);
      if (A.isFinite(bound)) bounds.set(slot, A.less(bound, offset) ? A.mul(A.number(BOUND_PER_NOISE), offset) : bound);
    }
    this.passDown(h);
    kernel.state.assign(start);
    kernel.project();
  }

  /** The step was taken, so its measurement holds. Tells whether it had one. */
  keep(): boolean {
    const wasMeasured = this.kept !== undefined;
    this.kept = this.offsets = undefined;
    this.isKnown ||= wasMeasured;
    return wasMeasured;
  }

  /** The step was refused, so it was measured at a point that may be far from the solution. */
  discard(): void {
    if (this.kept) this.bounds.assign(this.kept);
    this.kept = undefined;
  }

  /** How far jittered projections of a state, moved at random within `spread`, end from the plain one. */
  private deviations(start: Vector<T>, plain: Vector<T>, spread: Vector<T>): Vector<T> {
    const { A, kernel } = this;
    const largest = A.vector(start.length);
    for (let sample = 0; sample < SAMPLES; sample++) {
      for (let slot = 0; slot < start.length; slot++) {
        kernel.state.set(slot, A.add(start.get(slot), A.mul(spread.get(slot), A.number(this.random()))));
      }
      kernel.projectWithJitter();
      for (let slot = 0; slot < start.length; slot++) {
        largest.set(slot, A.max(largest.get(slot), A.abs(A.sub(kernel.state.get(slot), plain.get(slot)))));
      }
    }
    return largest;
  }

  /** The series came from the start of the step, where a derivative may have been noisier than these samples show. */
  private passDown(h: T): void {
    const { A, bounds } = this;
    const { slots } = this.problem.layout;
    for (let slot = slots.length - 1; slot > 0; slot--) {
      if (slots[slot].order > 0) bounds.set(slot - 1, A.max(bounds.get(slot - 1), A.mul(A.abs(h), bounds.get(slot))));
    }
  }

  /** Over a step, the noise in a derivative adds h times itself to the value below. */
  private gatheredOver(h: T, own: Vector<T>): Vector<T> {
    const { A } = this;
    const { slots } = this.problem.layout;
    const gathered = A.vector(own.length);
    for (let slot = slots.length - 1; slot > 0; slot--) {
      if (slots[slot].order > 0) gathered.set(slot - 1, A.mul(A.abs(h), A.add(own.get(slot), gathered.get(slot))));
    }
    return gathered;
  }
}

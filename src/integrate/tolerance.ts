import type { Arithmetic, Vector } from "../numeric/arithmetic.js";

export interface Tolerance<T> {
  readonly relative: T;
  readonly absolute: T;
  /** Whether `relative` applies to each value's typical size, the largest so far, rather than to its present one. */
  readonly isOfTypicalSize: boolean;
}

/** The error that each value of a state may take on in one step: absolute + relative * size. */
export class ErrorScale<T> {
  readonly sizes: Vector<T>;
  private readonly floors: Vector<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    readonly tolerance: Tolerance<T>,
    state: Vector<T>,
  ) {
    this.sizes = A.vector(state.length);
    this.floors = A.vector(state.length);
    this.floors.fill(A.tiny);
    this.moveTo(state);
  }

  /** `value` is one that the slot is about to reach. */
  allowed(slot: number, value: T): T {
    const { A, tolerance } = this;
    return A.add(tolerance.absolute, A.mul(tolerance.relative, A.max(this.sizes.get(slot), A.abs(value))));
  }

  moveTo(state: Vector<T>): void {
    const { A, sizes } = this;
    const least = this.tolerance.isOfTypicalSize ? sizes : this.floors;
    for (let slot = 0; slot < state.length; slot++) {
      sizes.set(slot, A.max(A.max(least.get(slot), A.tiny), A.abs(state.get(slot))));
    }
  }

  /** Takes note of a value that the coming step will reach. */
  anticipate(slot: number, value: T): void {
    this.sizes.set(slot, this.A.max(this.sizes.get(slot), this.A.abs(value)));
  }

  /** For a value that has no size of its own yet. */
  setFloor(slot: number, floor: T): void {
    this.floors.set(slot, floor);
    this.sizes.set(slot, floor);
  }
}

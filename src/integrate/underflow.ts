import type { Arithmetic } from "../numeric/arithmetic.js";

/** Notices values that decay out of the range of the arithmetic, and come back with no digits left. */
export class Underflow<T> {
  readonly risen = new Set<number>();
  private readonly sunk = new Set<number>();

  constructor(private readonly A: Arithmetic<T>) {}

  /** Until then, only values below the range need be noted. */
  get hasSunk(): boolean {
    return this.sunk.size > 0;
  }

  /** The sizes of a value at the two ends of a step, and the largest that it had before. */
  note(slot: number, before: T, present: T, largest: T): void {
    const { A, sunk } = this;
    if (sunk.has(slot) && !this.isLow(present)) {
      // One that leaps up has been driven by others, and owes nothing to what was left.
      if (A.less(A.mul(present, A.epsilon), before)) this.risen.add(slot);
      sunk.delete(slot);
    }
    if (!A.less(present, A.tiny) || A.less(before, A.tiny)) return;
    // A value that has come to 0 at one stroke, or was never much above it, has not decayed.
    if (this.isLow(before) && !this.isLow(largest)) sunk.add(slot);
  }

  /** After a restart, in which a value has come to another slot. */
  inherit(old: Underflow<T>, slot: number, was: number): void {
    if (old.sunk.has(was)) this.sunk.add(slot);
  }

  private isLow(size: T): boolean {
    return this.A.less(this.A.mul(size, this.A.epsilon), this.A.tiny);
  }
}

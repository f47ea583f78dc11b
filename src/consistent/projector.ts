import type { Kernel } from "../kernel/kernel.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { ownOrder } from "../structural/structure.js";
import type { Problem } from "./problem.js";

const MOST_ITERATIONS = 16;

/** The slots whose predictions the kernel corrects by Newton steps, as opposed to keeping them or solving anew. */
export function correctedSlots<T>({ system, layout }: Problem<T>): number[] {
  const { structure, blocks } = system;
  return blocks.flatMap(({ rows, columns, lead, isLinear }) => {
    const hasConstraints = rows.some((i) => structure.c[i] > lead);
    return columns.flatMap((j) => {
      const top = layout.slotOf(j, ownOrder(structure, j));
      const below = hasConstraints ? Array.from({ length: ownOrder(structure, j) }, (_, i) => top - 1 - i) : [];
      return isLinear ? below : [top, ...below];
    });
  });
}

/** Iterates a kernel's projection until its state meets all constraints to rounding. */
export class Projector<T> {
  private readonly before: Vector<T>;
  /** After a Newton step this small, relative to the values, what is left is far below rounding. */
  private readonly smallStep: T;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly kernel: Kernel<T>,
    private readonly corrected: readonly number[],
    /** For each slot, the changes that are only rounding noise. */
    private readonly noise: Vector<T>,
  ) {
    this.before = A.vector(kernel.state.length);
    this.smallStep = A.exp2(Math.round((2 / 3) * A.log2(A.epsilon)));
  }

  /** False if the iteration stops contracting first. `sizes` holds the typical size of each slot. */
  project(sizes: Vector<T>): boolean {
    if (this.corrected.length === 0) {
      this.kernel.project();
      return true;
    }
    let previous = Infinity;
    for (let i = 0; i < MOST_ITERATIONS; i++) {
      this.before.assign(this.kernel.state);
      this.kernel.project(i > 0);
      const step = this.stepLength(sizes);
      if (step <= 1) return true;
      if (!(step < previous) || (i > 1 && step > previous / 2)) return false;
      previous = step;
    }
    return false;
  }

  private stepLength(sizes: Vector<T>): number {
    const { A, before, corrected } = this;
    const { state } = this.kernel;
    let length = A.zero;
    for (let i = 0; i < corrected.length; i++) {
      const slot = corrected[i];
      const size = A.max(sizes.get(slot), A.abs(state.get(slot)));
      const allowed = A.add(A.mul(this.smallStep, size), this.noise.get(slot));
      length = A.max(length, A.div(A.abs(A.sub(state.get(slot), before.get(slot))), allowed));
    }
    return A.toNumber(length);
  }
}

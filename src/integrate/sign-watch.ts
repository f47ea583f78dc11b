import type { Jets } from "../consistent/jets.js";
import type { Problem } from "../consistent/problem.js";
import { singularPointError } from "../consistent/regularity.js";
import type { Kernel } from "../kernel/kernel.js";
import { entriesOf, type Vector } from "../numeric/arithmetic.js";
import { largest } from "../support/collections.js";
import type { DaeError } from "../support/errors.js";
import type { Barrier } from "./method.js";

/** A step that has been taken, with the derivatives anywhere in it. Its length is the unit of its end. */
export interface WatchedStep<T> {
  readonly start: { readonly t: T };
  readonly end: { readonly unit: T };
  at(t: T, length: number): Jets<T>;
}

const BISECTIONS = 34;

/** Looks for singular points where a block of the system Jacobian changes the sign of its determinant. */
export class SignWatch<T> {
  /** False if no block varies. */
  readonly matters: boolean;
  private first: readonly boolean[] = [];

  constructor(
    private readonly problem: Problem<T>,
    private readonly kernel: Kernel<T>,
  ) {
    this.matters = problem.system.blocks.some(({ isConstant }) => !isConstant);
  }

  /** Takes the signs from the point that the kernel has last been at. */
  begin(): void {
    const A = this.problem.arithmetic;
    if (this.matters) this.first = entriesOf(this.kernel.signs).map((sign) => A.less(sign, A.zero));
  }

  /** The error for a state where a block has another sign than at the start, if one has. */
  errorAt(t: T, state: Vector<T>): DaeError | undefined {
    const { arithmetic: A, system } = this.problem;
    this.kernel.hold(t, A.one, state);
    const block = system.blocks[this.turnedBlock()];
    return block && singularPointError(system, block, A.toNumber(t));
  }

  /** A block that has another sign at the point where the kernel has last been, or -1. */
  turnedBlock(): number {
    const { problem, kernel, first } = this;
    const A = problem.arithmetic;
    for (let b = 0; b < first.length; b++) if (A.less(kernel.signs.get(b), A.zero) !== first[b]) return b;
    return -1;
  }

  errorIn(jets: Jets<T>): DaeError | undefined {
    jets.writeState(this.problem.layout, this.kernel.state);
    return this.errorAt(jets.t, this.kernel.state);
  }

  /** For a step at whose end there is an error. */
  barrierIn(step: WatchedStep<T>): Barrier<T> | undefined {
    const { arithmetic: A, layout } = this.problem;
    const errorAt = (t: T) => this.errorIn(step.at(t, largest(layout.orders) + 1));
    let [t, error] = [step.start.t, errorAt(A.add(step.start.t, step.end.unit))];
    for (let i = 1; i <= BISECTIONS; i++) {
      const next = A.add(t, A.mul(step.end.unit, A.exp2(-i)));
      const found = errorAt(next);
      if (found) error = found;
      else t = next;
    }
    return error && { t, error };
  }
}

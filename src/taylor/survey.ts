import type { Node } from "../integrate/method.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { entriesOf, maxNorm, powerOfEpsilon } from "../numeric/arithmetic.js";
import { largest, lazy, range } from "../support/collections.js";
import type { SeriesTable } from "./polynomials.js";
import type { Scheme } from "./scheme.js";

/** The equations bear out a foreseen value if they differ from it by less than this share. */
const BORNE_OUT = 0.01;
/** A value that they do not bear out even this many powers of two nearer is rounding noise, if it is small. */
const LOG2_NEAR = 12;
const MOST_HALVINGS = 60;

/**
 * A value that is 0 has no size. It gets the size that it reaches within a step that is safe even so, which allows a
 * longer step, and so on. A value whose series begins too late for that gets a size far below all others, until it
 * shows its own.
 */
export class Survey<T> {
  private readonly A: Arithmetic<T>;
  private readonly takeBack: (slots: readonly number[]) => void;
  private lively: readonly number[] = [];
  /** log2 of the longest time over which sizes have been foreseen. */
  private log2Horizon = -Infinity;

  constructor(
    private readonly scheme: Scheme<T>,
    private readonly kernel: Kernel<T>,
    private readonly errors: ErrorScale<T>,
    private readonly node: Node<T>,
    private readonly end: T,
  ) {
    this.A = scheme.problem.arithmetic;
    this.takeBack = errors.remember();
  }

  /** From the series in the kernel. `log2Step` gives the step that they allow, in scaled time; that is returned too. */
  foresee(scale: T, log2Longest: number, log2Step: () => number): number {
    const { A, errors } = this;
    const slots = range(this.node.state.length);
    const flat = new Set(slots.filter((slot) => !errors.hasSize(slot) && this.isFlat(slot)));
    this.lively = slots.filter((slot) => !flat.has(slot));
    for (const slot of flat) errors.setFloor(slot, A.div(A.one, A.tiny));
    for (let reached = -Infinity, next = log2Step(); next > reached + 1; next = log2Step()) {
      reached = next;
      const log2Time = Math.min(reached, log2Longest) + A.log2(scale);
      this.log2Horizon = Math.max(this.log2Horizon, log2Time);
      this.anticipate(this.stateAfter(log2Time, this.kernel, scale));
    }
    errors.setFloorsBelow(flat, this.lively);
    return log2Step();
  }

  /**
   * At a symmetric start most terms of a series vanish, so it may be summed far beyond its reach, and sizes that are far
   * too large would excuse any error. So the equations must bear them out, or they are taken from a shorter time. This
   * overwrites the kernel's series.
   */
  confirm(scale: T): void {
    const { kernel, log2Horizon } = this;
    if (log2Horizon === -Infinity) return;
    const rows = largest(this.scheme.survey.polynomials.degrees) + 1;
    const table = { series: kernel.series.view(0, rows * kernel.stride).clone(), stride: kernel.stride };
    let log2Time = log2Horizon;
    while (log2Time > log2Horizon - MOST_HALVINGS && !this.holds(log2Time, table, scale)) log2Time--;
    if (log2Time === log2Horizon) return;
    this.takeBack(this.lively);
    this.anticipate(this.stateAfter(log2Time, table, scale));
  }

  private holds(log2Time: number, table: SeriesTable<T>, scale: T): boolean {
    const { A } = this;
    const refuted = this.refuted(log2Time, table, scale);
    if (refuted.length === 0) return true;
    const foreseen = this.stateAfter(log2Time, table, scale);
    const small = A.mul(powerOfEpsilon(A, 0.5), maxNorm(A, [A.one, ...entriesOf(this.node.state)]));
    const noisy = lazy(() => new Set(this.refuted(log2Time - LOG2_NEAR, table, scale)));
    return refuted.every((slot) => A.less(A.abs(foreseen.get(slot)), small) && noisy().has(slot));
  }

  private refuted(log2Time: number, table: SeriesTable<T>, scale: T): number[] {
    const { A, kernel, node } = this;
    const foreseen = this.stateAfter(log2Time, table, scale);
    kernel.state.assign(foreseen);
    kernel.setTime(A.add(node.t, this.stepOf(log2Time)), scale);
    kernel.project();
    return this.lively.filter((slot) => {
      const size = maxNorm(A, [foreseen.get(slot), node.state.get(slot), A.tiny]);
      return !A.less(A.abs(A.sub(kernel.state.get(slot), foreseen.get(slot))), A.mul(A.number(BORNE_OUT), size));
    });
  }

  private anticipate(state: Vector<T>): void {
    for (const slot of this.lively) this.errors.anticipate(slot, state.get(slot));
  }

  private stateAfter(log2Time: number, table: SeriesTable<T>, scale: T): Vector<T> {
    const { A, node } = this;
    const state = A.vector(node.state.length);
    this.scheme.survey.polynomials.increments(table, scale, this.stepOf(log2Time), state);
    state.axpy(0, A.one, node.state, 0, state.length);
    return state;
  }

  private stepOf(log2Time: number): T {
    const { A } = this;
    return A.less(this.end, this.node.t) ? A.neg(A.exp2(log2Time)) : A.exp2(log2Time);
  }

  /** Whether a value and the first half of its series vanish. */
  private isFlat(slot: number): boolean {
    const { series, stride } = this.kernel;
    const { unknown, order } = this.scheme.problem.layout.slots[slot];
    const middle = Math.ceil((order + this.scheme.survey.polynomials.degrees[unknown]) / 2);
    for (let m = order; m <= middle; m++) if (!this.A.isZero(series.get(m * stride + unknown))) return false;
    return true;
  }
}

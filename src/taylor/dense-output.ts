import type { Problem } from "../consistent/problem.js";
import type { Interpolant, Node } from "../integrate/method.js";
import { polynomialAt, type Vector, wholePower } from "../numeric/arithmetic.js";
import type { Polynomials, SeriesTable } from "./polynomials.js";

interface Replayed<T> extends SeriesTable<T> {
  readonly from: Node<T>;
  /** The end of the step, minus what the series predicted. */
  readonly gaps: Vector<T>;
}

/**
 * Interpolates the steps of one run. A step keeps only its two ends, and its series is computed again when it is
 * asked for, which takes a tenth of the memory.
 *
 * Each value and each derivative is its own series, plus one more term that makes it meet the projected end. A single
 * Hermite correction for all derivatives of an unknown (Corless and Ilie 2008) would divide the rounding error of x by
 * h to get x', and by h² to get x'', which spoils short steps.
 */
export class DenseOutput<T> {
  private latest: Replayed<T> | undefined;

  constructor(
    private readonly problem: Problem<T>,
    private readonly parameters: readonly T[],
    private readonly polynomials: Polynomials<T>,
    private readonly lastStage: number,
  ) {}

  /** `closing` holds, for each slot, other terms in place of that one. */
  interpolant(from: Node<T>, to: Node<T>, scale: T, closing?: readonly (readonly T[])[]): Interpolant<T> {
    return (t, out) => {
      const { arithmetic: A, layout } = this.problem;
      if (this.latest?.from !== from) this.latest = this.replay(from, to, scale);
      const share = A.div(A.sub(t, from.t), A.sub(to.t, from.t));
      this.polynomials.increments(this.latest, scale, A.sub(t, from.t), out);
      for (let slot = 0; slot < layout.slots.length; slot++) {
        const nextTerm = wholePower(A, share, this.polynomials.degreeOf(slot) + 1);
        const factor = closing ? polynomialAt(A, closing[slot], share) : this.latest.gaps.get(slot);
        out.set(slot, A.add(from.state.get(slot), A.add(out.get(slot), A.mul(nextTerm, factor))));
      }
    };
  }

  private replay(from: Node<T>, to: Node<T>, scale: T): Replayed<T> {
    const A = this.problem.arithmetic;
    const kernels = this.problem.kernels();
    const kernel = kernels.take(this.parameters, this.lastStage);
    kernel.hold(from.t, scale, from.state);
    kernel.expand(this.lastStage, A.log2(A.div(A.sub(to.t, from.t), scale)));
    const table = { series: kernel.series.clone(), stride: kernel.stride };
    kernels.giveBack(kernel);
    const gaps = A.vector(from.state.length);
    this.polynomials.increments(table, scale, A.sub(to.t, from.t), gaps);
    for (let slot = 0; slot < gaps.length; slot++) {
      gaps.set(slot, A.sub(A.sub(to.state.get(slot), from.state.get(slot)), gaps.get(slot)));
    }
    return { ...table, from, gaps };
  }
}

import type { StateLayout } from "../kernel/state-layout.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { largest, range } from "../support/collections.js";

/** Series in scaled time (t - t0)/scale. Coefficient m of unknown j is entry m * stride + j. */
export interface SeriesTable<T> {
  readonly series: Vector<T>;
  readonly stride: number;
}

/** Sums the unknowns' Taylor polynomials, and those of their derivatives, at one distance from their centre. */
export class Polynomials<T> {
  /** Entry l * rows + m is what coefficient m of x adds to x^(l): m!/(m - l)! s^(m - l) / scale^l. */
  private readonly weights: Vector<T>;
  /** The step that they are for. */
  private readonly weighed: { scale: T; h: T };
  private readonly rows: number;
  private readonly levels: number;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly layout: StateLayout,
    /** The degree of each unknown's polynomial. */
    readonly degrees: readonly number[],
  ) {
    this.rows = largest(degrees) + 1;
    this.levels = largest(layout.orders) + 1;
    this.weighed = { scale: A.zero, h: A.zero };
    this.weights = A.vector(this.rows * this.levels);
  }

  /** Writes the change of every slot over a step h to `out`. */
  increments({ series, stride }: SeriesTable<T>, scale: T, h: T, out: Vector<T>): void {
    const { weights, rows, degrees } = this;
    const { slots } = this.layout;
    this.weigh(scale, h);
    for (let slot = 0; slot < slots.length; slot++) {
      const { unknown, order } = slots[slot];
      const first = order + 1;
      out.set(
        slot,
        series.dot(first * stride + unknown, stride, weights, order * rows + first, degrees[unknown] - order),
      );
    }
  }

  /** Sets `out` to one slot's terms over a step h, from the first power on and with room for one more. */
  write(slot: number, { series, stride }: SeriesTable<T>, head: Vector<T>, scale: T, h: T, out: T[]): void {
    const { A, weights } = this;
    const { unknown, order } = this.layout.slots[slot];
    const degree = this.degrees[unknown] - order;
    if (out.length !== degree + 2) out.splice(0, out.length, ...range(degree + 2).map(() => A.zero));
    this.weigh(scale, h);
    const first = order * this.rows + order;
    let [k, at] = [1, (order + 1) * stride + unknown];
    // The first coefficients are taken from `head`, as far as that goes.
    for (; k <= degree && at < head.length; k++, at += stride) out[k] = A.mul(head.get(at), weights.get(first + k));
    for (; k <= degree; k++, at += stride) out[k] = A.mul(series.get(at), weights.get(first + k));
  }

  private weigh(scale: T, h: T): void {
    const { A, weights, rows } = this;
    if (scale === this.weighed.scale && h === this.weighed.h) return;
    this.weighed.scale = scale;
    this.weighed.h = h;
    const s = A.div(h, scale);
    const inverse = A.div(A.one, scale);
    for (let m = 0, power = A.one; m < rows; m++, power = A.mul(power, s)) weights.set(m, power);
    for (let l = 1; l < this.levels; l++) {
      for (let m = l; m < rows; m++) {
        weights.set(l * rows + m, A.mul(weights.get((l - 1) * rows + m - 1), A.mul(A.number(m), inverse)));
      }
    }
  }
}

import type { StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, type Vector, wholePower, widthOf } from "../numeric/arithmetic.js";
import { largest } from "../support/collections.js";

/** Series in scaled time (t - t0)/scale. Coefficient m of unknown j is entry m * stride + j. */
export interface SeriesTable<T> {
  readonly series: Vector<T>;
  readonly stride: number;
}

/** Sums the unknowns' Taylor polynomials, and those of their derivatives, at one distance from their centre. */
export class Polynomials<T> {
  /** Entry l * rows + m is what coefficient m of x adds to x^(l): m!/(m - l)! s^(m - l) / scale^l. */
  private readonly weights: Vector<T>;
  /** The factors m!/(m - l)! alone. */
  private readonly factors: Vector<T>;
  private readonly rows: number;
  private readonly levels: number;
  /** Doubles are faster without the table of weights. Wider numbers have a faster sum of products. */
  private readonly suitsHorner: boolean;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly layout: StateLayout,
    /** The degree of each unknown's polynomial. */
    readonly degrees: readonly number[],
  ) {
    this.rows = largest(degrees) + 1;
    this.levels = largest(layout.orders) + 1;
    this.suitsHorner = widthOf(A) === 1 && this.levels <= 3 && degrees.every((degree) => degree >= 2);
    this.weights = A.vector(this.rows * this.levels);
    this.weigh(A.one, A.one);
    this.factors = this.weights.clone();
  }

  /** Writes the change of every slot over a step h to `out`. */
  increments(table: SeriesTable<T>, scale: T, h: T, out: Vector<T>): void {
    if (this.suitsHorner) this.byHorner(table, scale, h, out);
    else this.byWeights(table, scale, h, out);
  }

  degreeOf(slot: number): number {
    const { unknown, order } = this.layout.slots[slot];
    return this.degrees[unknown] - order;
  }

  /** Writes one slot's terms over a step h to `out`, from the first power on. The first come from `head`, as far as that goes. */
  write(slot: number, { series, stride }: SeriesTable<T>, head: Vector<T>, scale: T, h: T, out: T[]): void {
    const { A, factors } = this;
    const { unknown, order } = this.layout.slots[slot];
    const degree = this.degreeOf(slot);
    const first = order * this.rows + order;
    const s = A.div(h, scale);
    let power = A.div(s, wholePower(A, scale, order));
    for (let k = 1, at = (order + 1) * stride + unknown; k <= degree; k++, at += stride, power = A.mul(power, s))
      out[k] = A.mul((at < head.length ? head : series).get(at), A.mul(factors.get(first + k), power));
  }

  private byWeights({ series, stride }: SeriesTable<T>, scale: T, h: T, out: Vector<T>): void {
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

  /**
   * With x = x_0 + x_1 s + x_2 s² + s³ Q(s), one pass gives Q, R = Q' and S = Q''/2. Then x changes by s (x_1 + s (x_2 + s Q)),
   * its first derivative by s (2 x_2 + s (3 Q + s R)), and its second by s (6 Q + s (6 R + 2 s S)).
   */
  private byHorner({ series, stride }: SeriesTable<T>, scale: T, h: T, out: Vector<T>): void {
    const { A, degrees } = this;
    const { orders } = this.layout;
    const s = A.div(h, scale);
    const rate = A.div(s, scale);
    for (let j = 0, slot = 0; j < orders.length; slot += orders[j++] + 1) {
      let Q = A.zero;
      let R = A.zero;
      let S = A.zero;
      const second = 2 * stride + j;
      for (let at = degrees[j] * stride + j; at > second; at -= stride) {
        S = A.add(R, A.mul(s, S));
        R = A.add(Q, A.mul(s, R));
        Q = A.add(series.get(at), A.mul(s, Q));
      }
      const x2 = series.get(second);
      out.set(slot, A.mul(s, A.add(series.get(stride + j), A.mul(s, A.add(x2, A.mul(s, Q))))));
      if (orders[j] < 1) continue;
      const first = A.add(A.mul(A.number(3), Q), A.mul(s, R));
      out.set(slot + 1, A.mul(rate, A.add(A.add(x2, x2), A.mul(s, first))));
      if (orders[j] < 2) continue;
      const half = A.add(first, A.mul(s, A.add(A.add(R, R), A.mul(s, S))));
      out.set(slot + 2, A.mul(A.div(rate, scale), A.add(half, half)));
    }
  }

  private weigh(scale: T, h: T): void {
    const { A, weights, rows } = this;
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

import type { Kernel } from "../kernel/kernel.js";
import type { StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, dividedPowers, factorial, type Vector, wholePower } from "../numeric/arithmetic.js";
import { largest, range } from "../support/collections.js";

/** The derivatives of all unknowns at one time, in a unit of time: entry j * length + m is unit^m x_j^(m). */
export class Jets<T> {
  readonly values: Vector<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    readonly unknownCount: number,
    readonly length: number,
    public t = A.zero,
    /** It may be negative. */
    public unit = A.one,
  ) {
    this.values = A.vector(unknownCount * length);
  }

  get(unknown: number, order: number): T {
    return this.values.get(unknown * this.length + order);
  }

  /** The same in the model's own unit of time. */
  derivative(unknown: number, order: number): T {
    return this.A.div(this.get(unknown, order), wholePower(this.A, this.unit, order));
  }

  /** Taylor coefficient m, in the unit of the jets, of a derivative in the model's own; 0 beyond their length. */
  term(unknown: number, order: number, m: number): T {
    const { A } = this;
    return order + m < this.length
      ? A.div(this.get(unknown, order + m), A.mul(factorial(A, m), wholePower(A, this.unit, order)))
      : A.zero;
  }

  set(unknown: number, order: number, value: T): void {
    this.values.set(unknown * this.length + order, value);
  }

  /** The sum of weight m times derivative `order` + m of an unknown. */
  dot(unknown: number, order: number, weights: Vector<T>): T {
    return this.values.dot(unknown * this.length + order, 1, weights, 0, weights.length);
  }

  /** Takes over the first `count` derivatives of other jets, or its own, in another unit. */
  assign(source: Jets<T>, unit = source.unit, count = Math.min(this.length, source.length)): this {
    const { A, unknownCount } = this;
    const ratio = A.div(unit, source.unit);
    for (let m = 0, power = A.one; m < count; m++, power = A.mul(power, ratio)) {
      for (let j = 0; j < unknownCount; j++) this.set(j, m, A.mul(source.get(j, m), power));
    }
    this.t = source.t;
    this.unit = unit;
    return this;
  }

  /** Takes over other jets of the same length. */
  copy({ t, unit, values }: Jets<T>): void {
    this.t = t;
    this.unit = unit;
    this.values.assign(values);
  }

  /** The same derivatives, cut off or padded with zeros. */
  resized(length: number): Jets<T> {
    return new Jets(this.A, this.unknownCount, length).assign(this);
  }

  /** The jets of the same Taylor polynomials, a time h later. */
  advanced(h: T): Jets<T> {
    const { A, length } = this;
    const powers = dividedPowers(A, A.div(h, this.unit), length);
    const later = Object.assign(this.resized(length), { t: A.add(this.t, h) });
    for (let at = 0; at < this.values.length; at++)
      later.values.set(at, this.values.dot(at, 1, powers, 0, length - (at % length)));
    return later;
  }

  /** log2 of the first `count` Taylor coefficients of a derivative of an unknown. */
  log2Terms(unknown: number, order: number, count: number): number[] {
    const terms: number[] = [];
    for (let m = 0, log2Factorial = 0; m < count; m++, log2Factorial += Math.log2(m)) {
      terms.push(this.A.log2(this.get(unknown, order + m)) - log2Factorial);
    }
    return terms;
  }

  /**
   * log2 of the radius of convergence that the derivatives of unknown j below `orders[j] + count` suggest. All are taken
   * together, in proportion to their sizes, so that one which is mere rounding noise has no say.
   */
  log2Radius(orders: readonly number[], count: number, log2Sizes: readonly number[]): number {
    const series = orders.map((order, j) => this.log2Terms(j, 0, order + count).map((term) => term - log2Sizes[j]));
    const terms = range(largest(orders) + count).map((m) =>
      largest(
        series.map((each) => each[m] ?? -Infinity),
        -Infinity,
      ),
    );
    return log2RadiusOf(terms) + this.A.log2(this.unit);
  }

  /** Sets the derivatives that a state holds, and the others to 0. */
  readState({ slots }: StateLayout, t: T, state: Vector<T>): this {
    const { A } = this;
    this.t = t;
    this.values.fill(A.zero);
    for (const [slot, { unknown, order }] of slots.entries()) {
      if (order < this.length) this.set(unknown, order, A.mul(state.get(slot), wholePower(A, this.unit, order)));
    }
    return this;
  }

  writeState({ slots }: StateLayout, state: Vector<T>): void {
    const { A } = this;
    for (let slot = 0, power = A.one; slot < slots.length; slot++) {
      const { unknown, order } = slots[slot];
      power = order === 0 ? A.one : A.mul(power, this.unit);
      state.set(slot, A.div(this.get(unknown, order), power));
    }
  }

  /** From a kernel that has run up to `lastStage` in this unit. */
  readSeries({ series, stride, program }: Kernel<T>, lastStage: number): void {
    const { A } = this;
    this.values.fill(A.zero);
    for (let j = 0; j < this.unknownCount; j++) {
      const count = Math.min(this.length, program.d[j] + lastStage + 1);
      for (let m = 0, factorial = A.one; m < count; m++, factorial = A.mul(factorial, A.number(m))) {
        this.set(j, m, A.mul(series.get(m * stride + j), factorial));
      }
    }
  }

  /** Hands the time and the first `count` Taylor coefficients to a kernel that evaluates series. */
  writeSeries(kernel: Kernel<T>, count: number): void {
    const { A, values, length, unknownCount } = this;
    const { series, stride } = kernel;
    kernel.setTime(this.t, this.unit);
    for (let m = 0, inverse = A.one; m < count; m++, inverse = A.div(inverse, A.number(m))) {
      for (let j = 0; j < unknownCount; j++) series.set(m * stride + j, A.mul(values.get(j * length + m), inverse));
    }
  }
}

/** log2 of the distance at which one of the last two terms of a series overtakes all earlier ones, given their log2. */
export function log2RadiusOf(terms: readonly number[]): number {
  let least = Infinity;
  // A single earlier term says only how soon a value near 0 will double.
  for (let last = Math.max(2, terms.length - 2); last < terms.length; last++) {
    let radius = -Infinity;
    for (let m = 0; m < last; m++) {
      const overtaking = (terms[m] - terms[last]) / (last - m);
      if (overtaking > radius) radius = overtaking;
    }
    if (radius > -Infinity) least = Math.min(least, radius);
  }
  return least;
}

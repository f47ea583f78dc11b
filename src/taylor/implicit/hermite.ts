import { Jets } from "../../consistent/jets.js";
import {
  type Arithmetic,
  dividedPowers,
  factorial,
  type Matrix,
  matrixOf,
  type Vector,
  wholePower,
} from "../../numeric/arithmetic.js";
import { largest, range } from "../../support/collections.js";

/** The polynomial of degree 2 count - 1 that has `count` given derivatives at each of two points, s = 0 and s = -1. */
export class Hermite<T> {
  /** (-1)^r / r!, which carries derivatives from 0 to -1. */
  private readonly backward: Vector<T>;
  /** Entry (r, m) is what a gap in derivative m at -1 adds to derivative count + r at 0. */
  private readonly matrix: Matrix<T>;
  private readonly gaps: Vector<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    readonly count: number,
  ) {
    const signed = (value: T, power: number) => (power % 2 === 0 ? value : A.neg(value));
    const factorials = range(2 * count).map((n) => factorial(A, n));
    const binomial = (n: number, k: number) => A.div(factorials[n], A.mul(factorials[k], factorials[n - k]));
    const orders = range(count);
    const rising = orders.map((i) => binomial(count - 1 + i, i));
    const pascal = orders.map((k) => range(k + 1).map((r) => binomial(k, r)));
    // The gap is s^count times a polynomial in s + 1, and s^-count = ± sum of C(count - 1 + i, i) (s + 1)^i.
    const entry = (r: number, m: number) => {
      const terms = orders.filter((k) => k >= m && k >= r).map((k) => A.mul(rising[k - m], pascal[k][r]));
      return signed(A.div(A.mul(terms.reduce(A.add), factorials[count + r]), factorials[m]), count);
    };
    this.backward = dividedPowers(A, A.neg(A.one), count);
    this.matrix = matrixOf(A, count, count, entry);
    this.gaps = A.vector(count);
  }

  /** Writes the polynomial's derivatives at `near` to `out`, for one derivative of one unknown. All share a unit. */
  extend(near: Jets<T>, far: Jets<T>, unknown: number, order: number, out: Jets<T>): void {
    const { A, count, gaps, matrix, backward } = this;
    const first = unknown * near.length + order;
    for (let m = 0; m < count; m++) {
      gaps.set(m, A.sub(far.get(unknown, order + m), near.values.dot(first + m, 1, backward, 0, count - m)));
    }
    for (let m = 0; m < count; m++) {
      out.set(unknown, order + m, near.get(unknown, order + m));
      out.set(unknown, order + count + m, A.zero);
    }
    out.values.addProduct(unknown * out.length + order + count, 1, matrix, gaps, 0, 1);
  }
}

/**
 * A step between the jets at its ends. Unlike a Taylor series from one end, this polynomial holds no power of a stiff
 * rate. Each derivative that a state holds has a polynomial of its own, so that rounding errors are not divided by h.
 */
export class HermiteStep<T> {
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly hermite: Hermite<T>,
    /** For each unknown, the highest derivative in a state. */
    private readonly orders: readonly number[],
    readonly start: Jets<T>,
    readonly end: Jets<T>,
  ) {}

  /** How many derivatives beyond those of a state are of any accuracy. */
  get reach(): number {
    return this.hermite.count - 1;
  }

  copy(): HermiteStep<T> {
    const { A, hermite, orders } = this;
    const [start, end] = [this.start, this.end].map((jets) => jets.resized(largest(orders) + hermite.count));
    return new HermiteStep(A, hermite, orders, start, end);
  }

  /** The coefficients of one derivative of one unknown, in the share of the step. */
  writePolynomial(unknown: number, order: number, out: T[]): void {
    const { A, hermite, start, end } = this;
    const [unit, terms] = [A.sub(start.t, end.t), 2 * hermite.count];
    const [near, far] = [start, end].map((jets) => {
      const own = new Jets(A, 1, hermite.count);
      const [ratio, first] = [A.div(unit, jets.unit), A.div(A.one, wholePower(A, jets.unit, order))];
      for (let m = 0, power = first; m < own.length; m++, power = A.mul(power, ratio))
        own.set(0, m, A.mul(jets.get(unknown, order + m), power));
      return own;
    });
    const polynomial = new Jets(A, 1, terms);
    hermite.extend(near, far, 0, 0, polynomial);
    const weights = dividedPowers(A, A.neg(A.one), terms);
    out.length = 0;
    for (let k = 0; k < terms; k++) out.push(A.mul(polynomial.get(0, k), weights.get(k)));
  }

  /** The first `length` derivatives at a time. It expands about the nearer end, where the terms cancel less. */
  at(t: T, length: number): Jets<T> {
    const { A, hermite, start, end, orders } = this;
    const isNearStart = A.less(A.abs(A.sub(t, start.t)), A.abs(A.sub(t, end.t)));
    const unit = isNearStart ? A.sub(start.t, end.t) : A.sub(end.t, start.t);
    const ends = [end, start].map((jets) => new Jets(A, orders.length, jets.length).assign(jets, unit));
    const [near, far] = isNearStart ? ends.reverse() : ends;
    const terms = 2 * hermite.count;
    const powers = dividedPowers(A, A.div(A.sub(t, near.t), unit), terms);
    const polynomial = new Jets(A, orders.length, near.length + terms);
    const result = new Jets(A, orders.length, length, t, unit);
    orders.forEach((highest, j) => {
      for (let m = 0; m < Math.min(length, highest + terms); m++) {
        if (m <= highest) hermite.extend(near, far, j, m, polynomial);
        result.set(
          j,
          m,
          polynomial.values.dot(j * polynomial.length + m, 1, powers, 0, terms - Math.max(0, m - highest)),
        );
      }
    });
    return result;
  }
}

import { Nodes } from "../../collocation/nodes.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { range } from "../../support/collections.js";

export interface Shape {
  readonly width: number;
  /** The most differences that are kept of each column. */
  readonly capacity: number;
  readonly highestDerivative: number;
}

/**
 * The past of some values, as divided differences over the newest times, the one of order i times h^i. Before the start
 * its time repeats, and the differences there are Taylor coefficients. So those are all that a method needs to begin.
 *
 * Times are counted in steps h from the end of the step under way. With the lags ξ of the past times behind that, the
 * polynomial of degree p through them is Q_p(u) = Σ D_i ω_i(u) over i ≤ p, where ω_i(u) = (u + ξ_0)...(u + ξ_{i-1}).
 */
export class History<T> {
  readonly lags: Vector<T>;
  /** The end of the step under way. */
  to: T;
  /** Whether the lags are those of the last step. */
  isSteady = false;
  private readonly capacity: number;
  /** Entry column * capacity + i is D_i. */
  private table: Vector<T>;
  /** The same with the end of the step, once that has been proposed; and where the next proposal goes. */
  private proposal: Vector<T>;
  private spare: Vector<T>;
  /** The newest first. */
  private readonly times: Vector<T>;
  /** Entry m * capacity + i is derivative m of ω_i at 0. */
  private readonly basis: Vector<T>;
  /** The steps in a row that have had the length h. */
  private equalSteps = 0;

  /** `termAt` gives the first `count` Taylor coefficients of each column, in the unit h. */
  constructor(
    private readonly A: Arithmetic<T>,
    { width, capacity, highestDerivative }: Shape,
    t: T,
    private h: T,
    public count: number,
    termAt: (column: number, i: number) => T,
  ) {
    this.capacity = capacity;
    this.table = A.vector(width * capacity);
    this.proposal = this.spare = A.vector(width * capacity);
    this.times = A.vector(capacity);
    this.lags = A.vector(capacity);
    this.basis = A.vector((highestDerivative + 1) * capacity);
    this.to = t;
    this.times.fill(t);
    for (const column of range(width))
      for (const i of range(count)) this.table.set(column * capacity + i, termAt(column, i));
  }

  /** Makes it ready for a step to a time. */
  aim(to: T): void {
    const { A } = this;
    const h = A.sub(to, this.times.get(0));
    if (!A.isZero(A.sub(h, this.h))) this.rescale(h);
    this.to = to;
    this.proposal = this.spare;
    this.isSteady = this.equalSteps > this.capacity;
    if (!this.isSteady) this.tabulate();
  }

  /** Derivative m at the end of the step of the terms from `first` to `last`, times h^m. From 0 on they are Q_last. */
  sum(column: number, m: number, first: number, last: number): T {
    const { capacity } = this;
    return this.table.dot(column * capacity + first, 1, this.basis, m * capacity + first, last - first + 1);
  }

  /** The first `count` differences times some weights. */
  weighted(column: number, weights: Vector<T>, count: number): T {
    return this.table.dot(column * this.capacity, 1, weights, 0, count);
  }

  /** The integrals over the step of the first `count` of the ω_i, from those of their moments in -u. */
  integrals(count: number): Vector<T> {
    const { A } = this;
    const integrals = A.vector(count);
    let moments = range(count).map((q) => A.div(A.one, A.number(q + 1)));
    for (let i = 0; i < count; i++) {
      integrals.set(i, moments[0]);
      moments = moments.slice(1).map((next, q) => A.sub(A.mul(this.lags.get(i), moments[q]), next));
    }
    return integrals;
  }

  /** The weight of the new value in h^m times derivative m of the polynomial of a degree through it. */
  leading(degree: number, m: number): T {
    return this.A.div(this.basis.get(m * this.capacity + degree), this.basis.get(degree));
  }

  /**
   * Forms the differences with a new value, which Q_degree misses by `miss`. They are sums of the small terms, since
   * differences of the values themselves would be of their rounding errors.
   */
  propose(column: number, degree: number, value: T, miss: T): void {
    const { A, table, proposal, lags, capacity } = this;
    const at = column * capacity;
    const top = A.div(miss, this.basis.get(degree + 1));
    proposal.set(at + degree + 1, top);
    for (let i = degree, above = top; i > 0; i--) {
      above = A.add(table.get(at + i), A.mul(lags.get(i), above));
      proposal.set(at + i, above);
    }
    proposal.set(at, value);
    for (let i = degree + 1, last = Math.min(this.count, capacity - 1); i < last; i++)
      proposal.set(at + i + 1, A.div(A.sub(proposal.get(at + i), table.get(at + i)), lags.get(i)));
  }

  /** Difference i with the proposed value. It is about h^i times derivative i, over i!. */
  proposed(column: number, i: number): T {
    return this.proposal.get(column * this.capacity + i);
  }

  /** The polynomials through the proposed values, each of its own degree, as Legendre series of `terms` over the step. They are worked out on demand. */
  polynomials(terms: number, degreeOf: (column: number) => number): () => Vector<T> {
    const { A, capacity } = this;
    const [table, lags] = [this.proposal.clone(), this.lags.clone()];
    const width = table.length / capacity;
    return () => {
      const nodes = Nodes.of(A, "lobatto", terms);
      const [values, series] = [A.vector(terms), A.vector(width * terms)];
      for (let column = 0; column < width; column++) {
        for (let k = 0; k < terms; k++) {
          const u = A.sub(nodes.shares[k], A.one);
          let sum = A.zero;
          for (let i = degreeOf(column); i > 0; i--)
            sum = A.mul(A.add(sum, table.get(column * capacity + i)), i > 1 ? A.add(u, lags.get(i - 2)) : u);
          values.set(k, sum);
        }
        series.addProduct(column * terms, 1, nodes.interpolation(), values, 0, 1);
      }
      return series;
    };
  }

  /** The proposal stays readable until the next step is aimed. */
  accept(): void {
    const { times } = this;
    this.spare = this.table;
    this.table = this.proposal;
    for (let i = times.length - 1; i > 0; i--) times.set(i, times.get(i - 1));
    times.set(0, this.to);
    this.count = Math.min(this.count + 1, this.capacity);
    this.equalSteps++;
  }

  private rescale(h: T): void {
    const { A, table, count, capacity } = this;
    const ratio = A.div(h, this.h);
    for (let i = 1, power = ratio; i < count; i++, power = A.mul(power, ratio))
      for (let at = i; at < table.length; at += capacity) table.set(at, A.mul(table.get(at), power));
    this.h = h;
    this.equalSteps = 0;
  }

  private tabulate(): void {
    const { A, times, lags, basis, capacity } = this;
    for (let i = 0; i < this.count; i++) lags.set(i, A.div(A.sub(this.to, times.get(i)), this.h));
    basis.set(0, A.one);
    for (let i = 1; i < capacity; i++) {
      const lag = lags.get(i - 1);
      basis.set(i, A.mul(basis.get(i - 1), lag));
      for (let m = 1, at = capacity + i; at < basis.length; m++, at += capacity)
        basis.set(at, A.add(A.mul(basis.get(at - 1), lag), A.mul(A.number(m), basis.get(at - capacity - 1))));
    }
  }
}

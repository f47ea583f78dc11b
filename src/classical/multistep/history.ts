import { Nodes } from "../../collocation/nodes.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { range } from "../../support/collections.js";

/**
 * The past of some values, as divided differences over the newest times, the one of order i times h^i. Before the start
 * its time repeats, and the differences there are Taylor coefficients. So those are all that a method needs to begin.
 *
 * Times are counted in steps h from the end of the step under way. With the lags ξ of the past times behind that, the
 * polynomial of degree p through them is Q_p(u) = Σ D_i ω_i(u) over i ≤ p, where ω_i(u) = (u + ξ_0)...(u + ξ_{i-1}).
 */
export class History<T> {
  readonly lags: Vector<T>;
  /** Entry column * capacity + i is D_i; and the same with the end of the step, once that has been proposed. */
  private readonly table: Vector<T>;
  private readonly next: Vector<T>;
  /** The newest first. */
  private readonly times: Vector<T>;
  /** Entry m * capacity + i is derivative m of ω_i at 0. */
  private readonly basis: Vector<T>;
  private readonly powers: Vector<T>;
  /** The end of the step under way. */
  to: T;

  /** `termAt` gives the first `count` Taylor coefficients of each column, in the unit h. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly shape: { readonly width: number; readonly capacity: number; readonly highestDerivative: number },
    t: T,
    private h: T,
    public count: number,
    termAt: (column: number, i: number) => T,
  ) {
    const { width, capacity, highestDerivative } = shape;
    [this.table, this.next] = [0, 1].map(() => A.vector(width * capacity));
    [this.times, this.lags, this.powers] = [0, 1, 2].map(() => A.vector(capacity));
    this.basis = A.vector((highestDerivative + 1) * capacity);
    this.to = t;
    this.times.fill(t);
    for (const column of range(width))
      for (const i of range(count)) this.table.set(column * capacity + i, termAt(column, i));
  }

  /** Makes it ready for a step to a time. */
  aim(to: T): void {
    const { A, times, lags, basis, count } = this;
    const { capacity } = this.shape;
    const h = A.sub(to, times.get(0));
    if (!A.isZero(A.sub(h, this.h))) this.rescale(A.div(h, this.h));
    this.h = h;
    this.to = to;
    for (let i = 0; i < count; i++) lags.set(i, A.div(A.sub(to, times.get(i)), h));
    basis.set(0, A.one);
    for (let i = 1; i < capacity; i++) {
      basis.set(i, A.mul(basis.get(i - 1), lags.get(i - 1)));
      for (let m = 1, at = capacity + i; at < basis.length; m++, at += capacity)
        basis.set(
          at,
          A.add(A.mul(basis.get(at - 1), lags.get(i - 1)), A.mul(A.number(m), basis.get(at - capacity - 1))),
        );
    }
  }

  /** Derivative m at the end of the step of the terms from `first` to `last`, times h^m. From 0 on they are Q_last. */
  sum(column: number, m: number, first: number, last: number): T {
    const { capacity } = this.shape;
    return this.table.dot(column * capacity + first, 1, this.basis, m * capacity + first, last - first + 1);
  }

  /** The weight of the new value in h^m times derivative m of the polynomial of a degree through it. */
  leading(degree: number, m: number): T {
    return this.A.div(this.basis.get(m * this.shape.capacity + degree), this.basis.get(degree));
  }

  /**
   * Forms the differences with a new value, which Q_degree misses by `miss`. They are sums of the small terms, since
   * differences of the values themselves would be of their rounding errors.
   */
  propose(column: number, degree: number, value: T, miss: T): void {
    const { A, table, next, lags } = this;
    const { capacity } = this.shape;
    const at = column * capacity;
    next.set(at + degree + 1, A.div(miss, this.basis.get(degree + 1)));
    for (let i = degree; i > 0; i--)
      next.set(at + i, A.add(table.get(at + i), A.mul(lags.get(i), next.get(at + i + 1))));
    next.set(at, value);
    for (let i = degree + 1, last = Math.min(this.count, capacity - 1); i < last; i++)
      next.set(at + i + 1, A.div(A.sub(next.get(at + i), table.get(at + i)), lags.get(i)));
  }

  /** Difference i with the proposed value. It is about h^i times derivative i, over i!. */
  proposed(column: number, i: number): T {
    return this.next.get(column * this.shape.capacity + i);
  }

  /** The polynomials through the proposed values, each of its own degree, as Legendre series of `terms` over the step. They are worked out on demand. */
  polynomials(terms: number, degreeOf: (column: number) => number): () => Vector<T> {
    const { A } = this;
    const { capacity, width } = this.shape;
    const [table, lags] = [this.next.clone(), this.lags.clone()];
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

  /** The proposal stays readable until the next one. */
  accept(): void {
    const { times } = this;
    this.table.assign(this.next);
    for (let i = times.length - 1; i > 0; i--) times.set(i, times.get(i - 1));
    times.set(0, this.to);
    this.count = Math.min(this.count + 1, this.shape.capacity);
  }

  private rescale(ratio: T): void {
    const { A, table, powers, count } = this;
    for (let i = 0, power = A.one; i < count; i++, power = A.mul(power, ratio)) powers.set(i, power);
    for (let at = 0; at < table.length; at += this.shape.capacity)
      for (let i = 1; i < count; i++) table.set(at + i, A.mul(table.get(at + i), powers.get(i)));
  }
}

import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { differentiate } from "../numeric/legendre.js";
import { cached, range } from "../support/collections.js";
import type { Curve } from "./curve.js";
import type { Nodes } from "./nodes.js";

/** The polynomials of which one unknown is a sum on a piece, with their derivatives in s. */
export class Basis<T> {
  private readonly tables = new WeakMap<Nodes<T>, Vector<T>[]>();

  constructor(
    private readonly A: Arithmetic<T>,
    /** For each, its Legendre series and then those of its derivatives up to `order`. */
    readonly series: readonly Vector<T>[],
    private readonly order: number,
    readonly terms: number,
  ) {}

  /** The polynomials with these series. */
  static of<T>(A: Arithmetic<T>, polynomials: readonly Vector<T>[], order: number): Basis<T> {
    const terms = polynomials[0].length;
    const series = polynomials.map((polynomial) => {
      const all = A.vector((order + 1) * terms);
      all.assign(polynomial);
      for (let d = 0; d < order; d++) differentiate(A, all, d * terms, (d + 1) * terms, terms, A.one);
      return all;
    });
    return new Basis(A, series, order, terms);
  }

  get count(): number {
    return this.series.length;
  }

  /** For each derivative, the values of each polynomial at all nodes. */
  valuesAt(nodes: Nodes<T>): Vector<T>[] {
    const { A, terms } = this;
    return cached(this.tables, nodes, () =>
      range(this.order + 1).map((d) => {
        const values = A.vector(this.count * nodes.count);
        for (const [b, series] of this.series.entries())
          values.addProduct(b * nodes.count, 1, nodes.table(terms), series, d * terms, 1);
        return values;
      }),
    );
  }

  /** Adds a sum of the polynomials to an unknown on a piece of a curve. */
  addTo(curve: Curve<T>, piece: number, unknown: number, amountOf: (b: number) => T): void {
    const { A, terms, series } = this;
    const [first, inverse] = [curve.offset(piece, curve.layout.slotOf(unknown, 0)), A.div(A.one, curve.width(piece))];
    for (let b = 0; b < series.length; b++) {
      for (let d = 0, amount = amountOf(b); d <= this.order; d++, amount = A.mul(amount, inverse))
        curve.data.axpy(first + d * terms, amount, series[b], d * terms, terms);
    }
  }
}

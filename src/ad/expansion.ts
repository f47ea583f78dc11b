import type { Algebra } from "../numeric/arithmetic.js";
import { cached, lookup } from "../support/collections.js";
import { operate } from "./evaluate.js";
import type { Expr } from "./expr.js";
import { type Known, nextCoefficient, seriesNeededBy } from "./recurrence.js";
import { nodesOf } from "./traverse.js";

/** Coefficient m of time or an unknown; and with m = 0, the value of an expression that does not vary. */
export type LeafCoefficient<V> = (leaf: Expr, m: number) => V;

/** The Taylor coefficients of expressions, in any algebra, with every sum written out. */
export class Expansion<V> {
  private readonly series = new Map<Expr, V[]>();

  constructor(
    private readonly A: Algebra<V>,
    private readonly leaf: LeafCoefficient<V>,
  ) {}

  /** Coefficient m of an expression that holds no derivatives of compound expressions. */
  coefficient(root: Expr, m: number): V {
    const lacks = (node: Expr, order: number) => node.varies && (this.series.get(node)?.length ?? 0) <= order;
    if (lacks(root, m)) {
      const nodes = nodesOf([root], (node) => seriesNeededBy(node).filter((needed) => lacks(needed, m)));
      for (let order = 0; order <= m; order++) {
        for (const node of nodes) if (lacks(node, order)) this.compute(node, order);
      }
    }
    return this.known(root, m);
  }

  /** Computes coefficient m of one varying node, or computes it anew, from coefficients that are known. */
  compute(node: Expr, m: number): void {
    cached(this.series, node, () => [])[m] = this.formula(node, m);
  }

  known(node: Expr, m: number): V {
    if (node.varies) return lookup(this.series, node)[m];
    return m === 0 ? this.leaf(node, 0) : this.A.zero;
  }

  private formula(node: Expr, m: number): V {
    if (node.args.length === 0) return this.leaf(node, m);
    if (m > 0) return nextCoefficient(this.A, node, this.knownAt(m));
    const args = node.args.map((arg) => this.known(arg, 0));
    return operate(this.A, node, args);
  }

  private knownAt(m: number): Known<V> {
    const { A } = this;
    const sum = (term: (j: number) => V) => {
      let total = A.zero;
      for (let j = 1; j < m; j++) total = A.add(total, term(j));
      return total;
    };
    const product = (u: Expr, v: Expr, j: number) => A.mul(this.known(u, j), this.known(v, m - j));
    return {
      m: A.number(m),
      first: (u) => this.known(u, 0),
      over: (value, u) => A.div(value, this.known(u, 0)),
      newest: (u) => this.known(u, m),
      history: (u, v) => sum((j) => product(u, v, j)),
      weightedHistory: (u, v) => sum((j) => A.mul(A.number(m - j), product(u, v, j))),
    };
  }
}

import type { Arithmetic, Matrix } from "../numeric/arithmetic.js";
import { interpolationOn, legendreTable, type NodeFamily, nodesIn } from "../numeric/legendre.js";
import { tabulated } from "../numeric/tabulated.js";
import { cached, lazy } from "../support/collections.js";

/** Places within a piece, as shares of its width. */
export class Nodes<T> {
  /** Turns values at them into a Legendre series. */
  readonly interpolation = lazy(() => interpolationOn(this.A, this.shares));
  private readonly tables = new Map<number, Matrix<T>>();

  constructor(
    private readonly A: Arithmetic<T>,
    readonly shares: readonly T[],
  ) {}

  static of<T>(A: Arithmetic<T>, family: NodeFamily, count: number): Nodes<T> {
    return tabulated(A, `nodes ${family} ${count}`, () => new Nodes(A, nodesIn(A, family, count)));
  }

  get count(): number {
    return this.shares.length;
  }

  table(terms: number): Matrix<T> {
    return cached(this.tables, terms, () => legendreTable(this.A, this.shares, terms));
  }
}

import { type Arithmetic, matrixOf, roundings, type Vector } from "../../numeric/arithmetic.js";
import { Lq } from "../../numeric/orthogonal.js";
import { NO_PIVOT, Qr } from "../../numeric/qr.js";
import { normalize, scale } from "../../numeric/vectors.js";

export interface Weighting<T> {
  /** With none, the conditions are constraints. */
  readonly boundaryWeight?: T;
  /** Whether each equation and condition counts relative to its size. If not, it counts as written, an equation times √h. */
  readonly isBalanced: boolean;
}

/** The small problem that is left for the values at both ends. It is solved in the null space of the constraints. */
export class Ends<T> {
  /** See `Discretization`. */
  readonly firmness: number;
  private readonly rows: readonly Vector<T>[];
  /** What each condition has been multiplied by. */
  private readonly factors: readonly T[];
  private readonly heldCount: number;
  private readonly constraints: Lq<T>;
  private readonly free: readonly Vector<T>[];
  private readonly qr: Qr<T>;

  /** `size` is that of the entries which the carried rows have come from. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly width: number,
    carried: readonly Vector<T>[],
    size: T,
    conditions: readonly Vector<T>[],
    { boundaryWeight: weight, isBalanced }: Weighting<T>,
  ) {
    const [held, weighted] = weight === undefined ? [conditions, []] : [[], conditions];
    this.heldCount = held.length;
    this.factors = conditions.map((row) => {
      const factor = isBalanced || weight === undefined ? normalize(A, row) : A.one;
      scale(A, row, weight ?? A.one);
      return A.mul(factor, weight ?? A.one);
    });
    this.constraints = Lq.full(A, held, width);
    this.free = this.constraints.nullBasis();
    // Heavy rows come first, or they would drown the others.
    this.rows = [...weighted, ...carried];
    const height = Math.max(this.rows.length, this.free.length);
    const entry = (c: number, r: number) => this.rows[r]?.dot(0, 1, this.free[c], 0, width) ?? A.zero;
    this.qr = new Qr(A, matrixOf(A, this.free.length, height, entry).entries, height);
    for (const [c, pivot] of this.qr.pivots.entries())
      if (A.less(A.abs(pivot), A.mul(roundings(A, NO_PIVOT), size))) this.qr.pivots[c] = A.zero;
    this.firmness = Math.min(0, this.constraints.log2LeastPivot, this.qr.log2LeastPivot() - A.log2(size));
  }

  solve(carried: readonly T[], targets: readonly T[]): Vector<T> {
    const { A, width, heldCount, qr } = this;
    const scaled = this.factors.map((factor, r) => A.mul(factor, targets[r]));
    const [x, weighted] = [this.constraints.solve(scaled.slice(0, heldCount)), scaled.slice(heldCount)];
    const right = A.vector(qr.rows);
    for (const [r, value] of [...weighted, ...carried].entries())
      right.set(r, A.sub(value, this.rows[r].dot(0, 1, x, 0, width)));
    const amounts = qr.solve(right);
    for (const [c, direction] of this.free.entries()) x.axpy(0, amounts.get(c), direction, 0, width);
    return x;
  }
}

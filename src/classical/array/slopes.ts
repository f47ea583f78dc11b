import { type Scales, withArray } from "../../consistent/array/derivative-array.js";
import { indexAt } from "../../consistent/array/ranks.js";
import { Jets } from "../../consistent/jets.js";
import { figuresOf } from "../../consistent/problem.js";
import { type Arithmetic, entriesOf, maxNorm, type Vector, vectorOf, widthOf } from "../../numeric/arithmetic.js";
import { basisOf, orthonormalize } from "../../numeric/orthogonal.js";
import { vectorFrom } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import type { FirstOrderForm } from "./first-order.js";
import { SplitArray, shortestChange, split } from "./split-array.js";

/** For each double's worth of digits. Off the constraints the iteration converges only linearly. */
const MOST_ITERATIONS = 40;
/** In powers of two: a change that can stall on rounding errors, and the gain in volume that is worth another partition. */
const [LOG2_NEARLY, LOG2_GAIN] = [-20, 1];

/**
 * y' from the derivative array, by Gauss and Newton's method on the shortest change of z (Campbell and Moore 1995).
 *
 * The *completion* meets the array as nearly as y allows, in least squares, and so is an ODE that holds the solutions.
 * With a *partition*, as many values of y as there are constraints are solved for too, and the array is met exactly.
 * Unlike `Newton`, it is given the rank, and may end at a residual that is not 0.
 */
export class Slopes<T> {
  readonly array: SplitArray<T>;
  /** That of the derivatives' columns, and the number of constraints on y. */
  readonly rank: number;
  readonly constraints: number;
  /** Those of the last solve. */
  iterations = 0;
  private readonly A: Arithmetic<T>;
  private readonly isLinear: boolean;
  private scales: Scales;
  /** The values of y that are solved for. */
  private dependent: readonly number[] = [];
  private lastConstraints: readonly Vector<T>[] = [];

  /** `start` has enough derivatives of the model's unknowns for the index. The run lasts 2^log2Span. */
  constructor(
    { original, problem, state, isLinear }: FirstOrderForm<T>,
    parameters: readonly T[],
    start: Jets<T>,
    log2Span: number,
    private readonly isPartitioned: boolean,
  ) {
    const A = problem.arithmetic;
    const most = figuresOf(original).index;
    const jets = new Jets(A, state.size, most + 2, start.t);
    for (const [j, { unknown, order }] of state.slots.entries())
      for (let m = 0; m < jets.length && order + m < start.length; m++)
        jets.set(j, m, start.derivative(unknown, order + m));
    const { scales, ranks } = withArray(problem, parameters, most, (array) => {
      const natural = array.naturalScales(jets, log2Span);
      return { scales: natural, ranks: indexAt(array, jets, most, natural)?.ranks };
    });
    const t = A.toNumber(start.t);
    if (!ranks)
      throw new DaeError(
        "singular-jacobian",
        `at t = ${rounded(t)} the derivative array does not determine the derivatives`,
        { t },
      );
    this.A = A;
    this.isLinear = isLinear;
    this.scales = scales;
    this.array = new SplitArray(problem, parameters, ranks.last);
    this.array.jets.assign(jets);
    this.constraints = state.size - ranks.degreesOfFreedom;
    this.rank = this.array.height - this.constraints;
    this.rescale();
  }

  /** Sizes never fall: an unknown that is 0 but for rounding errors would lose its columns. */
  rescale(): void {
    const { array } = this;
    const { log2Time, log2Sizes } = this.scales;
    const now = array.array.scalesOver(log2Time, array.jets, Math.min(2, array.last + 1)).log2Sizes;
    this.scales = { log2Time, log2Sizes: now.map((size, j) => Math.max(size, log2Sizes[j])) };
    array.scaleTo(this.scales);
  }

  /** From the point that the array holds, to which it writes the result. It may choose another partition first. */
  solve(mayRepartition: boolean): boolean {
    const { A } = this;
    const rounding = A.log2(A.epsilon);
    let before = Infinity;
    for (this.iterations = 1; this.iterations <= MOST_ITERATIONS * widthOf(A); this.iterations++) {
      const change = this.correct(mayRepartition && this.iterations === 1);
      if (!(change < Infinity)) return false;
      const isDone = this.isLinear || change < rounding + 4 || (before < Infinity && 2 * change - before < rounding);
      if (isDone || (before < LOG2_NEARLY && change > before - 0.5)) return true;
      before = change;
    }
    return false;
  }

  /** One step. Returns log2 of its largest scaled change in y and y'. */
  correct(mayRepartition: boolean, jitter = false): number {
    const { A, array } = this;
    const { n, width } = array;
    const residuals = array.residuals(jitter);
    const { basis, rest } = split(A, array.rows(), width, this.rank);
    const move = A.vector(n);
    this.lastConstraints = rest;
    if (!this.isPartitioned) array.removeAlong(rest, residuals);
    else if (rest.length > 0) {
      if (mayRepartition || this.dependent.length === 0) this.repartition(rest);
      const change = this.dependentChange(rest, residuals);
      for (const [k, j] of this.dependent.entries()) move.set(j, change.get(k));
    }
    const change = shortestChange(A, basis, width, residuals);
    for (const row of basis) change.axpy(0, A.neg(row.dot(width, 1, move, 0, n)), row, 0, width);
    array.move(vectorOf(A, [...entriesOf(move), ...entriesOf(change)]));
    return A.log2(maxNorm(A, [...entriesOf(move), ...entriesOf(change.view(0, n))]));
  }

  /** After a solve: the least change that would put y on the constraints, in units of these sizes. */
  drift(sizes: readonly T[]): T[] {
    const { A, array } = this;
    const rows = this.lastConstraints.map((row) => {
      const scaled = row.clone();
      for (const [j, size] of sizes.entries()) scaled.set(j, A.mul(row.get(j), A.div(size, array.sizes[j])));
      return scaled;
    });
    return entriesOf(shortestChange(A, split(A, rows, array.n, this.constraints).basis, array.n, array.residuals()));
  }

  private dependentChange(constraints: readonly Vector<T>[], residuals: Vector<T>): Vector<T> {
    const { A, dependent } = this;
    const rows = constraints.map((row) =>
      vectorOf(A, [...dependent.map((j) => row.get(j)), ...entriesOf(row).slice(this.array.n)]),
    );
    return shortestChange(A, split(A, rows, dependent.length, dependent.length).basis, dependent.length, residuals);
  }

  /** The columns of the constraints that span the most volume are the best to solve for. */
  private repartition(constraints: readonly Vector<T>[]): void {
    const { A } = this;
    const { n } = this.array;
    const onValues = constraints.map((row) => row.view(0, n));
    const basis = basisOf(A, onValues);
    const columnsAt = (places: readonly number[]) => places.map((j) => vectorFrom(A, basis, (row) => row.get(j)));
    const all = columnsAt(range(n));
    const best = orthonormalize(A, all, { count: basis.length });
    const present = this.dependent.length > 0 ? orthonormalize(A, columnsAt(this.dependent)).log2Volume : -Infinity;
    if (!(present > best.log2Volume - LOG2_GAIN)) this.dependent = best.basis.map((column) => all.indexOf(column));
  }
}

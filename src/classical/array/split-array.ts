import { DerivativeArray, type Scales } from "../../consistent/array/derivative-array.js";
import { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import { type Arithmetic, factorial, roundings, type Vector, vectorOf } from "../../numeric/arithmetic.js";
import { orthonormalize } from "../../numeric/orthogonal.js";
import { largestIn, largestInAll, lengthOf, normalize, vectorFrom } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";

const NOISE_OF_CHANGE = 256;

/** Combinations of some rows: those that are orthonormal in the first columns, and what is beyond these of the others, which are 0 in them. */
export interface Split<T> {
  readonly basis: readonly Vector<T>[];
  readonly rest: readonly Vector<T>[];
  readonly log2Volume: number;
  /** The largest entry that has been taken for 0. */
  readonly left: T;
}

/** For rows whose first `width` columns have the rank `count`; or that of what is longer than `least` in them. It uses them up. */
export function split<T>(
  A: Arithmetic<T>,
  rows: readonly Vector<T>[],
  width: number,
  count: number,
  least?: T,
): Split<T> {
  const { basis, log2Volume } = orthonormalize(A, rows, { width, count, least });
  const others = rows.filter((row) => !basis.includes(row));
  const left = largestInAll(A, others, width);
  return { basis, rest: others.map((row) => row.view(width, row.length - width)), log2Volume, left };
}

/** The shortest change in the first `width` columns that cancels the residuals. Each row ends in its weights for those. */
export function shortestChange<T>(
  A: Arithmetic<T>,
  basis: readonly Vector<T>[],
  width: number,
  residuals: Vector<T>,
): Vector<T> {
  const change = A.vector(width);
  for (const row of basis) change.axpy(0, A.neg(combined(row, residuals)), row, 0, width);
  return change;
}

export const combined = <T>(row: Vector<T>, residuals: Vector<T>): T =>
  row.dot(row.length - residuals.length, 1, residuals, 0, residuals.length);

/**
 * The derivative array G(z, y, t) of a first-order form, with z = (y', y'', ...). Its rows are Taylor coefficients. Rows
 * and columns are scaled to balance them, so that no result depends on the units unless it should.
 */
export class SplitArray<T> {
  readonly array: DerivativeArray<T>;
  /** The point, in the unit 1. */
  readonly jets: Jets<T>;
  /** The sizes of y and z, and the number of rows. */
  readonly n: number;
  readonly width: number;
  readonly height: number;
  /** Of the columns of y, and then those of z. */
  sizes: readonly T[] = [];
  rowFactors: readonly T[] | undefined;
  private readonly A: Arithmetic<T>;

  constructor(
    problem: Problem<T>,
    parameters: readonly T[],
    readonly last: number,
  ) {
    this.A = problem.arithmetic;
    this.array = new DerivativeArray(problem, parameters, last);
    this.n = this.array.orders.length;
    this.width = this.n * (last + 1);
    this.height = problem.system.residuals.length * (last + 1);
    this.jets = new Jets(this.A, this.n, last + 2);
  }

  /** The rows follow when they are next asked for, and then keep their factors. */
  scaleTo(scales: Scales): void {
    this.sizes = this.array.columnSizes(scales, this.A.one, this.last);
    this.rowFactors = undefined;
  }

  residuals(jitter = false): Vector<T> {
    return vectorOf(this.A, this.array.residuals(this.jets, this.last, jitter));
  }

  /** Each row of the scaled Jacobian in z, then in y, and then the weights of the residuals in it. */
  rows(): Vector<T>[] {
    const { A, n, width, height } = this;
    const jacobian = this.array.jacobian(this.jets, this.last, this.sizes);
    this.rowFactors ??= jacobian.map((row) => normalize(A, row.clone()));
    const { rowFactors } = this;
    return jacobian.map((entries, r) => {
      const row = A.vector(width + n + height);
      row.axpy(0, rowFactors[r], entries, n, width);
      row.axpy(width, rowFactors[r], entries, 0, n);
      row.set(width + n + r, rowFactors[r]);
      return row;
    });
  }

  /**
   * Takes from the residuals their part along some combinations of the rows. It is orthogonal in the derivatives of the
   * equations as they are written, which defines both the completion and the generalized solutions. Returns its length.
   */
  removeAlong(combinations: readonly Vector<T>[], residuals: Vector<T>): T {
    const { A, height } = this;
    if (combinations.length === 0) return A.zero;
    const factorials = range(height).map((r) => factorial(A, Math.floor((r * (this.last + 1)) / height)));
    const weights = combinations.map((row) =>
      vectorFrom(A, factorials, (each, r) => A.div(row.get(row.length - height + r), each)),
    );
    for (const each of weights) normalize(A, each);
    const derivatives = vectorFrom(A, factorials, (each, r) => A.mul(residuals.get(r), each));
    const change = shortestChange(A, orthonormalize(A, weights).basis, height, derivatives);
    for (const [r, each] of factorials.entries()) residuals.set(r, A.add(residuals.get(r), A.div(change.get(r), each)));
    return lengthOf(A, change, 0, height);
  }

  /**
   * Adds a scaled change to y and z. What is left within its rounding errors is 0: else an unknown that is 0 would hold
   * noise, and be held to a tolerance relative to that.
   */
  move(change: Vector<T>): void {
    const { A, jets, n, sizes } = this;
    const noise = A.mul(roundings(A, NOISE_OF_CHANGE), largestIn(A, change));
    for (let k = 0; k < change.length; k++) {
      const [j, m] = [k % n, Math.floor(k / n)];
      const moved = A.add(jets.get(j, m), A.mul(change.get(k), sizes[k]));
      const isNoise = !A.isZero(change.get(k)) && A.less(A.abs(moved), A.mul(noise, sizes[k]));
      jets.set(j, m, isNoise ? A.zero : moved);
    }
  }
}

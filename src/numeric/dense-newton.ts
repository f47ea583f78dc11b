import { cached, range } from "../support/collections.js";
import { entriesOf, maxNorm, powerOfEpsilon, type Vector, vectorOf } from "./arithmetic.js";
import { balance } from "./balance.js";
import { AGREEMENT, type Iterate, type Linearize, moved, Newton } from "./newton.js";
import { orthonormalize, removePart } from "./orthogonal.js";
import { normalize, unitVector, vectorFrom } from "./vectors.js";

const MOST_FULL_STEPS = 16;
/** How much less readily the unknowns that count are moved than the others. */
const RELUCTANCE = 1 / 16;
/** In powers of epsilon: a scaled row this short is dependent, and a direction that moves so little is no freedom. */
const [DEPENDENT, UNMOVED] = [0.8, 0.7];

/**
 * Newton's method for a system with unknowns of very different sizes and no known rank, such as a derivative array. Its
 * steps are Gauss and Newton's or Levenberg and Marquardt's, as in Yeomans (1997), but in balanced variables.
 */
export class DenseNewton<T> extends Newton<T> {
  private readonly scales = new WeakMap<Iterate<T>, readonly T[]>();

  /**
   * Full steps come first. A line search would crawl while the derivatives grow by many orders of magnitude, though the
   * residuals that this raises on the way are for higher derivatives to absorb. The result is trusted if the unknowns
   * that count have closed in steadily, and so have not leapt to a distant root.
   */
  override solve(linearize: Linearize<T>, start: readonly T[]): Iterate<T> {
    const { A, shape } = this;
    const counted = (values: readonly T[]) => {
      const own = values.filter((_, j) => shape.counts[j]);
      return A.toNumber(maxNorm(A, own));
    };
    let [point, isSteady, last] = [linearize(start), true, Infinity];
    for (let i = 0; i < MOST_FULL_STEPS && this.unmet(point).length > 0; i++) {
      const step = this.step(point, point.residuals, 0);
      if (!step) break;

      isSteady &&= counted(step) <= last / 2 + AGREEMENT * counted(point.x);
      [point, last] = [linearize(moved(A, point.x, 1, step)), counted(step)];
    }
    const isSolved = this.unmet(point).length === 0;
    const damped = super.solve(linearize, isSolved && isSteady ? point.x : start);
    return isSolved && this.unmet(damped).length > 0 ? super.solve(linearize, point.x) : damped;
  }

  override step(point: Iterate<T>, residuals: readonly T[], damping: number, pull?: readonly T[]): T[] | undefined {
    const { A } = this;
    if (!A.isFinite(maxNorm(A, point.jacobian))) return undefined;
    // The directions that are free need not be in proportion to the present values, as with a fast mode that is at rest.
    const scales = pull ? this.balanced(point, Array(point.x.length).fill(-Infinity)) : this.scalesAt(point);
    const rows = this.independentRows(point, scales, residuals, damping);
    const step = A.vector(scales.length);
    for (const row of rows) step.axpy(0, A.neg(row.get(row.length - 1)), row, 0, step.length);
    if (pull) this.followPull(step, rows, scales, pull);
    const result = entriesOf(step).map((value, j) => A.mul(value, scales[j]));
    return A.isFinite(maxNorm(A, result)) ? result : undefined;
  }

  protected override rowSizes(point: Iterate<T>, ifZero: T): T[] {
    const { columns } = this.shape.pattern;
    const scales = this.scalesAt(point);
    return super.rowSizes(
      { ...point, jacobian: point.jacobian.map((entry, p) => this.A.mul(entry, scales[columns[p]])) },
      ifZero,
    );
  }

  /** The row sizes hold those of the unknowns already. */
  protected override traceAt(): T {
    return powerOfEpsilon(this.A, 0.5);
  }

  private scalesAt(point: Iterate<T>): readonly T[] {
    return cached(this.scales, point, () => this.balanced(point, point.x.map(this.A.log2)));
  }

  private balanced({ jacobian }: Iterate<T>, log2Sizes: readonly number[]): T[] {
    const { A, shape } = this;
    const { rows, columns } = shape.pattern;
    const entries = jacobian.map((entry, p) => ({ row: rows[p], column: columns[p], log2: A.log2(entry) }));
    const { log2Scales } = balance(entries, log2Sizes);
    return log2Scales.map((log2, j) => A.mul(A.exp2(Math.round(log2)), shape.counts[j] ? A.number(RELUCTANCE) : A.one));
  }

  /** Orthonormal combinations of the rows [J, √damping I], each followed by the same combination of the residuals. */
  private independentRows(
    point: Iterate<T>,
    scales: readonly T[],
    residuals: readonly T[],
    damping: number,
  ): Vector<T>[] {
    const { A } = this;
    const { rows, columns } = this.shape.pattern;
    const width = scales.length + (damping > 0 ? residuals.length : 0);
    const matrix = residuals.map(() => A.vector(width + 1));
    for (const [p, entry] of point.jacobian.entries())
      matrix[rows[p]].set(columns[p], A.mul(entry, scales[columns[p]]));
    matrix.forEach((row, i) => {
      row.set(width, A.mul(residuals[i], normalize(A, row)));
      if (damping > 0) row.set(scales.length + i, A.number(Math.sqrt(damping)));
    });
    return orthonormalize(A, matrix, { width, least: powerOfEpsilon(A, DEPENDENT) }).basis;
  }

  /** Moves a step within the null space, as near to `pull` as it can in the unknowns that count, in their own units. */
  private followPull(step: Vector<T>, rows: readonly Vector<T>[], scales: readonly T[], pull: readonly T[]): void {
    const { A } = this;
    const size = scales.length;
    const counted = range(size).filter((j) => this.shape.counts[j]);
    const withCounted = (direction: Vector<T>) =>
      vectorOf(A, [...counted.map((j) => A.mul(direction.get(j), scales[j])), ...entriesOf(direction)]);
    const rest = (vector: Vector<T>) => vector.view(counted.length, size);
    const nullDirections = counted.map((j) => {
      const direction = unitVector(A, size, j);
      for (const row of [...rows, ...rows]) removePart(A, direction, row, size);
      return direction;
    });
    const width = counted.length;
    const { basis } = orthonormalize(A, nullDirections, { least: powerOfEpsilon(A, UNMOVED) });
    const wanted = vectorFrom(A, counted, (j) => A.sub(pull[j], A.mul(step.get(j), scales[j])));
    const weighed = basis.map(withCounted);
    for (const direction of orthonormalize(A, weighed, { width }).basis)
      step.axpy(0, direction.dot(0, 1, wanted, 0, width), rest(direction), 0, size);
  }
}

import { lazy, range } from "../support/collections.js";
import { type Arithmetic, entriesOf, maxNorm, vectorOf } from "./arithmetic.js";
import { type Factorization, factorization, type Pattern } from "./factorization.js";

/** A system F(x) = 0 linearized at a point. */
export interface Iterate<T> {
  readonly x: readonly T[];
  readonly residuals: readonly T[];
  /** The entries of the Jacobian, in the order of the system's pattern. */
  readonly jacobian: readonly T[];
  /** The size of the terms in each residual; rounding leaves about epsilon times this. */
  readonly magnitudes: readonly T[];
}

export interface SystemShape {
  readonly equationCount: number;
  readonly pattern: Pattern;
  /** For each unknown, whether its movement counts when there is a choice of solutions. */
  readonly counts: readonly boolean[];
}

export type Linearize<T> = (x: readonly T[]) => Iterate<T>;

const MOST_ITERATIONS = 300;
const MOST_HALVINGS = 60;
/** Regularizations to fall back on where the Jacobian has too low a rank, or Newton's direction leads nowhere. */
const DAMPINGS = [0, 1e-12, 1e-6, 1e-2];
/** Residuals, in epsilons of their terms: past improving; at rounding level; acceptable if they cannot be lowered. */
const [EXACT, CONVERGED, STALLED] = [0.1, 2, 256];

/** Damped Newton's method for any number of equations: shortest steps for too few, least squares for too many. */
export class Newton<T> {
  private readonly square: () => Factorization<T>;
  private readonly bordered: () => Factorization<T>;

  constructor(
    readonly A: Arithmetic<T>,
    readonly shape: SystemShape,
  ) {
    const { pattern, equationCount, counts } = shape;
    const diagonal = range(counts.length + equationCount);
    const lower = pattern.rows.map((row) => counts.length + row);
    this.square = lazy(() => factorization(A, equationCount, pattern));
    this.bordered = lazy(() =>
      factorization(A, diagonal.length, {
        rows: diagonal.concat(lower, pattern.columns),
        columns: diagonal.concat(pattern.columns, lower),
      }),
    );
  }

  /** Iterates from `start` until the residuals are at rounding level or stop falling. */
  solve(linearize: Linearize<T>, start: readonly T[]): Iterate<T> {
    let point = linearize(start);
    let length = 1;
    for (let i = 0; i < MOST_ITERATIONS && this.unmet(point, CONVERGED).length > 0; i++) {
      const next = this.improve(linearize, point, Math.min(1, 4 * length));
      if (!next) break;
      const isCreeping = next.length < Math.min(1e-6, length) && i > 3;
      ({ point, length } = next);
      if (isCreeping) break;
    }
    return this.refined(linearize, point);
  }

  /** One full step more wins the last bit or two, which a line search could not tell from noise. */
  private refined(linearize: Linearize<T>, point: Iterate<T>): Iterate<T> {
    const { A } = this;
    if (this.unmet(point, EXACT).length === 0 || this.unmet(point).length > 0) return point;
    const step = this.step(point, point.residuals, 0);
    const next = step && linearize(moved(A, point.x, 1, step));
    return next && this.unmet(next, CONVERGED).length === 0 ? next : point;
  }

  /** The equations whose residuals are more than rounding explains. */
  unmet(point: Iterate<T>, epsilons = STALLED): number[] {
    const { A } = this;
    // An unknown that should be 0 keeps a trace of the rounding in the others' corrections.
    const trace = A.mul(A.epsilon, maxNorm(A, point.x));
    const slopes = this.rowSizes(point, A.zero);
    const share = A.mul(A.number(epsilons), A.epsilon);
    return range(slopes.length).filter((i) => {
      const fromTrace = A.isFinite(slopes[i]) ? A.mul(trace, slopes[i]) : A.zero;
      const noise = A.add(A.mul(share, A.add(point.magnitudes[i], fromTrace)), A.tiny);
      return !A.less(A.abs(point.residuals[i]), noise);
    });
  }

  /**
   * The step d that is nearest to `pull` (or to 0) while J d = -residuals, from the bordered system
   *   [ W  J' ] [d]   [ W pull   ]
   *   [ J  -μ ] [y] = [-residuals]
   * with rows of J scaled to size 1. Damping μ > 0 trades the residuals against the length (Levenberg-Marquardt).
   */
  step(point: Iterate<T>, residuals: readonly T[], damping: number, pull?: readonly T[]): T[] | undefined {
    const { A } = this;
    const { pattern, counts } = this.shape;
    const sizes = this.rowSizes(point, A.one);
    const scaled = point.jacobian.map((entry, p) => A.div(entry, sizes[pattern.rows[p]]));
    const right = residuals.map((residual, i) => A.neg(A.div(residual, sizes[i])));
    if (damping === 0 && sizes.length > counts.length) return undefined;
    if (damping === 0 && sizes.length === counts.length) return this.solveLinear(this.square(), scaled, right);
    const weights = counts.map((counted) => (counted ? A.one : A.number(damping > 0 ? 1e-6 : 0)));
    const entries = weights.concat(Array<T>(sizes.length).fill(A.number(-damping)), scaled, scaled);
    const pulled = counts.map((counted, j) => (counted && pull ? pull[j] : A.zero));
    return this.solveLinear(this.bordered(), entries, pulled.concat(right))?.slice(0, counts.length);
  }

  private solveLinear(lu: Factorization<T>, entries: readonly T[], right: readonly T[]): T[] | undefined {
    if (!lu.factor(vectorOf(this.A, entries))) return undefined;
    const vector = vectorOf(this.A, right);
    lu.solve(vector);
    const solution = entriesOf(vector);
    return this.A.isFinite(maxNorm(this.A, solution)) ? solution : undefined;
  }

  private improve(linearize: Linearize<T>, point: Iterate<T>, firstLength: number) {
    for (const damping of DAMPINGS) {
      const step = this.step(point, point.residuals, damping);
      const next = step && this.searchLine(linearize, point, step, firstLength);
      if (next) return next;
    }
    return undefined;
  }

  /**
   * Halves the step until the residuals fall as the linear model says they should, and the slope along the step has
   * not changed by more than itself. The second test keeps the iteration from leaping to a distant root.
   */
  private searchLine(linearize: Linearize<T>, point: Iterate<T>, step: readonly T[], firstLength: number) {
    const { A } = this;
    const sizes = this.rowSizes(point, A.one);
    const squared = (values: readonly T[]) =>
      values.reduce((sum, value, i) => A.add(sum, A.mul(A.div(value, sizes[i]), A.div(value, sizes[i]))), A.zero);
    const merit = squared(point.residuals);
    const slope = this.times(point, step);
    const promised = A.toNumber(A.div(squared(slope), merit));
    if (!(promised > 1e-8)) return undefined;
    for (let i = 0, length = firstLength; i < MOST_HALVINGS; i++, length /= 2) {
      const trial = linearize(moved(A, point.x, length, step));
      if (point.x.every((value, j) => A.isZero(A.sub(value, trial.x[j])))) break;
      const bend = this.times(trial, step).map((value, row) => A.sub(value, slope[row]));
      const falls = A.toNumber(A.div(squared(trial.residuals), merit)) <= 1 - (length * Math.min(1, promised)) / 4;
      if (falls && !A.less(squared(slope), squared(bend))) return { point: trial, length };
    }
    return undefined;
  }

  /** J v. */
  private times({ jacobian }: Iterate<T>, v: readonly T[]): T[] {
    const { A } = this;
    const { rows, columns } = this.shape.pattern;
    const product = Array<T>(this.shape.equationCount).fill(A.zero);
    for (let p = 0; p < rows.length; p++) product[rows[p]] = A.add(product[rows[p]], A.mul(jacobian[p], v[columns[p]]));
    return product;
  }

  /** The largest entry in each row of the Jacobian. */
  private rowSizes({ jacobian }: Iterate<T>, ifZero: T): T[] {
    const { A } = this;
    const { rows } = this.shape.pattern;
    const sizes = Array<T>(this.shape.equationCount).fill(A.zero);
    for (let p = 0; p < rows.length; p++) sizes[rows[p]] = A.max(sizes[rows[p]], A.abs(jacobian[p]));
    return sizes.map((size) => (A.isZero(size) ? ifZero : size));
  }
}

/** x + length * step. */
export function moved<T>(A: Arithmetic<T>, x: readonly T[], length: number, step: readonly T[]): T[] {
  return x.map((value, j) => A.add(value, A.mul(A.number(length), step[j])));
}

import { lazy, range } from "../support/collections.js";
import { type Arithmetic, entriesOf, lesser, maxNorm, roundings, vectorOf, widthOf } from "./arithmetic.js";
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
const MOST_TRIALS = 150;
const MOST_REFINEMENTS = 8;
/** Steps below this share of the full one that keep getting shorter are closing in on a minimum that is no root. */
const CREEPING = { length: 1e-6, times: 4 };
/** Regularizations to fall back on where the Jacobian has too low a rank, or Newton's direction leads nowhere. */
const DAMPINGS = [0, 1e-12, 1e-6, 1e-2];
/** Residuals, in epsilons of their terms: past improving; at rounding level; acceptable if they cannot be lowered. */
const [EXACT, CONVERGED, STALLED] = [0.1, 2, 256];
/** A residual below this share of its terms is close: held values that agree so well are polished instead of refused. */
export const AGREEMENT = 1e-8;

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
    let [length, shortenings] = [1, 0];
    for (let i = 0; i < MOST_ITERATIONS * widthOf(this.A) && this.unmet(point, CONVERGED).length > 0; i++) {
      const next = this.improve(linearize, point, Math.min(1, 4 * length));
      if (!next) break;
      shortenings = next.length < Math.min(CREEPING.length, length) ? shortenings + 1 : 0;
      ({ point, length } = next);
      if (shortenings >= CREEPING.times) break;
    }
    return this.refined(linearize, point);
  }

  /** A line search stalls close to a root if the rounding in some equations drowns what is left of the others. */
  private finished(linearize: Linearize<T>, stalled: Iterate<T>): Iterate<T> {
    const { A } = this;
    if (!this.unmet(stalled).every((i) => isClose(A, stalled, i))) return stalled;
    const step = this.step(stalled, stalled.residuals, 0);
    const next = step && linearize(moved(A, stalled.x, 1, step));
    return next && this.unmet(next).length === 0 ? next : stalled;
  }

  /** Full steps win the last bits, and the unknowns far smaller than the rest, which a line search cannot see. */
  private refined(linearize: Linearize<T>, start: Iterate<T>): Iterate<T> {
    const { A } = this;
    let point = start;
    if (this.unmet(point).length > 0) return this.finished(linearize, point);
    for (let i = 0; i < MOST_REFINEMENTS && this.unmet(point, i > 0 ? CONVERGED : EXACT, A.zero).length > 0; i++) {
      const step = this.step(point, point.residuals, 0);
      const next = step && linearize(moved(A, point.x, 1, step));
      if (!next || this.unmet(next, CONVERGED).length > 0) break;
      point = next;
    }
    return point;
  }

  /**
   * The equations whose residuals are more than rounding explains. An unknown that should be 0 keeps a `trace` of the
   * rounding in the others' corrections.
   */
  unmet(point: Iterate<T>, epsilons = STALLED, trace = this.traceAt(point)): number[] {
    const { A } = this;
    const slopes = this.rowSizes(point, A.zero);
    const share = roundings(A, epsilons);
    const unmet: number[] = [];
    for (let i = 0; i < slopes.length; i++) {
      const fromTrace = A.isFinite(slopes[i]) ? A.mul(trace, slopes[i]) : A.zero;
      const noise = A.add(A.mul(share, A.add(point.magnitudes[i], fromTrace)), A.tiny);
      if (!A.less(A.abs(point.residuals[i]), noise)) unmet.push(i);
    }
    return unmet;
  }

  /** At most 1: an unknown that has run away must not excuse the residuals of the others. */
  protected traceAt({ x }: Iterate<T>): T {
    const { A } = this;
    const trace = A.mul(A.epsilon, maxNorm(A, x));
    return lesser(A, A.one, trace);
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
    // Among rounding errors, a step too short to change anything would pass for progress.
    const trials = this.unmet(point).length > 0 ? MOST_TRIALS : 1;
    for (const damping of DAMPINGS) {
      const step = this.step(point, point.residuals, damping);
      const next = step && this.searchLine(linearize, point, step, firstLength, trials);
      if (next) return next;
    }
    return undefined;
  }

  /**
   * Shortens the step until the residuals fall as the linear model says they should, and the slope along the step has
   * not changed by more than itself. The second test keeps the iteration from leaping to a distant root.
   */
  private searchLine(
    linearize: Linearize<T>,
    point: Iterate<T>,
    step: readonly T[],
    firstLength: number,
    trials: number,
  ) {
    const { A } = this;
    const sizes = this.rowSizes(point, A.one);
    const scaled = (values: readonly T[]) => values.map((value, i) => A.div(value, sizes[i]));
    // Norms are relative to that of the residuals, whose own square might overflow.
    const unit = maxNorm(A, scaled(point.residuals));
    const squared = (values: readonly T[]) =>
      scaled(values).reduce((sum, x) => sum + A.toNumber(A.div(x, unit)) ** 2, 0);
    const merit = squared(point.residuals);
    const slope = this.times(point, step);
    const promised = squared(slope) / merit;
    if (!(promised > 1e-8)) return undefined;
    for (let i = 0, length = firstLength; i < trials; i++) {
      const trial = linearize(moved(A, point.x, length, step));
      if (point.x.every((value, j) => A.isZero(A.sub(value, trial.x[j])))) break;
      const bend = squared(moved(A, this.times(trial, step), -1, slope)) / squared(slope);
      const falls = squared(trial.residuals) / merit <= 1 - (length * Math.min(1, promised)) / 4;
      if (falls && bend <= 1) return { point: trial, length };
      length /= bend < 1e4 ? 2 : 16;
    }
    return undefined;
  }

  /** J v. */
  times({ jacobian }: Iterate<T>, v: readonly T[]): T[] {
    const { A } = this;
    const { rows, columns } = this.shape.pattern;
    const product = Array<T>(this.shape.equationCount).fill(A.zero);
    for (let p = 0; p < rows.length; p++) product[rows[p]] = A.add(product[rows[p]], A.mul(jacobian[p], v[columns[p]]));
    return product;
  }

  /** Values in the units of the residuals, each divided by the size of its row of the Jacobian. */
  scaled(point: Iterate<T>, values: readonly T[]): T[] {
    return this.rowSizes(point, this.A.one).map((size, i) => this.A.div(values[i], size));
  }

  /** The largest entry in each row of the Jacobian. */
  protected rowSizes({ jacobian }: Iterate<T>, ifZero: T): T[] {
    const { A } = this;
    const { rows } = this.shape.pattern;
    const sizes = Array<T>(this.shape.equationCount).fill(A.zero);
    for (let p = 0; p < rows.length; p++) sizes[rows[p]] = A.max(sizes[rows[p]], A.abs(jacobian[p]));
    return sizes.map((size) => (A.isZero(size) ? ifZero : size));
  }
}

export function isClose<T>(A: Arithmetic<T>, { residuals, magnitudes }: Iterate<T>, i: number): boolean {
  return A.less(A.abs(residuals[i]), A.mul(A.number(AGREEMENT), magnitudes[i]));
}

/** x + length * step. */
export function moved<T>(A: Arithmetic<T>, x: readonly T[], length: number, step: readonly T[]): T[] {
  return x.map((value, j) => A.add(value, A.mul(A.number(length), step[j])));
}

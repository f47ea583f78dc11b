import { maxNorm, roundings } from "./arithmetic.js";
import { type Iterate, type Linearize, moved, type Newton } from "./newton.js";

/** The probe changes each residual by this many epsilons of its terms, which stands clear of their rounding. */
const PROBE = 4096;
/** The share of the predicted change by which the true one may differ. */
const LARGEST_DEVIATION = 0.25;

/**
 * Whether small residuals show a root, and not only large terms: sin x = 2 is met within rounding at x = 1e17, and so
 * is sqrt(x² + 1) + 1 = x. At a root the linear model holds over a move that lifts the residuals out of their noise.
 */
export function isFirmRoot<T>(newton: Newton<T>, linearize: Linearize<T>, point: Iterate<T>): boolean {
  const { A } = newton;
  const share = roundings(A, PROBE);
  const noise = point.magnitudes.map((size) => A.add(A.mul(share, size), A.tiny));
  // Only a square system is sure to have full rank at a root that is of use.
  const step = newton.step(point, noise, noise.length === point.x.length ? 0 : 1e-12);
  if (!step) return false;
  const predicted = newton.times(point, step);
  const size = (changes: readonly T[]) => maxNorm(A, newton.scaled(point, changes));
  const allowed = A.mul(A.number(LARGEST_DEVIATION), size(predicted));
  return [1, -1].every((side) => {
    const change = moved(A, linearize(moved(A, point.x, side, step)).residuals, -1, point.residuals);
    return A.less(size(moved(A, change, -side, predicted)), allowed);
  });
}

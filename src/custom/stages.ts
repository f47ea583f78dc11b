import { type Arithmetic, maxNorm, powerOfEpsilon } from "../numeric/arithmetic.js";
import { densePattern } from "../numeric/factorization.js";
import { type Iterate, Newton } from "../numeric/newton.js";
import { range } from "../support/collections.js";

/** How often the Jacobian is formed before Newton's method gives up. */
const MOST_JACOBIANS = 6;
/** As a power of epsilon: residuals that stop falling at this share of their terms are the noise of the model. */
const NOISE = 0.75;

/**
 * Solves the equations of an implicit method to rounding, by Newton's method with a Jacobian of differences that is kept
 * while it serves. `sizes` are those of the values that the unknowns are added to.
 */
export function solveStages<T>(
  A: Arithmetic<T>,
  residualsAt: (x: readonly T[]) => readonly T[],
  guess: readonly T[],
  sizes: readonly T[],
): readonly T[] | undefined {
  const n = guess.length;
  const newton = new Newton(A, { equationCount: n, pattern: densePattern(n), counts: guess.map(() => true) });
  const sizesAt = (x: readonly T[]) => x.map((value, j) => A.max(A.abs(value), sizes[j]));
  for (let tries = 0, x = guess; tries < MOST_JACOBIANS; tries++) {
    const jacobian = differences(A, residualsAt, x, sizesAt(x), tries > 0);
    if (!A.isFinite(maxNorm(A, jacobian))) break;
    const linearize = (at: readonly T[]): Iterate<T> => {
      const scale = sizesAt(at);
      const magnitude = (i: number) =>
        scale.reduce((sum, size, j) => A.add(sum, A.mul(A.abs(jacobian[i * n + j]), size)), A.zero);
      return { x: at, residuals: residualsAt(at), jacobian, magnitudes: range(n).map(magnitude) };
    };
    const point = newton.solve(linearize, x);
    const isSolved = (i: number) =>
      A.less(A.abs(point.residuals[i]), A.mul(powerOfEpsilon(A, NOISE), point.magnitudes[i]));
    if (newton.unmet(point).every(isSolved)) return point.x;
    if (point.x === x && tries > 0) break;
    x = point.x;
  }
  return undefined;
}

/** By rows. The change in a value that is near 0 must still show in its residual; and if that has failed, in all of them. */
function differences<T>(
  A: Arithmetic<T>,
  residualsAt: (x: readonly T[]) => readonly T[],
  x: readonly T[],
  sizes: readonly T[],
  isRetry: boolean,
): T[] {
  const here = residualsAt(x);
  const columns = x.map((value, j) => {
    const least = A.mul(powerOfEpsilon(A, 0.25), isRetry ? maxNorm(A, here) : A.abs(here[j]));
    const size = [A.max(sizes[j], least), maxNorm(A, here)].find((each) => A.less(A.tiny, each)) ?? A.one;
    const moved = A.add(value, A.mul(powerOfEpsilon(A, 0.5), size));
    return residualsAt(x.with(j, moved)).map((residual, i) => A.div(A.sub(residual, here[i]), A.sub(moved, value)));
  });
  return here.flatMap((_, i) => columns.map((column) => column[i]));
}

import { maxNorm, roundings, widthOf } from "./arithmetic.js";
import { type Iterate, type Linearize, moved, type Newton } from "./newton.js";

const MOST_ITERATIONS = 200;
const MOST_HALVINGS = 20;
/** At a nearest point, the tangent is a smaller share than this of the way to the target. */
const LEVEL = 1e-3;

/**
 * Slides a solution of an underdetermined system along the solution set, to a point locally nearest to `target`.
 * Each move follows the tangent toward the target, with Barzilai and Borwein's (1988) length, and Newton's method
 * then returns to the set.
 */
export function slideToNearest<T>(
  newton: Newton<T>,
  linearize: Linearize<T>,
  solution: Iterate<T>,
  target: readonly T[],
): Iterate<T> {
  const { A } = newton;
  const minus = (a: readonly T[], b: readonly T[]) => moved(A, a, -1, b);
  const dot = (a: readonly T[], b: readonly T[]) => countedDot(newton, a, b);
  const distance = (point: Iterate<T>) => squaredDistance(newton, point, target);
  const tangentAt = (point: Iterate<T>) => tangentToward(newton, point, target);
  const size = A.max(maxNorm(A, solution.x), maxNorm(A, target));
  const noise = A.mul(roundings(A, 4), size);

  function advance(point: Iterate<T>, tangent: readonly T[], firstLength: number): Iterate<T> | undefined {
    const allowed = A.add(distance(point), A.mul(noise, maxNorm(A, minus(target, point.x))));
    for (let i = 0, length = firstLength; i < MOST_HALVINGS; i++, length /= 2) {
      const trial = newton.solve(linearize, moved(A, point.x, length, tangent));
      if (newton.unmet(trial).length === 0 && A.less(distance(trial), allowed)) return trial;
    }
    return undefined;
  }

  let point = solution;
  let tangent = tangentAt(point);
  let length = 1;
  for (let i = 0; i < MOST_ITERATIONS * widthOf(A) && tangent && A.less(noise, maxNorm(A, tangent)); i++) {
    const next = advance(point, tangent, length);
    const nextTangent = next && tangentAt(next);
    if (!next || !nextTangent) break;
    const move = minus(next.x, point.x);
    if (!A.less(noise, maxNorm(A, move))) return next;
    const secant = A.toNumber(A.div(dot(move, move), dot(move, minus(tangent, nextTangent))));
    length = secant > 0 ? Math.min(secant, 100) : 1;
    [point, tangent] = [next, nextTangent];
  }
  return point;
}

/** Whether the solution set still leads toward the target, as where a slide has met the edge of a function's domain. */
export function leadsNearer<T>(newton: Newton<T>, point: Iterate<T>, target: readonly T[]): boolean {
  const { A } = newton;
  const tangent = tangentToward(newton, point, target);
  const least = A.mul(A.number(LEVEL ** 2), squaredDistance(newton, point, target));
  return !tangent || A.less(least, countedDot(newton, tangent, tangent));
}

function tangentToward<T>(newton: Newton<T>, point: Iterate<T>, target: readonly T[]): T[] | undefined {
  const { A } = newton;
  const noResiduals = point.residuals.map(() => A.zero);
  const pull = moved(A, target, -1, point.x);
  return newton.step(point, noResiduals, 0, pull) ?? newton.step(point, noResiduals, 1e-12, pull);
}

/** Whether one point is nearer to the target than another, by more than rounding explains. */
export function isClearlyNearer<T>(
  newton: Newton<T>,
  point: Iterate<T>,
  other: Iterate<T>,
  target: readonly T[],
): boolean {
  const { A } = newton;
  const rounding = A.mul(A.number(1e-20), A.add(A.one, countedDot(newton, other.x, other.x)));
  const bound = A.sub(A.mul(A.number(1 - 1e-10), squaredDistance(newton, other, target)), rounding);
  return A.less(squaredDistance(newton, point, target), bound);
}

function squaredDistance<T>(newton: Newton<T>, { x }: Iterate<T>, target: readonly T[]): T {
  const gap = moved(newton.A, target, -1, x);
  return countedDot(newton, gap, gap);
}

function countedDot<T>({ A, shape }: Newton<T>, a: readonly T[], b: readonly T[]): T {
  return a.reduce((sum, value, j) => (shape.counts[j] ? A.add(sum, A.mul(value, b[j])) : sum), A.zero);
}

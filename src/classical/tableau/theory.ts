import { doubles } from "../../numeric/double.js";
import { dot } from "../../numeric/ring.js";
import { largest, range } from "../../support/collections.js";

/** What decides how a Runge-Kutta method converges. */
export interface Traits {
  /** On ODEs. */
  readonly order: number;
  readonly stageOrder: number;
  /** The limit of its stability function. */
  readonly atInfinity: number;
  readonly isStifflyAccurate: boolean;
}

/** Coefficients may be given to some ten digits. */
const AGREEMENT = 1e-8;
/** There are 4766 rooted trees of this order. */
const HIGHEST_CHECKED = 12;

export const isNear = (a: number, b: number) => Math.abs(a - b) < AGREEMENT;

/** The order of the least accurate unknown on a model in Hessenberg form, up to index 3 (Hairer, Lubich and Roche 1989). */
export function orderAtIndex({ order, stageOrder, atInfinity, isStifflyAccurate }: Traits, index: number): number {
  if (index === 0 || (index === 1 && isStifflyAccurate)) return order;
  if (Math.abs(atInfinity) > 1 + AGREEMENT) return 0;
  // Errors that are not damped add up; if they alternate, only from the second differentiation on.
  const undamped = isNear(atInfinity, 1) ? index : isNear(atInfinity, -1) ? index - 1 : 0;
  return Math.min(order, stageOrder + 2 - index - undamped);
}

/** The highest q for which Σ_j a_ij c_j^(k-1) = c_i^k / k, for k up to q. */
export function stageOrderOf(a: readonly (readonly number[])[], c: readonly number[]): number {
  const holds = (k: number) => {
    const powers = c.map((x) => x ** (k - 1));
    return a.every((row, i) => isNear(k * dot(doubles, row, powers), c[i] ** k));
  };
  return range(HIGHEST_CHECKED + 1).findIndex((k) => k === HIGHEST_CHECKED || !holds(k + 1));
}

/** From Butcher's (1963) conditions b·Φ = 1/γ, one for each rooted tree. */
export function classicalOrder(
  a: readonly (readonly number[])[],
  b: readonly number[],
): { order: number; flaw: number } {
  let flaw = 0;
  /** `last` is the place in the list of its last subtree. Subtrees come in that order, so that no tree is made twice. */
  const trees = [{ size: 1, density: 1, weights: b.map(() => 1), last: 0 }];
  for (let order = 0; order < HIGHEST_CHECKED; order++) {
    const grown = trees.flatMap((branch, k) => {
      const stems = trees.filter((stem) => stem.size + branch.size === order + 1 && stem.last <= k);
      return stems.map((stem) => ({
        size: order + 1,
        density: (stem.density / stem.size) * branch.density * (order + 1),
        weights: stem.weights.map((weight, i) => weight * dot(doubles, a[i], branch.weights)),
        last: k,
      }));
    });
    trees.push(...grown);
    const miss = largest(
      (order === 0 ? trees : grown).map(({ density, weights }) => Math.abs(density * dot(doubles, b, weights) - 1)),
    );
    if (!(miss < AGREEMENT)) return { order, flaw };
    flaw = Math.max(flaw, miss);
  }
  return { order: HIGHEST_CHECKED, flaw };
}

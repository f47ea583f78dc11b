import { largest } from "../support/collections.js";
import type { Curve } from "./curve.js";

// Collocation keeps sizes as log2, so that of 0 is -Infinity.

export const highest = (sizes: Iterable<number>) => largest(sizes, -Infinity);

export function highestOfEach(lists: readonly (readonly number[])[]): number[] {
  return lists[0].map((_, slot) => highest(lists.map((sizes) => sizes[slot])));
}

/** For each slot, its largest size in some curves. */
export function sizesOfAll<T>(curves: readonly Curve<T>[]): number[] {
  return highestOfEach(curves.map((curve) => curve.log2Sizes()));
}

/** A relative jump above this is to another branch. */
export const BRANCH_JUMP = -7;

/** The same in a solution with this relative error. Once that is above the square of the jump, it raises the bound. */
export const allowedJump = (error: number) => BRANCH_JUMP + Math.max(0, error - 2 * BRANCH_JUMP);

import type { Problem } from "../consistent/problem.js";
import type { Slot, StateLayout } from "../kernel/state-layout.js";
import type { Formulation } from "../structural/system.js";
import { lazy } from "../support/collections.js";
import type { Conditions } from "./conditions.js";
import type { Curve } from "./curve.js";
import { type Discretization, type Goal, gaussNewton, type Outcome } from "./gauss-newton.js";
import { sizesOfAll } from "./log-sizes.js";
import type { Nodes } from "./nodes.js";

/** A mesh, and the degree of the polynomials on it. */
export interface Level<T> {
  readonly times: readonly T[];
  readonly degree: number;
}

/** A collocation method that takes conditions at the ends of an interval, set up for one run. */
export interface Scheme<T> {
  readonly problem: Problem<T>;
  readonly formulation: Formulation;
  /** Its own unknowns. If they are not the model's, `renaming` says which derivative is which. */
  readonly layout: StateLayout;
  readonly renaming?: { inModel(slot: Slot): Slot; inOwn(slot: Slot): Slot };
  readonly isLinear: boolean;
  readonly degree: number;
  /** Whether the user has chosen that degree. If not, the result is the solution of the higher one. */
  readonly isDegreeGiven: boolean;
  /** The degree of the solution that checks one of this degree. */
  higher(degree: number): number;
  /** Where a guess is interpolated. At the nodes of the constraints, it stays on their branch. */
  guessNodes(degree: number): Nodes<T>;
  discretize(level: Level<T>, conditions: Conditions<T>): Discretization<T>;
}

/** A solution, in the layout of the problem. */
export interface Approximation<T> {
  readonly curve: Curve<T>;
  /** For each slot, log2 of what rounding errors do to it. */
  noise(): readonly number[];
}

export interface Solved<T> extends Approximation<T>, Pick<Outcome<T>, "status" | "firmness"> {
  /** Whether it has converged, to a curve that the linearized problem determines. */
  readonly isFirm: boolean;
  /** Those that it was scaled by. */
  readonly sizes: readonly number[];
  readonly level: Level<T>;
  /** The curve in the scheme's layout. */
  readonly own: Curve<T>;
}

/** Newton's method stops this many bits below the tolerance. */
const NEWTON_MARGIN = 6;
/** In bits: firmness this near to rounding is none. */
const NO_FIRMNESS = 8;

/** Where the error is not controlled, the method's own equations are solved to rounding. */
export function goalFor(log2Tolerance: number, isFixed: boolean): Goal {
  return { change: isFixed ? -Infinity : log2Tolerance - NEWTON_MARGIN };
}

/**
 * Solves from a curve in the scheme's unknowns or the model's, or from an earlier solution. That has the better sizes,
 * unless a value in it is only rounding errors; then those that it was found with are.
 */
export function solveOn<T>(
  scheme: Scheme<T>,
  level: Level<T>,
  conditions: Conditions<T>,
  guess: Curve<T> | Solved<T>,
  goal: Goal,
): Solved<T> {
  if (!("own" in guess)) return solvedWith([], scheme, level, conditions, guess, goal);
  const solved = solvedWith([], scheme, level, conditions, guess.own, goal);
  const hasShrunk = solved.sizes.some(
    (size, slot) => size < guess.sizes[slot] + guess.own.A.log2(guess.own.A.epsilon) / 2,
  );
  return solved.isFirm || !hasShrunk ? solved : solvedWith(guess.sizes, scheme, level, conditions, guess.own, goal);
}

function solvedWith<T>(
  leastSizes: readonly number[],
  scheme: Scheme<T>,
  level: Level<T>,
  conditions: Conditions<T>,
  guess: Curve<T>,
  goal: Goal,
): Solved<T> {
  const A = scheme.problem.arithmetic;
  const { layout, renaming } = scheme;
  const leaves = conditions.leaves.map((leaf) => ({ ...leaf, ...renaming?.inOwn(leaf) }));
  const system = scheme.discretize(level, {
    leaves,
    isLinear: conditions.isLinear,
    at: (values) => conditions.at(values),
  });
  const start = guess.layout === layout ? guess : guess.as(layout, renaming?.inModel);
  system.sizes = leastSizes;
  const outcome = gaussNewton(system, start, goal);
  return {
    ...outcome,
    ...approximationOf(outcome, scheme.problem.layout, renaming?.inOwn),
    isFirm: outcome.status === "converged" && outcome.firmness > A.log2(A.epsilon) + NO_FIRMNESS,
    sizes: system.sizes,
    level,
    own: outcome.curve,
  };
}

export function approximationOf<T>(
  { curve, noise }: Outcome<T>,
  layout: StateLayout,
  sourceOf?: (slot: Slot) => Slot,
): Approximation<T> {
  const shown = (own: Curve<T>) => own.as(layout, sourceOf);
  return { curve: shown(curve), noise: lazy(() => sizesOfAll(noise().map(shown))) };
}

/** The degree at which a tolerance, given as log2, is met at about the least cost. */
export function degreeFor(log2Tolerance: number): number {
  return Math.round(4 - 0.2 * log2Tolerance);
}

import { widthOf } from "../numeric/arithmetic.js";
import { lazy, range } from "../support/collections.js";
import type { Curve } from "./curve.js";
import { highest, sizesOfAll } from "./log-sizes.js";
import { type Jitter, jitterIn } from "./sampler.js";

/** The equations that a collocation method makes of a model on one mesh. There may be more than unknowns. */
export interface Discretization<T> {
  readonly isLinear: boolean;
  readonly isSquare: boolean;
  /** log2 of the size of each slot, as of the last linearization. They never fall. */
  sizes: readonly number[];
  /** log2 of how firmly the linearized equations hold a solution. It falls to that of rounding if they leave a freedom. */
  readonly firmness: number;
  /** A curve of the method's own kind, near to a given one. */
  admissible(curve: Curve<T>): Curve<T>;
  /** Evaluates and factors the Jacobian. False if it has no value. */
  linearize(curve: Curve<T>): boolean;
  /** The change that, by that Jacobian, leaves the least residual. */
  correction(curve: Curve<T>, jitter?: Jitter<T>): Curve<T>;
}

/** Where the iteration has ended. */
export interface Outcome<T> {
  readonly curve: Curve<T>;
  readonly status: "converged" | "lost" | "undefined";
  readonly firmness: number;
  /** Samples of what rounding errors do to the curve. */
  noise(): Curve<T>[];
}

const MOST_ITERATIONS = 50;
const SHORTEST_STEP = 2 ** -14;
const NOISE_SAMPLES = 2;
/** In bits: a step that does not shrink passes for rounding noise if it is at most so much above a sample. */
const NOISE_MARGIN = 4;
/** As a power of epsilon: a step this small that does not shrink is noise, even of a kind that samples miss. */
const SURELY_NOISE = 0.65;
/** In bits: a Jacobian is kept while it shrinks the steps so much; or while the curve stays so near. */
const [FAST, NEAR] = [-4, -24];

/** When to stop, and how to get there. */
export interface Goal {
  /** log2 of the relative change that is small enough. */
  readonly change: number;
  /** Whether to take every step in full. That can cross a ridge which damped steps creep along. */
  readonly isBold?: boolean;
}

/**
 * The damped Gauss-Newton method. The least residual is not 0, so it judges by the steps alone: one is good if the next,
 * by the same Jacobian, would be shorter (Deuflhard's natural monotonicity).
 * `Newton` judges by the residuals, and factors one matrix; here the discretization solves in its own block structure.
 */
export function gaussNewton<T>(system: Discretization<T>, start: Curve<T>, goal: Goal): Outcome<T> {
  let curve = system.admissible(start);
  /** The next step, if the Jacobian of the last is kept. */
  let kept: Curve<T> | undefined;
  let length = 1;
  // A Jacobian shapes a least-squares solution. An old one gives another of the same order, which is good enough for a tolerance.
  const mayLag = system.isSquare || goal.change > -Infinity;
  for (let i = 0; i < MOST_ITERATIONS * widthOf(start.A); i++) {
    const step = kept ?? (system.linearize(curve) ? system.correction(curve) : undefined);
    const changes = step?.log2Sizes() ?? [];
    if (!step || changes.some((size) => !(size < Infinity)))
      return outcomeOf(system, curve, i === 0 ? "undefined" : "lost");
    const full = system.admissible(curve.plus(1, step));
    const trial = isNegligible(system, full, changes, goal) ? undefined : tried(system, full, changes, 1);
    const hasStalled = trial && trial.gain >= -1;
    const isRounding = trial && trial.gain > -0.5 && trial.size < SURELY_NOISE * start.A.log2(start.A.epsilon);
    if (!trial || isRounding || (hasStalled && isNegligible(system, full, changes, goal, noiseAt(system, curve))))
      return outcomeOf(system, full, "converged");
    if (!trial.isGood && kept) {
      kept = undefined;
      continue;
    }
    const taken = trial.isGood || goal.isBold ? trial : shortened(system, curve, step, Math.min(0.5, 4 * length));
    if (!taken) break;
    const keepsJacobian = taken.length === 1 && (taken.size < NEAR || (mayLag && taken.gain < FAST));
    [curve, kept, length] = [taken.curve, system.isLinear || keepsJacobian ? taken.next : undefined, taken.length];
  }
  return outcomeOf(system, curve, "lost");
}

function outcomeOf<T>(system: Discretization<T>, curve: Curve<T>, status: Outcome<T>["status"]): Outcome<T> {
  return { curve, status, firmness: system.firmness, noise: lazy(() => noiseAt(system, curve)) };
}

function isNegligible<T>(
  system: Discretization<T>,
  curve: Curve<T>,
  changes: readonly number[],
  goal: Goal,
  noise?: Curve<T>[],
): boolean {
  const [rounding, noises] = [curve.A.log2(curve.A.epsilon), noise && sizesOfAll(noise)];
  return curve
    .log2Sizes()
    .every(
      (size, slot) =>
        changes[slot] <=
        Math.max(size + goal.change, system.sizes[slot] + rounding, (noises?.[slot] ?? -Infinity) + NOISE_MARGIN),
    );
}

function shortened<T>(system: Discretization<T>, curve: Curve<T>, step: Curve<T>, first: number) {
  const changes = step.log2Sizes();
  for (let length = first; length >= SHORTEST_STEP; length /= 2) {
    const trial = tried(system, system.admissible(curve.plus(length, step)), changes, length);
    if (trial.isGood) return trial;
  }
  return undefined;
}

/** A curve after a share of a step: the next step from it, the size of the whole one, and the bits by which the next is longer. */
function tried<T>(system: Discretization<T>, curve: Curve<T>, changes: readonly number[], length: number) {
  const scales = curve.log2Sizes().map((size, slot) => Math.max(size, system.sizes[slot]));
  const norm = (sizes: readonly number[]) => highest(sizes.map((size, slot) => size - scales[slot]));
  const next = system.correction(curve);
  const size = norm(changes);
  const gain = norm(next.log2Sizes()) - size;
  return { curve, next, size, gain, length, isGood: gain <= Math.log2(1 - length / 4) || size < NEAR };
}

function noiseAt<T>(system: Discretization<T>, curve: Curve<T>): Curve<T>[] {
  const [plain, jitter] = [system.correction(curve), jitterIn(curve.A)];
  return range(NOISE_SAMPLES).map(() => system.correction(curve, jitter).plus(-1, plain));
}

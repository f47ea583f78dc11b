import { type Arithmetic, roundings, widthOf } from "../numeric/arithmetic.js";
import { randomStream } from "../numeric/jitter.js";
import { largest, lazy, range } from "../support/collections.js";
import type { Curve } from "./curve.js";
import type { Jitter } from "./sampler.js";

/** The equations that a collocation method makes of a model on one mesh. There may be more than unknowns. */
export interface Discretization<T> {
  readonly isLinear: boolean;
  readonly isSquare: boolean;
  /** log2 of the size of each slot, as of the last linearization. */
  readonly sizes: readonly number[];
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
/** In bits: a step this small may be rounding noise, and passes for that if it is at most so much above a sample. */
const [SMALL, NOISE_MARGIN] = [-10, 4];
/** In bits: a Jacobian is kept while it shrinks the steps so much; or, as it shapes a least-squares solution, while the curve stays so near. */
const [FAST, NEAR] = [-4, -24];

export function jitterIn<T>(A: Arithmetic<T>): Jitter<T> {
  const random = randomStream();
  return (value) => A.add(value, A.mul(value, roundings(A, 2 * random())));
}

/**
 * The damped Gauss-Newton method. The least residual is not 0, so it judges by the steps alone: one is good if the next,
 * by the same Jacobian, would be shorter (Deuflhard's natural monotonicity). `goal` is log2 of the relative change to stop at.
 */
export function gaussNewton<T>(system: Discretization<T>, start: Curve<T>, goal: number): Outcome<T> {
  const { A } = start;
  let curve = system.admissible(start);
  let step: Curve<T> | undefined;
  let [travelled, length] = [-Infinity, 1];
  const outcome = (status: Outcome<T>["status"], at = curve): Outcome<T> => ({
    curve: at,
    status,
    firmness: system.firmness,
    noise: lazy(() => noiseAt(system, at)),
  });
  for (let i = 0; i < MOST_ITERATIONS * widthOf(A); i++) {
    const isFresh = !step;
    if (isFresh && !system.linearize(curve)) return outcome(i === 0 ? "undefined" : "lost");
    if (isFresh) travelled = -Infinity;
    step ??= system.correction(curve);
    const changes = step.log2Sizes();
    if (changes.some((size) => !(size < Infinity))) return outcome(i === 0 ? "undefined" : "lost");
    const full = system.admissible(curve.plus(1, step));
    const negligible = full
      .log2Sizes()
      .map((size, slot) => Math.max(size + goal, system.sizes[slot] + A.log2(A.epsilon)));
    if (changes.every((size, slot) => size <= negligible[slot])) return outcome("converged", full);
    let trial = tried(system, full, changes);
    if (trial.size < SMALL && !(trial.gain < -1)) {
      const noise = sizesOfAll(noiseAt(system, curve));
      if (changes.every((size, slot) => size <= Math.max(negligible[slot], noise[slot] + NOISE_MARGIN)))
        return outcome("converged", full);
    }
    const isGood = (share: number) => trial.gain <= Math.log2(1 - share / 4) || trial.size < NEAR;
    if (!isGood(1) && !isFresh) {
      step = undefined;
      continue;
    }
    for (length = isGood(1) ? 1 : Math.min(0.5, 4 * length); length < 1; length /= 2) {
      if (length < SHORTEST_STEP) return outcome("lost");
      trial = tried(system, system.admissible(curve.plus(length, step)), changes);
      if (isGood(length)) break;
    }
    travelled = Math.max(travelled, trial.size);
    const staysValid =
      system.isLinear || (length === 1 && (travelled < NEAR || (system.isSquare && trial.gain < FAST)));
    [curve, step] = [trial.curve, staysValid ? trial.next : undefined];
  }
  return outcome("lost");
}

/** A curve after a step: the next step from it, the size of the one taken, and the bits by which the next is longer. */
function tried<T>(system: Discretization<T>, curve: Curve<T>, changes: readonly number[]) {
  const scales = curve.log2Sizes().map((size, slot) => Math.max(size, system.sizes[slot]));
  const norm = (sizes: readonly number[]) =>
    largest(
      sizes.map((size, slot) => size - scales[slot]),
      -Infinity,
    );
  const next = system.correction(curve);
  const size = norm(changes);
  return { curve, next, size, gain: norm(next.log2Sizes()) - size };
}

function noiseAt<T>(system: Discretization<T>, curve: Curve<T>): Curve<T>[] {
  const [plain, jitter] = [system.correction(curve), jitterIn(curve.A)];
  return range(NOISE_SAMPLES).map(() => system.correction(curve, jitter).plus(-1, plain));
}

/** For each slot, log2 of its largest size in some curves. */
export function sizesOfAll<T>(curves: readonly Curve<T>[]): number[] {
  return curves.map((curve) => curve.log2Sizes()).reduce((a, b) => a.map((size, slot) => Math.max(size, b[slot])));
}

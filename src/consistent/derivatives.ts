import type { Kernel } from "../kernel/kernel.js";
import { type Arithmetic, entriesOf, maxNorm, type Vector } from "../numeric/arithmetic.js";
import { largest } from "../support/collections.js";
import { withArray } from "./array/derivative-array.js";
import { expandOnArray, lastLevelFor } from "./array/expansion.js";
import { Jets } from "./jets.js";
import type { Problem } from "./problem.js";

/** By how many powers of two the last coefficient drops with the unit of time when it overflows, and how often. */
const [RETREAT, MOST_RETREATS] = [200, 200];

interface State<T> {
  readonly t: T;
  readonly state: Vector<T>;
}

/**
 * The jets that the equations give at a state that is nearly consistent, with `count` derivatives of all that it
 * holds. A derivative array is scaled over a time of at most 2^log2Longest.
 */
export function jetsAt<T>(
  problem: Problem<T>,
  parameters: readonly T[],
  node: State<T>,
  count: number,
  log2Longest: number,
): Jets<T> {
  const { array: structure } = problem;
  if (structure) {
    const last = lastLevelFor(structure, count);
    return withArray(
      problem,
      parameters,
      last,
      (array) => expandOnArray(array, structure, node, count, log2Longest).jets,
    );
  }
  const kernel = problem.kernels().take(parameters, count);
  // In this unit of time, the last coefficient is about as large as its derivative.
  const jets = expandByStages(problem.arithmetic, kernel, node, count, Math.log2(Math.max(1, count / Math.E)));
  problem.kernels().giveBack(kernel);
  return jets;
}

/** The consistent state near a given one. */
export function projectedState<T>(
  problem: Problem<T>,
  parameters: readonly T[],
  node: State<T>,
  log2Longest = 0,
): Vector<T> {
  const state = problem.arithmetic.vector(problem.layout.size);
  jetsAt(problem, parameters, node, 1, log2Longest).writeState(problem.layout, state);
  return state;
}

export function expandByStages<T>(
  A: Arithmetic<T>,
  kernel: Kernel<T>,
  { t, state }: State<T>,
  count: number,
  log2Longest: number,
): Jets<T> {
  const { d } = kernel.program;
  const jets = new Jets(A, d.length, largest(d) + count, t);
  for (let i = 0; i < MOST_RETREATS; i++) {
    jets.unit = A.exp2(Math.floor(log2Longest) - i * Math.ceil(RETREAT / jets.length));
    kernel.state.assign(state);
    kernel.setTime(t, jets.unit);
    kernel.project();
    kernel.project();
    kernel.expand(count - 1);
    jets.readSeries(kernel, count - 1);
    if (A.isFinite(maxNorm(A, entriesOf(jets.values)))) break;
  }
  return jets;
}

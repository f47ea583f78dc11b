import { type Arithmetic, entriesOf, maxNorm, type Vector, vectorOf } from "../../numeric/arithmetic.js";
import { DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import { Jets } from "../jets.js";
import { ArrayNewton } from "./array-newton.js";
import type { DerivativeArray, Scales } from "./derivative-array.js";

/** What the ranks of a derivative array have shown of a model. */
export interface ArrayStructure {
  /** The first level at which it is 1-full, which is the differentiation index. */
  readonly index: number;
  /** Levels up to this one determine the highest derivatives in the equations; each further level, one more. */
  readonly settling: number;
  readonly degreesOfFreedom: number;
  /** How many more derivatives than those a state holds. */
  readonly extra: number;
}

const MOST_ITERATIONS = 30;
/** A consistent state moves by far less than this share of its largest value. */
const LARGEST_MOVE = 0.1;
const PLAIN_TERMS = 10;
/** Newton's method has done what it can when a change below this is not followed by a far smaller one. */
const LOG2_NEARLY = -20;
/** The powers of two by which the scale of time may fall at once. First terms that are mere noise would ask for more. */
const MOST_SHRINKING = 6;

/** The last level that is needed for `count` derivatives of all that a state holds. */
export function lastLevelFor({ settling, extra }: ArrayStructure, count: number): number {
  return settling + extra + count - 1;
}

/** The time over which to scale an array next: the radius of convergence, as far as `count` derivatives show it. */
export function log2TimeAfter<T>(
  { log2Time, log2Sizes }: Scales,
  jets: Jets<T>,
  orders: readonly number[],
  count: number,
): number {
  return Math.max(log2Time - MOST_SHRINKING, jets.log2Radius(orders, count, log2Sizes));
}

/**
 * The consistent jets nearest to a state, with `count` derivatives of all that it holds. The array grows by a level at a
 * time, so that Newton's method never starts far from its solution. Its unit of time is at most 2^log2Longest.
 */
export function expandOnArray<T>(
  array: DerivativeArray<T>,
  structure: ArrayStructure,
  node: { readonly t: T; readonly state: Vector<T> },
  count: number,
  log2Longest: number,
): { jets: Jets<T>; scales: Scales } {
  const { A, orders } = array;
  const { layout } = array.problem;
  const read = () =>
    new Jets(A, orders.length, array.lengthFor(lastLevelFor(structure, count))).readState(layout, node.t, node.state);
  const [jets, targets] = [read(), read()];
  const objective = { slots: layout.slots, weights: vectorOf(A, [A.one]) };
  let scales = array.naturalScales(jets, log2Longest);
  const log2Most = scales.log2Time;
  for (let known = 1; known <= count; known++) {
    for (const each of [jets, targets]) each.assign(each, A.exp2(Math.floor(scales.log2Time)));
    const last = lastLevelFor(structure, known);
    const linearize = () => new ArrayNewton(array, jets, last, scales, objective, structure.degreesOfFreedom);
    settleOnArray(A, linearize, jets, targets, structure.extra + known);
    // The far terms of an entire function vanish over any fixed time, and rounding errors would bury them.
    const log2Limit = log2Most + 2 * Math.log2(Math.max(1, known / PLAIN_TERMS));
    scales = array.scalesOver(Math.min(log2Limit, log2TimeAfter(scales, jets, orders, known)), jets, known);
  }
  checkUnmoved(array, node, jets);
  return { jets, scales };
}

/** Newton's method, until the first `levels` have stopped changing. False if they do not. */
export function settleOnArray<T>(
  A: Arithmetic<T>,
  linearize: () => ArrayNewton<T>,
  jets: Jets<T>,
  targets: Jets<T>,
  levels: number,
): boolean {
  for (let i = 0, before = Infinity; i < MOST_ITERATIONS; i++) {
    const log2Change = linearize().correct(jets, targets, false, levels);
    if (!(log2Change > A.log2(A.epsilon)) || (before < LOG2_NEARLY && log2Change > before - 3))
      return log2Change < LOG2_NEARLY / 2;
    before = log2Change;
  }
  return false;
}

/** Derivatives without bound, as at the root of 0, swamp the array. Its solution then has nothing to do with the state. */
function checkUnmoved<T>({ A, orders, problem }: DerivativeArray<T>, node: { t: T; state: Vector<T> }, jets: Jets<T>) {
  const size = A.add(A.epsilon, A.mul(A.number(LARGEST_MOVE), maxNorm(A, entriesOf(node.state))));
  const hasMoved = (j: number) =>
    A.less(size, A.abs(A.sub(jets.get(j, 0), node.state.get(problem.layout.slotOf(j, 0)))));
  if (!orders.some((order, j) => order > 0 && hasMoved(j))) return;
  const t = A.toNumber(node.t);
  const message = `at t = ${rounded(t)} the derivative array has no series for the solution, as where a root or a power is taken of 0`;
  throw new DaeError("not-finite", message, { t });
}

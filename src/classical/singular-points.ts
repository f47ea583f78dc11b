import type { Curve } from "../collocation/curve.js";
import { DerivativeArray } from "../consistent/array/derivative-array.js";
import type { ArrayStructure } from "../consistent/array/expansion.js";
import type { Jets } from "../consistent/jets.js";
import type { Problem } from "../consistent/problem.js";
import { ArrayWatch } from "../integrate/array-watch.js";
import { type Barrier, log2LengthOf, type Node, type RunSetup } from "../integrate/method.js";
import { SignWatch, type WatchedStep } from "../integrate/sign-watch.js";
import type { DaeError } from "../support/errors.js";

/** A step can pass a singular point of the equations with no trace in its error. This looks for those. */
export interface SingularPoints<T> {
  /** In a step that has ended at a node. */
  barrierIn(end: Node<T>, curve: () => Curve<T>): Barrier<T> | undefined;
  /** The cause of steps that have collapsed on their way to a node, if it is one. */
  errorBefore(ahead: Node<T>, curve: Curve<T> | undefined): DaeError | undefined;
  release(): void;
}

/** `jets` are those of the start. */
export function singularPointsOf<T>(
  problem: Problem<T>,
  setup: RunSetup<T>,
  jets: Jets<T>,
): SingularPoints<T> | undefined {
  if (problem.array) return onArray(problem, problem.array, setup, jets);
  if (problem.system.blocks.every(({ isConstant }) => isConstant)) return undefined;
  const kernel = problem.kernels().take(setup.parameters, 0);
  const watch = new SignWatch(problem, kernel);
  kernel.hold(setup.start.t, problem.arithmetic.one, setup.start.state);
  watch.begin();
  return {
    barrierIn: ({ t, state }, curve) => watch.errorAt(t, state) && watch.barrierIn(stepOf(curve())),
    errorBefore: ({ t, state }) => watch.errorAt(t, state),
    release: () => problem.kernels().giveBack(kernel),
  };
}

function onArray<T>(
  problem: Problem<T>,
  structure: ArrayStructure,
  setup: RunSetup<T>,
  first: Jets<T>,
): SingularPoints<T> {
  const A = problem.arithmetic;
  const array = new DerivativeArray(problem, setup.parameters, structure.settling + 1);
  const watch = new ArrayWatch(array, structure);
  const length = array.lengthFor(structure.settling + 1);
  const natural = array.naturalScales(first, log2LengthOf(A, setup));
  watch.beginAt(first.resized(length), natural);
  return {
    barrierIn({ t }, curve) {
      const scales = array.scalesOver(
        Math.max(natural.log2Time, curve().log2Span - 1),
        curve().jetsAt(t, length, 0),
        2,
      );
      return watch.singularPointIn(stepOf(curve()), scales);
    },
    errorBefore: (_, curve) => curve && watch.singularityNear(curve.jetsAt(curve.times[1], length, 0)),
    release: () => array.release(),
  };
}

function stepOf<T>(curve: Curve<T>): WatchedStep<T> {
  return { start: { t: curve.times[0] }, end: { unit: curve.width(0) }, at: (t, length) => curve.jetsAt(t, length, 0) };
}

import { ArrayNewton } from "../consistent/array/array-newton.js";
import { withArray } from "../consistent/array/derivative-array.js";
import { type ArrayStructure, expandOnArray, lastLevelFor, settleOnArray } from "../consistent/array/expansion.js";
import { Jets } from "../consistent/jets.js";
import { RoundingNoise } from "../consistent/noise.js";
import type { Problem } from "../consistent/problem.js";
import { correctedSlots, Projector } from "../consistent/projector.js";
import type { Node } from "../integrate/method.js";
import { carriedSlots } from "../integrate/slots.js";
import { entriesOf, signOf, type Vector, vectorOf } from "../numeric/arithmetic.js";
import { isAllFinite, vectorFrom } from "../numeric/vectors.js";
import { cached, largest, range } from "../support/collections.js";

/** A consistent point, with some derivatives of all that it holds. */
export interface Landing<T> {
  readonly state: Vector<T>;
  readonly jets: Jets<T>;
}

/** Goes from the values of `slots` to the consistent point near them; undefined if it finds none on the same branch. */
export type Land<T> = (t: T, values: Vector<T>, derivatives: number) => Landing<T> | undefined;

/**
 * A DAE as the ODE y' = f(t, P(t, y)), where P projects onto all constraints. Within a step P is one smooth map, so any
 * method for ODEs keeps its order.
 */
export interface Flow<T> {
  /** The slots of y. */
  readonly slots: readonly number[];
  /** For a step of about the length h. */
  near(from: Node<T>, h: T, parameters: readonly T[]): Land<T>;
}

export function flowOf<T>(problem: Problem<T>): Flow<T> {
  return problem.array ? onArray(problem, problem.array) : byStages(problem);
}

function withValues<T>(state: Vector<T>, slots: readonly number[], values: Vector<T>): Vector<T> {
  const whole = state.clone();
  for (const [i, slot] of slots.entries()) whole.set(slot, values.get(i));
  return whole;
}

/** It keeps nothing from one projection to the next, unlike the landing of a half-explicit method, so any step can be taken again. */
function byStages<T>(problem: Problem<T>): Flow<T> {
  const { arithmetic: A, layout } = problem;
  const [kernels, corrected, isCarried] = [problem.kernels(), correctedSlots(problem), carriedSlots(problem)];
  const slots = range(layout.size).filter((slot) => isCarried[slot]);
  return {
    slots,
    near(from, h, parameters) {
      const unit = A.exp2(Math.round(A.log2(h)));
      const sizes = vectorFrom(A, entriesOf(from.state), (value) => A.max(A.abs(value), A.tiny));
      const project = (t: T, state: Vector<T>, derivatives: number) => {
        const lastStage = Math.max(0, derivatives - 1);
        const kernel = kernels.take(parameters, lastStage);
        const noise = new RoundingNoise(problem, kernel);
        const projector = new Projector(A, kernel, corrected, noise.bounds);
        kernel.state.assign(state);
        kernel.setTime(t, unit);
        let isProjected = projector.project(sizes);
        if (!isProjected) noise.measure(A.zero);
        isProjected ||= projector.project(sizes);
        const jets = new Jets(A, layout.orders.length, largest(layout.orders) + lastStage + 1, t, unit);
        if (lastStage > 0) kernel.expand(lastStage);
        jets.readSeries(kernel, lastStage);
        const signs = entriesOf(kernel.signs).map((sign) => signOf(A, sign));
        const landing = { isProjected, state: kernel.state.clone(), jets, signs: signs.join() };
        kernels.giveBack(kernel);
        return landing;
      };
      const { signs } = project(from.t, from.state, 0);
      return (t, values, derivatives) => {
        const landing = project(t, withValues(from.state, slots, values), derivatives);
        const isDefined = isAllFinite(A, landing.state);
        return landing.isProjected && isDefined && landing.signs === signs ? landing : undefined;
      };
    },
  };
}

/** y holds the derivatives below the highest. The scales of the start stay for the whole step, since they define P. */
function onArray<T>(problem: Problem<T>, structure: ArrayStructure): Flow<T> {
  const { arithmetic: A, layout, system } = problem;
  const slots = range(layout.size).filter(
    (slot) => layout.slots[slot].order < system.written.orders[layout.slots[slot].unknown],
  );
  const objective = { slots: slots.map((slot) => layout.slots[slot]), weights: vectorOf(A, [A.one]) };
  return {
    slots,
    near(from, h, parameters) {
      const starts = new Map<number, ReturnType<typeof expandOnArray<T>>>();
      return (t, values, derivatives) => {
        const count = Math.max(1, derivatives);
        const last = lastLevelFor(structure, count);
        return withArray(problem, parameters, last, (array) => {
          const start = cached(starts, count, () =>
            expandOnArray(array, structure, from, count, Math.max(0, A.log2(h))),
          );
          const jets = start.jets.resized(start.jets.length);
          const targets = jets.resized(jets.length).readState(layout, t, withValues(from.state, slots, values));
          jets.t = t;
          const linearize = () =>
            new ArrayNewton(array, jets, last, start.scales, objective, structure.degreesOfFreedom);
          if (!settleOnArray(A, linearize, jets, targets, structure.extra + count)) return undefined;
          const state = A.vector(layout.size);
          jets.writeState(layout, state);
          return { state, jets };
        });
      };
    },
  };
}

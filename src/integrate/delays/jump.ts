import { correctedSlots, Projector } from "../../consistent/projector.js";
import type { Vector } from "../../numeric/arithmetic.js";
import { largest } from "../../support/collections.js";
import { rowAt, type Sample } from "../columns.js";
import { controlledSlots } from "../slots.js";
import type { ErrorScale } from "../tolerance.js";

/** A change of this many times the tolerance is more than the errors of two fits. */
const JUMP = 100;

/** Whether any column of the result differs between two samples at one time. `errors` belong to the first. */
export function hasJumped<T>(before: Sample<T>, after: Sample<T>, errors: ErrorScale<T>): boolean {
  const { problem, slots } = before.phase.columns;
  const A = problem.arithmetic;
  const { absolute, relative } = errors.tolerance;
  const now = rowAt(after);
  return rowAt(before).some((value, i) => {
    const allowed =
      i < slots.length
        ? A.add(errors.allowed(slots[i], value), errors.noise.get(slots[i]))
        : A.add(absolute, A.mul(relative, A.abs(value)));
    return A.less(A.mul(A.number(JUMP), allowed), A.abs(A.sub(now[i], value)));
  });
}

/**
 * A state projected under the parameters of the next piece, whose delayed values are continuous. It spares a search for a new start,
 * unless something jumps all the same, or a kink could give an impulse.
 */
export function carriedOver<T>(
  { t, state, phase }: Sample<T>,
  parameters: readonly T[],
  errors: ErrorScale<T>,
): Vector<T> | undefined {
  const { problem } = phase.columns;
  const { model, structure } = problem.system;
  if (problem.array || largest(structure.d.slice(model.delays?.firstUnknown)) > 1) return undefined;
  const A = problem.arithmetic;
  const kernel = problem.kernels().take(parameters, 0);
  kernel.setTime(t, A.one);
  kernel.state.assign(state);
  const isProjected = new Projector(A, kernel, correctedSlots(problem), A.vector(state.length)).project(errors.sizes);
  const projected = kernel.state.clone();
  problem.kernels().giveBack(kernel);
  const stays = (isControlled: boolean, slot: number) => {
    const change = A.abs(A.sub(projected.get(slot), state.get(slot)));
    return isControlled ? A.less(change, A.mul(A.number(JUMP), errors.allowed(slot, A.tiny))) : A.isFinite(change);
  };
  return isProjected && controlledSlots(problem).every(stays) ? projected : undefined;
}

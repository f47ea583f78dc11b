import type { Problem } from "../consistent/problem.js";
import { Clock } from "../integrate/clock.js";
import type { Node } from "../integrate/method.js";
import { roundings, type Vector } from "../numeric/arithmetic.js";
import { tabulated } from "../numeric/tabulated.js";
import { taylor } from "../taylor/explicit.js";

const MOST_EXACT_STEPS = 1e4;
export const EXACT_STEP_FAILURE = "the explicit Taylor method, which takes the exact steps, fails in it";

/** The state at a later time, by the explicit Taylor method at full precision. Undefined if that fails. */
export function exactState<T>(
  problem: Problem<T>,
  parameters: readonly T[],
  start: Node<T>,
  end: T,
): Vector<T> | undefined {
  const A = problem.arithmetic;
  const newStepper = tabulated(problem, "exact steppers", () => taylor().prepare(problem));
  const tolerance = { relative: roundings(A, 4), absolute: A.zero, isOfTypicalSize: true };
  const [stepper, clock] = [newStepper({ parameters, start, end, tolerance }), new Clock(A, start.t, end, undefined)];
  let t = start.t;
  for (let tries = 0; tries < MOST_EXACT_STEPS && !clock.isEnd(t); tries++) {
    const to = clock.next(t, stepper.suggest());
    if (to === undefined) break;
    if (stepper.attempt(to)) t = to;
  }
  const state = stepper.state.clone();
  stepper.finish();
  return clock.isEnd(t) ? state : undefined;
}

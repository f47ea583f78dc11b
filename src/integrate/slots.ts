import type { Problem } from "../consistent/problem.js";
import { reportedOrders } from "../structural/reported.js";
import { ownOrder } from "../structural/structure.js";
import type { RunSetup } from "./method.js";
import { ErrorScale } from "./tolerance.js";

/** A share of the interval for a step that nothing else bounds; irrational, so that no error vanishes by symmetry. */
export const BLIND_SHARE = (Math.sqrt(5) - 2) * 0.5;

/**
 * For each slot, whether the tolerance applies to it. The highest derivative of an unknown serves to check the others,
 * unless it is the unknown itself or a result depends on it.
 */
export function controlledSlots<T>({ system, layout }: Problem<T>): boolean[] {
  const reported = reportedOrders(system);
  return layout.slots.map(
    ({ unknown, order }) => order < layout.orders[unknown] || order <= (reported.get(unknown) ?? 0),
  );
}

/** For each slot, whether it is carried from step to step rather than solved for. */
export function carriedSlots<T>({ system, layout }: Problem<T>): boolean[] {
  return layout.slots.map(({ unknown, order }) => order < ownOrder(system.structure, unknown));
}

/** The sizes that errors are judged against. Those of values that are carried from step to step, or recalled after a delay, may fade. */
export function errorScaleFor<T>(problem: Problem<T>, setup: RunSetup<T>): ErrorScale<T> {
  if (setup.errors) return setup.errors;
  const isAdaptive = setup.fixedStep === undefined;
  const fades = carriedSlots(problem).map((isCarried) => isAdaptive && isCarried);
  for (const { unknown, order } of problem.system.model.recalled ?? [])
    fades[problem.layout.slotOf(unknown, order)] = isAdaptive;
  return new ErrorScale(problem.arithmetic, setup.tolerance, setup.start.state, fades);
}

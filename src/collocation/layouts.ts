import { type Slot, StateLayout } from "../kernel/state-layout.js";
import { range } from "../support/collections.js";

/** Each unknown with its derivatives up to one order. */
export function uniformLayout(variables: readonly string[], order: number): StateLayout {
  return new StateLayout(variables, Array(variables.length).fill(order));
}

/** A layout that reaches `beyond` orders past each of the leaves, and is no smaller than a given one. */
export function layoutHolding(
  { variables, orders }: Pick<StateLayout, "variables" | "orders">,
  leaves: readonly Slot[],
  beyond = 0,
) {
  const raised = [...orders];
  for (const { unknown, order } of leaves) raised[unknown] = Math.max(raised[unknown], order + beyond);
  return new StateLayout(variables, raised);
}

/** In the layout of a first-order form: the slot that a derivative of an unknown is, or with `shift` 1 is the rate of. */
export function placeInFirstOrder(layout: StateLayout, unknown: number, order: number) {
  const held = Math.min(order, layout.orders[unknown]);
  return { slot: layout.slotOf(unknown, held), shift: order - held };
}

/** The slots whose derivatives are the next ones. */
export function linkedSlots({ slots }: StateLayout): number[] {
  return range(slots.length - 1).filter((slot) => slots[slot + 1].order > 0);
}

import type { Point } from "../ad/evaluate.js";
import { derivativeName } from "../ad/format.js";
import type { Vector } from "../numeric/arithmetic.js";
import { reportedOrders } from "../structural/reported.js";
import { ownOrder, writtenOrders } from "../structural/structure.js";
import type { System } from "../structural/system.js";

/** A derivative of an unknown. */
export interface Slot {
  readonly unknown: number;
  readonly order: number;
}

/** The state of a solution at one time is a vector of each unknown's derivatives from 0 up to `orders[j]`. */
export class StateLayout {
  readonly slots: readonly Slot[];
  private readonly firstSlots: number[] = [];

  constructor(
    readonly variables: readonly string[],
    readonly orders: readonly number[],
  ) {
    const slots: Slot[] = [];
    orders.forEach((highest, unknown) => {
      this.firstSlots.push(slots.length);
      for (let order = 0; order <= highest; order++) slots.push({ unknown, order });
    });
    this.slots = slots;
  }

  /** That of a first-order form: each unknown with its derivatives below these orders. */
  static below(variables: readonly string[], orders: readonly number[]): StateLayout {
    return new StateLayout(
      variables,
      orders.map((order) => Math.max(0, order - 1)),
    );
  }

  /** Holds what the blocks carry and determine, and every derivative that an equation or a result refers to. */
  static of(system: System): StateLayout {
    const { structure } = system;
    const reported = reportedOrders(system);
    const orders = writtenOrders(structure.signature, structure.d.length).map((written, j) =>
      Math.max(written, system.written.orders[j] ?? 0, ownOrder(structure, j), reported.get(j) ?? 0),
    );
    return new StateLayout(system.model.variables, orders);
  }

  get size(): number {
    return this.slots.length;
  }

  slotOf(unknown: number, order: number): number {
    return this.firstSlots[unknown] + order;
  }

  /** For each slot, its place in another layout of the same unknowns, or -1. */
  slotsIn(other: StateLayout): number[] {
    return this.slots.map(({ unknown, order }) => (order <= other.orders[unknown] ? other.slotOf(unknown, order) : -1));
  }

  nameOf(slot: number): string {
    const { unknown, order } = this.slots[slot];
    return derivativeName(this.variables[unknown], order);
  }

  point<T>(time: T, parameters: readonly T[], state: Vector<T>): Point<T> {
    return { time, parameters, variable: ({ index, order }) => state.get(this.slotOf(index, order)) };
  }
}

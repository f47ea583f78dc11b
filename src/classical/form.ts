import type { Problem } from "../consistent/problem.js";
import { StateLayout } from "../kernel/state-layout.js";
import { amplificationOf } from "../structural/amplification.js";
import { writtenOrders } from "../structural/structure.js";
import { largest } from "../support/collections.js";
import { Roles, slotsBeyond } from "./roles.js";
import { unfitError } from "./unfit.js";

/** A problem as a method sees it that differentiates no equation, and replaces the derivatives by differences. */
export class Form<T> extends Roles<T> {
  /** The highest derivative of each unknown in the equations that are solved. */
  readonly orders: readonly number[];
  /** Each unknown with its derivatives below the highest in a state, and the places of those. */
  readonly held: StateLayout;
  readonly heldSlots: readonly number[];
  override readonly levels: readonly number[];
  override readonly isDerived: readonly boolean[];
  readonly index: number;
  /** An unknown that is a difference and is differenced again, as a velocity of its own at index 3; if there is one. */
  readonly redifferenced: string | undefined;

  constructor(problem: Problem<T>) {
    const { system, layout, array } = problem;
    const orders = writtenOrders(system.structure.signature);
    super(problem, slotsBeyond(problem, orders));
    const { powers, redifferenced } = array
      ? { powers: undefined, redifferenced: -1 }
      : amplificationOf(system.structure);
    const isOfFirstOrderForm = layout.slots.map(({ unknown, order }) => order < Math.max(1, orders[unknown]));
    this.orders = orders;
    this.held = StateLayout.below(layout.variables, layout.orders);
    this.heldSlots = this.held.slotsIn(layout);
    this.levels = layout.slots.map(({ unknown, order }) => (powers ? Math.max(0, order + powers[unknown]) : 0));
    this.isDerived = this.levels.map((level, slot) => level > 0 || !isOfFirstOrderForm[slot]);
    const isConstrained = orders.includes(0) || largest(system.structure.c) > 0;
    this.index =
      array?.index ?? Number(isConstrained) + largest(this.levels.filter((_, slot) => isOfFirstOrderForm[slot]));
    this.redifferenced = layout.variables[redifferenced];
  }

  /** Refuses a model above an index, and one on which differences need not converge at all. */
  checkIndex(method: string, most: number): void {
    const { index, problem } = this;
    if (problem.array && index > 1) {
      const reason = `this model has index ${index} and needs the derivative array, and on such even the implicit Euler method can be unstable`;
      throw unfitError(method, reason, "pade or coordinate-partitioning");
    }
    if (index > most)
      throw unfitError(
        method,
        `it takes models up to index ${most}, and this has index ${index}`,
        index > 3 ? "auto" : "radau",
      );
  }
}

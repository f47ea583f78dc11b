import { Wakefulness } from "../collocation/wakefulness.js";
import type { Problem } from "../consistent/problem.js";
import { carriedSlots, controlledSlots } from "../integrate/slots.js";
import { StateLayout } from "../kernel/state-layout.js";
import { amplificationOf } from "../structural/amplification.js";
import { reportedOrders } from "../structural/reported.js";
import { writtenOrders } from "../structural/structure.js";
import { largest, range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";

/** What the slots of a state are to a method. */
export interface Roles<T> {
  readonly problem: Problem<T>;
  /** The slots that the tolerance applies to. */
  readonly judged: readonly number[];
  readonly isControlled: readonly boolean[];
  readonly isCarried: readonly boolean[];
  /** For each slot, the power of 1/h by which errors in the equations reach it, if that is above 0. */
  readonly levels: readonly number[];
  /** For each slot, whether it comes out less accurate than the values that it is a difference of. */
  readonly isDerived: readonly boolean[];
  /** For each slot, whether it is in a result though the method does not carry it. */
  readonly isBeyond: readonly boolean[];
  readonly wakefulness: Wakefulness<T>;
}

/** For a method that carries each unknown with its derivatives below these orders. */
export function slotsBeyond<T>({ system, layout }: Problem<T>, orders: readonly number[]): boolean[] {
  const reported = reportedOrders(system);
  return layout.slots.map(
    ({ unknown: j, order }) =>
      order >= Math.max(1, orders[j]) && (order < (system.written.orders[j] ?? 0) || order <= (reported.get(j) ?? 0)),
  );
}

/** A problem as a method sees it that differentiates no equation, and replaces the derivatives by differences. */
export class Form<T> implements Roles<T> {
  /** The highest derivative of each unknown in the equations that are solved. */
  readonly orders: readonly number[];
  /** Each unknown with its derivatives below the highest in a state, and the places of those. */
  readonly held: StateLayout;
  readonly heldSlots: readonly number[];
  readonly judged: readonly number[];
  readonly isControlled: readonly boolean[];
  readonly isCarried: readonly boolean[];
  readonly levels: readonly number[];
  readonly isDerived: readonly boolean[];
  readonly isBeyond: readonly boolean[];
  readonly index: number;
  readonly wakefulness: Wakefulness<T>;
  /** An unknown that is a difference and is differenced again, as a velocity of its own at index 3; if there is one. */
  readonly redifferenced: string | undefined;

  constructor(readonly problem: Problem<T>) {
    const { system, layout, array } = problem;
    const orders = writtenOrders(system.structure.signature);
    const { powers, redifferenced } = array
      ? { powers: undefined, redifferenced: -1 }
      : amplificationOf(system.structure);
    const isOfFirstOrderForm = layout.slots.map(({ unknown, order }) => order < Math.max(1, orders[unknown]));
    this.orders = orders;
    this.wakefulness = new Wakefulness(problem);
    this.held = StateLayout.below(layout.variables, layout.orders);
    this.heldSlots = this.held.slotsIn(layout);
    this.isControlled = controlledSlots(problem);
    this.isCarried = carriedSlots(problem);
    this.judged = range(layout.size).filter((slot) => this.isControlled[slot]);
    this.levels = layout.slots.map(({ unknown, order }) => (powers ? Math.max(0, order + powers[unknown]) : 0));
    this.isDerived = this.levels.map((level, slot) => level > 0 || !isOfFirstOrderForm[slot]);
    this.isBeyond = slotsBeyond(problem, orders);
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

export function unfitError(method: string, reason: string, others: string, equation?: string): DaeError {
  const details = equation === undefined ? {} : { equations: [equation] };
  return new DaeError("unsupported", `${method} does not fit: ${reason}. Use the method ${others}`, details);
}

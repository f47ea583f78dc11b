import type { Problem } from "../consistent/problem.js";
import { carriedSlots, controlledSlots } from "../integrate/slots.js";
import { Wakefulness } from "../integrate/wakefulness.js";
import { reportedOrders } from "../structural/reported.js";
import { range } from "../support/collections.js";

/** What the slots of a state are to a method. As it stands, for one that makes each state consistent, and so all of it equally accurate. */
export class Roles<T> {
  /** The slots that the tolerance applies to. */
  readonly judged: readonly number[];
  readonly isCarried: readonly boolean[];
  /** For each slot, the power of 1/h by which errors in the equations reach it, if that is above 0. */
  readonly levels: readonly number[];
  /** For each slot, whether it comes out less accurate than the values that it is a difference of. */
  readonly isDerived: readonly boolean[];
  readonly wakefulness: Wakefulness<T>;

  constructor(
    readonly problem: Problem<T>,
    /** For each slot, whether it is in a result though the method does not carry it. */
    readonly isBeyond: readonly boolean[] = problem.layout.slots.map(() => false),
    readonly isControlled: readonly boolean[] = controlledSlots(problem),
  ) {
    this.judged = range(isControlled.length).filter((slot) => isControlled[slot]);
    this.isCarried = carriedSlots(problem);
    this.levels = isBeyond.map(() => 0);
    this.isDerived = isBeyond;
    this.wakefulness = new Wakefulness(problem);
  }
}

/** For a method that carries each unknown with its derivatives below these orders. */
export function slotsBeyond<T>({ system, layout }: Problem<T>, orders: readonly number[]): boolean[] {
  const reported = reportedOrders(system);
  return layout.slots.map(
    ({ unknown: j, order }) =>
      order >= Math.max(1, orders[j]) && (order < (system.written.orders[j] ?? 0) || order <= (reported.get(j) ?? 0)),
  );
}

import type { OrderRow } from "./convergence.js";

/** An order holds if it is missed by less than the first, and has settled once it moves by less than the second. */
export const [SLACK, SETTLED] = [0.25, 0.1];
/** Larger errors say nothing of the order. */
export const ASYMPTOTIC = 0.03;
/** With this many orders in a row, their mean will do where they do not settle, as with switches. */
const ENOUGH = 4;

/** How small the errors must get, or how many the steps. */
type Depth = { readonly error: number; readonly steps: number };

/** What the rows so far show of one unknown. */
export class Trend {
  /** Those of the last rows in which it has one. */
  readonly orders: number[];
  readonly isAtFloor: boolean;
  readonly hasShown: boolean;
  /** The error where the last order was seen, and in the last row. */
  readonly error: number;
  readonly lastError: number;
  private readonly steps: number;

  constructor(
    readonly name: string,
    rows: readonly OrderRow[],
  ) {
    const isTelling = ({ orders, errors }: OrderRow, k: number) =>
      Object.hasOwn(orders, name) && Math.max(errors[name], rows[k - 1].errors[name]) < ASYMPTOTIC;
    const shown = rows.filter(isTelling);
    const last = rows[rows.length - 1];
    this.orders = shown.map(({ orders }) => orders[name]);
    this.isAtFloor = rows.length > 1 && rows.slice(-2).every(({ atFloor }) => atFloor.includes(name));
    this.hasShown = rows.some(({ failure, atFloor }) => !failure && !atFloor.includes(name));
    this.error = shown.at(-1)?.errors[name] ?? Infinity;
    this.lastError = last.failure ? Infinity : last.errors[name];
    this.steps = last.steps;
  }

  get isSettled(): boolean {
    const [before, last] = this.orders.slice(-2);
    return Math.abs(last - before) < SETTLED;
  }

  isFinished(stated: number, depth: Depth): boolean {
    const isKnown = this.isSettled || (this.orders.length >= ENOUGH + 2 && Number(this.order) > stated - SLACK);
    const isDeep = this.lastError < depth.error || (this.steps >= depth.steps && this.lastError < ASYMPTOTIC);
    return this.isAtFloor || (isKnown && isDeep);
  }

  /** Whether the floor has come before its order has settled. */
  get isCutShort(): boolean {
    return this.isAtFloor && this.hasShown && !this.isSettled;
  }

  get order(): number | null {
    const meanOf = (count: number) =>
      this.orders.slice(-count).reduce((a, b) => a + b) / Math.min(count, this.orders.length);
    const [first, second, third] = this.orders.slice(-3);
    const isClosingIn = first < second && second < third && third - second < second - first;
    if (this.isSettled || isClosingIn) return meanOf(1);
    // Otherwise the lesser, since an error can fall steeply once, as where its leading terms cancel.
    return this.orders.length > 0 ? Math.min(meanOf(2), meanOf(ENOUGH)) : null;
  }
}

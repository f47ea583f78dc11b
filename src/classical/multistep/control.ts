import { stepFactor } from "../../integrate/step-factor.js";

/** The norm of h^q times derivative q, as a share of the tolerance, in the step that has just been solved. */
export type Sizes = (q: number) => number;

/** The orders that step control chooses among. */
export interface Orders {
  readonly least: number;
  readonly most: number;
}

/** Steps whose lengths differ by less than this share are equal. */
const EQUAL = 1e-3;
/** In a long run of equal steps, other orders are looked at only once in so many. */
const REVIEW = 4;
/** A step that shrinks does so by this factor at least. */
const LEAST_CUT = 0.9;
const ON_ACCEPTANCE = { safety: 1, least: 0.5 };
const ON_REFUSAL = { safety: 0.9, least: 0.25 };

/**
 * The choice of step and order in DASSL (Petzold 1982; Brenan, Campbell and Petzold 1989). It compares scaled derivatives
 * rather than the steps that the orders would allow, and so leaves an order that has become unstable.
 */
export class Control {
  private refusals = 0;
  /** The steps in a row of one length and order, and those since the order has risen. */
  private steady = 0;
  private sinceRise = 0;
  private lastStep = 0;
  private lastOrder = 0;

  /** While it `rises`, each step raises the order and doubles the length. */
  constructor(
    private readonly orders: Orders,
    public order: number,
    public length: number,
    private rises: boolean,
  ) {}

  /** `known` is the highest q that has a size. */
  accept(h: number, order: number, sizes: Sizes, known: number): void {
    this.note(h, order);
    const isDue = this.steady <= order + 2 || this.steady % REVIEW === 0;
    // The errors of a lower order stay in the differences for a few steps, and would undo a rise at once.
    const isLowered = isDue && (this.rises || this.sinceRise > order) && this.wantsLower(sizes);
    this.rises &&= !isLowered && order < this.orders.most;
    if (this.rises) {
      this.order++;
      this.length = 2 * h;
      return;
    }
    if (isLowered) this.order--;
    else if (isDue && this.steady >= order + 2 && known >= order + 2) this.order += this.changeOfOrder(sizes);
    const q = this.order + 1;
    this.length = h * factorOnAcceptance(aimOf(sizes, q), q);
    if (this.order < this.orders.least) this.order++;
  }

  /** With no sizes, the step has had no solution. */
  refuse(h: number, order: number, sizes?: Sizes): void {
    [this.order, this.length, this.rises] = [order, h / 4, false];
    if (!sizes) return;
    if (this.wantsLower(sizes)) this.order--;
    const q = this.order + 1;
    if (++this.refusals === 1) this.length = h * Math.min(LEAST_CUT, stepFactor(aimOf(sizes, q), q, ON_REFUSAL));
    else if (this.refusals > 2) this.order = Math.min(this.order, this.orders.least);
  }

  private note(h: number, order: number): void {
    this.steady = order === this.lastOrder && Math.abs(h - this.lastStep) < EQUAL * h ? this.steady + 1 : 1;
    this.sinceRise = order > this.lastOrder ? 1 : this.sinceRise + 1;
    this.lastStep = h;
    this.order = this.lastOrder = order;
    this.refusals = 0;
  }

  private wantsLower(sizes: Sizes): boolean {
    const k = this.order;
    if (k <= this.orders.least) return false;
    return k === 2 ? sizes(2) < sizes(3) / 2 : sizes(k) < sizes(k + 1) && sizes(k - 1) < sizes(k + 1);
  }

  private changeOfOrder(sizes: Sizes): number {
    const k = this.order;
    if (k === this.orders.most) return 0;
    if (k > this.orders.least && sizes(k) < Math.min(sizes(k + 1), sizes(k + 2))) return -1;
    return Number(sizes(k + 2) < (k === 1 ? sizes(2) / 2 : sizes(k + 1)));
  }
}

/** The error of equal steps, which goes like h^q, as a share of half the tolerance. */
function aimOf(sizes: Sizes, q: number): number {
  return (2 * sizes(q)) / q + 1e-4;
}

/** Each change costs new factors. So a step doubles if it can, and else stays unless it must shrink. */
function factorOnAcceptance(aim: number, q: number): number {
  if (aim * (1 << q) <= 1) return 2;
  return aim < 1 ? 1 : Math.min(LEAST_CUT, stepFactor(aim, q, ON_ACCEPTANCE));
}

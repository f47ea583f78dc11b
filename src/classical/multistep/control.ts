/** The norm of h^q times derivative q, as a share of the tolerance, in the step that has just been solved. */
export type Sizes = (q: number) => number;

/** Steps whose lengths differ by less than this share are equal. */
const EQUAL = 1e-3;

/**
 * The choice of step and order in DASSL (Petzold 1982; Brenan, Campbell and Petzold 1989). It compares scaled derivatives
 * rather than the steps that the orders would allow, and so leaves an order that has become unstable.
 */
export class Control {
  private refusals = 0;
  /** The steps in a row of one length and order. */
  private steady = 0;
  private sinceRise = 0;
  private last = { h: 0, order: 0 };

  /** While it `rises`, each step raises the order and doubles the length. */
  constructor(
    private readonly orders: { readonly least: number; readonly most: number },
    public order: number,
    public length: number,
    private rises: boolean,
  ) {}

  /** `known` is the highest q that has a size. */
  accept(h: number, sizes: Sizes, known: number): void {
    const { order, last } = this;
    if (order > last.order) this.sinceRise = 0;
    this.steady = order === last.order && Math.abs(h / last.h - 1) < EQUAL ? this.steady + 1 : 1;
    [last.h, last.order, this.refusals] = [h, order, 0];
    // The errors of a lower order stay in the differences for a few steps, and would undo a rise at once.
    const isLowered = (this.rises || ++this.sinceRise > order) && this.wantsLower(sizes);
    this.rises &&= !isLowered && order < this.orders.most;
    if (this.rises) {
      [this.order, this.length] = [order + 1, 2 * h];
      return;
    }
    if (isLowered) this.order--;
    else if (this.steady >= order + 2 && known >= order + 2) this.order += this.changeOfOrder(sizes);
    const factor = this.factorFor(sizes);
    this.length = h * (factor >= 2 ? 2 : factor > 1 ? 1 : Math.max(0.5, Math.min(0.9, factor)));
    if (this.order < this.orders.least) this.order++;
  }

  /** With no sizes, the step has had no solution. */
  refuse(h: number, sizes?: Sizes): void {
    this.rises = false;
    this.length = h / 4;
    if (!sizes) return;
    if (this.wantsLower(sizes)) this.order--;
    if (++this.refusals === 1) this.length = h * Math.max(0.25, Math.min(0.9, 0.9 * this.factorFor(sizes)));
    else if (this.refusals > 2) this.order = Math.min(this.order, this.orders.least);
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

  private factorFor(sizes: Sizes): number {
    const q = this.order + 1;
    return ((2 * sizes(q)) / q + 1e-4) ** (-1 / q) || 0;
  }
}

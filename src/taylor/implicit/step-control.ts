import { COUNT_STEP, estimateOrder, type ImplicitScheme, LEAST_COUNT } from "./scheme.js";

/** The error to aim for, as a share of what is allowed. */
const TARGET = 0.1;
/** A smaller error may be mere noise, and does not show how long a step could be. */
const TELLING = 0.01;
const [MOST_SHRINKING, MOST_GROWTH] = [0.2, 5];
/** Newton's method is near its limit at this many iterations, so the step should grow no further. */
const EASY_ITERATIONS = 12;
/** A step that takes more iterations than this is not short. */
const QUICK_ITERATIONS = 4;
/**
 * What Newton's method leaves puts a floor under the error, over which a high order would creep. There a rising trend is
 * followed too, up to this factor, while the iterations stay this few.
 */
const RISING = { trend: 1.3, iterations: 8 };
/** A second refusal cuts a step to this share. */
const SECOND_CUT = 0.3;
/** Beyond this order steps grow so slowly that a needless cut is dear. */
const HIGH_ORDER = 18;
const SETBACKS_TO_DOUBT = 12;
const STEPS_PER_ORDER = 3;
/** Another order must promise to be this much cheaper. */
const WORTH_A_CHANGE = 1.1;
/** The cost of a step grows about as this power of its count, as a longer step also takes more iterations. */
const COST_POWER = 1.5;

/** x^(1/n), in half the time of a general power. */
const root = (x: number, n: number) => Math.exp(Math.log(x) / n);

/** What a step that was taken has shown. */
export interface Report {
  readonly h: number;
  readonly error: number;
  readonly order: number;
  /** For each double's worth of digits. */
  readonly iterations: number;
}

/** Chooses the length of the next step, and how many derivatives it determines. */
export class StepControl<T> {
  /** Counts up while steps are refused or get shorter. */
  private setbacks = 0;
  private last: Report | undefined;
  private wasRefused = false;
  private stepsAtOrder = 0;

  constructor(
    private readonly scheme: ImplicitScheme<T>,
    public count: number,
    public h: number,
  ) {}

  /** Whether the steps have been shrinking for so long that their error may be rounding noise. Asking settles it. */
  doubtsError(): boolean {
    const isDue = this.setbacks >= SETBACKS_TO_DOUBT;
    if (isDue) this.setbacks = SETBACKS_TO_DOUBT / 2;
    return isDue;
  }

  /** `error` is NaN or Infinity if the step could not be completed. */
  refuse(h: number, error: number, order: number): void {
    const share = error < Infinity ? Math.max(0.1, root(TARGET / error, order)) : 0.5;
    const cut = SECOND_CUT ** Math.min(1, HIGH_ORDER / order);
    this.h = h * (this.wasRefused ? Math.min(cut, share) : share);
    this.wasRefused = true;
    this.setbacks += SETBACKS_TO_DOUBT / 2;
  }

  /** `errorAt` gives the step's defect in the reference formula on fewer derivatives. */
  accept(report: Report, errorAt: (count: number) => number): void {
    const { h, error, order, iterations } = report;
    const limit = Math.min(MOST_GROWTH, Math.max(0.8, (EASY_ITERATIONS / iterations) ** 2));
    const allowed = Math.max(root(TARGET / error, order), this.safeGrowth(report, errorAt));
    const mayBeLeftOver = error < TARGET && iterations > QUICK_ITERATIONS && iterations <= RISING.iterations;
    const growth = allowed * Math.min(mayBeLeftOver ? RISING.trend : 1, this.trend(report));
    this.h = h * Math.max(MOST_SHRINKING, Math.min(this.wasRefused ? 1 : limit, growth));
    this.setbacks = this.h < h ? this.setbacks + 1 : 0;
    this.last = report;
    this.wasRefused = false;
    if (++this.stepsAtOrder >= STEPS_PER_ORDER) this.reviewOrder(report, limit, errorAt);
  }

  /** An error that is mere noise lets a high order grow very slowly. What a low order allows is safe too, and may be more. */
  private safeGrowth({ error, order, iterations }: Report, errorAt: (count: number) => number): number {
    const lowOrder = 2 * LEAST_COUNT - 1;
    const mayBeNoise = order > lowOrder && error < TARGET && iterations <= QUICK_ITERATIONS;
    return mayBeNoise ? root(TARGET / errorAt(LEAST_COUNT), lowOrder) : 0;
  }

  /** By how much the longest possible step has changed since the step before (Gustafsson 1994). */
  private trend({ h, error, order }: Report): number {
    const { last } = this;
    if (last?.order !== order || (error < TELLING && order > HIGH_ORDER)) return 1;
    return (h / last.h) * root(Math.max(last.error, TELLING) / Math.max(error, TELLING), order);
  }

  /** Errors fall by about the same factor from each order to the next, which foretells the step at other orders. */
  private reviewOrder({ h, error, order }: Report, limit: number, errorAt: (count: number) => number): void {
    const { scheme, count } = this;
    const [least, most] = scheme.counts;
    if (least === most) return;
    const fewer = Math.max(1, (order - 3) >> 1);
    const decay = Math.min(1, (error / errorAt(fewer)) ** (1 / (order - (2 * fewer - 1))) || 0);
    const growthAt = (other: number) => {
      const power = estimateOrder(scheme.formula(other), other);
      return Math.min(limit, root(TARGET / (error * decay ** (power - order)), power) || limit);
    };
    // An error far below the target may be mere noise, which says nothing against this order.
    const isOut = (other: number) =>
      other < least || other > most || (other < count && error < TARGET / 2 && growthAt(other) < limit);
    const speedAt = (other: number) => (isOut(other) ? 0 : growthAt(other) / other ** COST_POWER);
    const toBeat = WORTH_A_CHANGE * speedAt(count);
    const better = [count - COUNT_STEP, count + COUNT_STEP].find((other) => speedAt(other) > toBeat);
    this.stepsAtOrder = 0;
    if (better === undefined) return;
    // A rise takes one step with the old derivatives at its start, which is no more accurate than the last.
    if (better < count) this.h = Math.min(this.h, h * growthAt(better));
    this.count = better;
  }
}

/** The error to aim for, as a share of what is allowed. */
const TARGET_ERROR = 0.2;
const [LEAST_GROWTH, MOST_GROWTH] = [1.02, 4];

/** The share to take of the step that the series allow. It drops when a step is refused, and then recovers. */
export class Caution {
  share = 1;
  /** Starts low after a refusal, and squares with each success. */
  private growthLimit = LEAST_GROWTH;

  constructor(private readonly order: number) {}

  /** The share of a refused step to try next, given its error; that is NaN or Infinity if it could not be completed. */
  retreat(error: number): number {
    return error > 1 && error < Infinity ? Math.max(0.1, 0.85 * error ** (-1 / this.order)) : 0.4;
  }

  /** If the series now allow far less than before, they have seen what the share stood for. */
  rebase(before: number, now: number): void {
    if (now < before / MOST_GROWTH) this.share = Math.min(1, (this.share * before) / now);
  }

  tighten(share: number): void {
    this.share = share;
    this.growthLimit = LEAST_GROWTH;
  }

  /** After a step that was taken with this error. */
  relax(error: number): void {
    if (this.share === 1) return;
    const growth = Math.max(LEAST_GROWTH, (TARGET_ERROR / error) ** (1 / this.order));
    this.growthLimit = Math.min(MOST_GROWTH, this.growthLimit ** 2);
    this.share = Math.min(1, this.share * Math.min(growth, this.growthLimit));
  }
}

import type { Run } from "../integrate/driver.js";
import { rounded } from "../support/wording.js";
import { type Stream, widthOf } from "./terminal.js";

const QUIET_SECONDS = 0.5;
const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";

/** A bar for runs that take a while, drawn only on a terminal. */
export class ProgressBar {
  private isDrawn = false;

  constructor(private readonly stream: Stream) {}

  draw<T>(run: Run<T>): void {
    const { steps, solveSeconds } = run.stats;
    const [from, t, to] = [run.start.t, run.t, run.context.end].map(run.A.toNumber);
    this.show((t - from) / (to - from), solveSeconds, `t = ${rounded(t, 6)}  ${steps} steps`);
  }

  /** `share` of the work has been done in so many seconds. */
  show(share: number, seconds: number, detail: string): void {
    if (!this.stream.isTTY || seconds < QUIET_SECONDS) return;
    const bar = "#".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const line = `[${bar}] ${Math.floor(100 * share)}%  ${detail}  (Ctrl-C stops)`;
    this.stream.write(CLEAR_LINE + line.slice(0, widthOf(this.stream) - 1));
    this.isDrawn = true;
  }

  clear(): void {
    if (this.isDrawn) this.stream.write(CLEAR_LINE);
    this.isDrawn = false;
  }
}

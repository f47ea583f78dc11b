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

  draw(run: Run<number>): void {
    const { steps, solveSeconds } = run.stats;
    if (!this.stream.isTTY || solveSeconds < QUIET_SECONDS) return;
    const [{ start }, { end }] = [run, run.context];
    const share = (run.t - start.t) / (end - start.t);
    const bar = "#".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const line = `[${bar}] ${Math.floor(100 * share)}%  t = ${rounded(run.t, 6)}  ${steps} steps  (Ctrl-C stops)`;
    this.stream.write(CLEAR_LINE + line.slice(0, widthOf(this.stream) - 1));
    this.isDrawn = true;
  }

  clear(): void {
    if (this.isDrawn) this.stream.write(CLEAR_LINE);
    this.isDrawn = false;
  }
}

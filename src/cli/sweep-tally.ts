import type { Numeral } from "../integrate/notation.js";
import { countOf, rounded } from "../support/wording.js";
import type { SweepRow } from "../sweep/sweep.js";
import type { ProgressBar } from "./progress.js";
import type { Stored } from "./sweep-resume.js";

/** Counts the cases of a sweep, for its progress bar and its closing remarks. */
export class Tally {
  private done: number;
  private failed: number;
  private warned = 0;
  private firstFailure = "";
  private readonly began = performance.now();

  constructor(
    private readonly total: number,
    private readonly stored: Stored,
  ) {
    this.done = stored.cases;
    this.failed = stored.failed;
  }

  get isAllSolved(): boolean {
    return this.done === this.total && this.failed === 0;
  }

  add({ index, error }: SweepRow<string, Numeral>, warnings: readonly string[]): void {
    this.done++;
    if (warnings.length > 0) this.warned++;
    if (error && this.failed++ === 0) this.firstFailure = `; the first is case ${index + 1}: ${error.reason}`;
  }

  draw(bar: ProgressBar): void {
    const { done, total, failed } = this;
    const seconds = (performance.now() - this.began) / 1000;
    const left = (seconds * (total - done)) / (done - this.stored.cases);
    const parts = [`${done} of ${countOf(total, "case")}`, failed > 0 && `${failed} failed`, `${duration(left)} left`];
    bar.show(done / total, seconds, parts.filter(Boolean).join(", "));
  }

  remarks(canResume: boolean): string {
    const { done, total, failed, warned } = this;
    const advice = canResume ? "; the same command with --resume goes on from there" : "";
    const lines = [
      this.stored.cases > 0 && `kept ${countOf(this.stored.cases, "case")} from before`,
      warned > 0 && `warning: ${countOf(warned, "case")} had warnings, which are in the result`,
      failed > 0 && `${failed} of ${countOf(done, "case")} failed${this.firstFailure}`,
      done < total && `interrupted after ${done} of ${countOf(total, "case")}${advice}`,
    ];
    return lines.map((line) => (line ? `${line}\n` : "")).join("");
  }
}

function duration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${rounded(seconds / 3600, 2)} h`;
}

import type { FiredEvent } from "../integrate/events/record.js";
import type { Numeral } from "../integrate/notation.js";

const MOST_SHOWN = 10;

/** The events of a run: all of them, or in constant memory the first few and the last. */
export class EventLog {
  readonly events: FiredEvent<string, Numeral>[] = [];
  private skipped = 0;

  constructor(private readonly keepsAll = false) {}

  add(fired: readonly FiredEvent<string, Numeral>[]): void {
    for (const event of fired) {
      if (!this.keepsAll && this.events.length === MOST_SHOWN) this.skipped += this.events.splice(-1).length;
      this.events.push(event);
    }
  }

  lines(): string[] {
    const lines = this.events.map(
      ({ t, name, stop }) => `${stop ? "stopped by the event" : "event"} at t = ${t}: ${name}`,
    );
    const gap = `... and ${this.skipped} more, which --format json lists`;
    return this.skipped > 0 ? lines.toSpliced(-1, 0, gap) : lines;
  }
}

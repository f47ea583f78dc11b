import type { Sample } from "../integrate/columns.js";
import { exactErrorsAt, rowAt } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import type { EventRecord } from "../integrate/events/record.js";
import { firedEventOf } from "../integrate/events/record.js";
import type { Notation, Numeral } from "../integrate/notation.js";
import type { Findings } from "../integrate/solution.js";
import type { BigFloat } from "../numeric/big/float.js";
import { EventLog } from "./event-log.js";
import type { Outcome, Report } from "./report.js";
import type { Sink } from "./sink.js";

/** Hands the rows and events of a run to a report, and notes what is to be said of them. */
export class RowWriter {
  private readonly exactError = new Map<string, BigFloat>();
  private readonly undefinedAt = new Map<string, Numeral>();
  private readonly log: EventLog;

  constructor(
    private readonly report: Report,
    private readonly sink: Sink,
  ) {
    this.log = new EventLog(report.listsEvents);
    sink.write(report.head);
  }

  addRow<T>(row: Sample<T>, { A, start }: Run<T>, notation: Notation<T>): void {
    const { names, problem } = start.phase.columns;
    const [t, values] = [notation.short(row.t), rowAt(row)];
    this.sink.write(this.report.row([t].concat(notation.row(values))));
    for (const [i, name] of names.entries()) {
      if (!A.isFinite(values[i]) && !this.undefinedAt.has(name)) this.undefinedAt.set(name, t);
    }
    for (const [i, error] of exactErrorsAt(row, start).entries()) {
      const { name } = problem.system.exact[i];
      const before = this.exactError.get(name);
      this.exactError.set(name, A.toBig(A.max(A.abs(error), before ? A.fromBig(before) : A.zero)));
    }
  }

  addEvents<T>(events: readonly EventRecord<T>[], notation: Notation<T>): void {
    this.log.add(events.map((event) => firedEventOf(event, notation)));
  }

  outcomeOf<T>(run: Run<T>, { error, warnings, errors, verification }: Findings<T>): Outcome {
    const { method, formulation, collocation, stats, start } = run;
    const { names } = start.phase.columns;
    return {
      method,
      formulation,
      collocation,
      log: this.log,
      stats,
      error,
      warnings: warnings.concat([...this.undefinedAt].map(([name, t]) => `${name} has no finite value at t = ${t}`)),
      exactError: this.exactError,
      errorEstimate: errors && new Map(errors.map((size, i) => [names[i], size])),
      verification,
    };
  }
}

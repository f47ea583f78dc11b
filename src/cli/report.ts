import type { Stats } from "../integrate/driver.js";
import type { Formulation } from "../structural/system.js";
import type { DaeError } from "../support/errors.js";
import type { EventLog } from "./event-log.js";
import { csvLine, PagedTable } from "./text-table.js";

export interface Outcome {
  readonly method: string;
  readonly formulation: Formulation;
  readonly stats: Stats;
  readonly log: EventLog;
  readonly error: DaeError | undefined;
  readonly warnings: readonly string[];
  /** For each `exact` line, the largest absolute error in the rows. */
  readonly exactError: ReadonlyMap<string, number>;
}

/** Turns the rows of a run into text, as they come where the format allows. A row starts with its time. */
export interface Report {
  readonly head: string;
  readonly listsEvents?: boolean;
  row(values: readonly number[]): string;
  tail(outcome: Outcome): Iterable<string>;
}

export function csvReport(names: readonly string[]): Report {
  return { head: csvLine(["t", ...names]), row: csvLine, tail: () => [] };
}

export function tableReport(names: readonly string[], digits: number, width: number): Report {
  const table = new PagedTable(["t", ...names], width);
  return {
    head: "",
    row([t, ...values]) {
      const text = table.isFull ? table.takePage() : "";
      table.add([String(t), ...values.map((value) => (value === 0 ? "0" : value.toPrecision(digits)))]);
      return text;
    },
    tail: () => [table.takePage()],
  };
}

export function jsonReport(names: readonly string[]): Report {
  const [times, ...columns] = ["t", ...names].map((): number[] => []);
  const members = (object: object) => JSON.stringify(object).slice(1, -1);
  return {
    head: "",
    listsEvents: true,
    row([t, ...values]) {
      times.push(t);
      for (const [i, value] of values.entries()) columns[i].push(value);
      return "";
    },
    // Column by column, since the whole may be longer than a string can be.
    *tail({ method, formulation, log, stats, error, warnings, exactError }) {
      yield `{${members({ status: error ? "failed" : "ok", method, formulation, t: times })},"values":{`;
      for (const [i, name] of names.entries())
        yield `${i > 0 ? "," : ""}${JSON.stringify(name)}:${JSON.stringify(columns[i])}`;
      yield `},"events":[`;
      for (const [i, event] of log.events.entries()) yield `${i > 0 ? "," : ""}${JSON.stringify(event)}`;
      const rest = {
        stats,
        warnings,
        exactError: exactError.size > 0 ? Object.fromEntries(exactError) : undefined,
        error: error && { code: error.code, message: error.message },
      };
      yield `],${members(rest)}}\n`;
    },
  };
}

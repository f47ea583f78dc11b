import type { Stats } from "../integrate/driver.js";
import type { Collocation } from "../integrate/method.js";
import type { Numeral } from "../integrate/notation.js";
import { isFiniteNumeral } from "../integrate/notation.js";
import type { Verification } from "../integrate/solution.js";
import { estimateOf } from "../integrate/solution.js";
import type { BigFloat } from "../numeric/big/float.js";
import type { Formulation } from "../structural/system.js";
import { csvLine, numberCell } from "../support/cells.js";
import type { DaeError } from "../support/errors.js";
import type { EventLog } from "./event-log.js";
import { PagedTable } from "./text-table.js";

export interface Outcome {
  readonly method: string;
  readonly formulation: Formulation;
  readonly collocation?: Collocation;
  readonly stats: Stats;
  readonly log: EventLog;
  readonly error: DaeError | undefined;
  readonly warnings: readonly string[];
  /** For each `exact` line, the largest absolute error in the rows. */
  readonly exactError: ReadonlyMap<string, BigFloat>;
  readonly errorEstimate?: ReadonlyMap<string, BigFloat>;
  readonly verification?: Verification;
}

/** Turns the rows of a run into text, as they come where the format allows. A row starts with its time. */
export interface Report {
  readonly head: string;
  readonly listsEvents?: boolean;
  row(values: readonly Numeral[]): string;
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
      table.add([String(t), ...values.map((value) => numberCell(value, digits))]);
      return text;
    },
    tail: () => [table.takePage()],
  };
}

export function jsonReport(names: readonly string[]): Report {
  const [times, ...columns] = ["t", ...names].map((): (Numeral | null)[] => []);
  const members = (object: object) => JSON.stringify(object).slice(1, -1);
  return {
    head: "",
    listsEvents: true,
    row([t, ...values]) {
      times.push(t);
      for (const [i, value] of values.entries()) columns[i].push(isFiniteNumeral(value) ? value : null);
      return "";
    },
    // Column by column, since the whole may be longer than a string can be.
    *tail({ method, formulation, collocation, log, stats, error, warnings, exactError, errorEstimate, verification }) {
      yield `{${members({ status: error ? "failed" : "ok", method, formulation, t: times })},"values":{`;
      for (const [i, name] of names.entries())
        yield `${i > 0 ? "," : ""}${JSON.stringify(name)}:${JSON.stringify(columns[i])}`;
      yield `},"events":[`;
      for (const [i, event] of log.events.entries()) yield `${i > 0 ? "," : ""}${JSON.stringify(event)}`;
      const rest = {
        stats,
        collocation,
        warnings,
        verification,
        error: error && { code: error.code, message: error.message },
      };
      yield `],${sizesMember("exactError", exactError)}${sizesMember("errorEstimate", errorEstimate)}${members(rest)}}\n`;
    },
  };
}

/** These are JSON numbers at any precision, even where they are below the range of a double. */
function sizesMember(key: string, sizes: ReadonlyMap<string, BigFloat> | undefined): string {
  const members = [...(sizes ?? [])].map(
    ([name, size]) => `${JSON.stringify(name)}:${size.isFinite ? estimateOf(size) : null}`,
  );
  return members.length > 0 ? `"${key}":{${members.join(",")}},` : "";
}

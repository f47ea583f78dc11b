import type { Numeral } from "../integrate/notation.js";
import { isFiniteNumeral, Notation } from "../integrate/notation.js";
import type { Constant } from "../model/values.js";
import { readNumber } from "../model/values.js";
import { precisionFor } from "../solve/precision.js";
import { textCell } from "../support/cells.js";
import { listOf } from "../support/wording.js";
import type { Meaning } from "../sweep/cases.js";
import type { SweepRow } from "../sweep/sweep.js";
import type { NumberedCase } from "./sweep-pool.js";

export type Cell = string | number;

/** The columns of a sweep's result. Stored files are checked against them when resumed, so they must never change. */
export class Layout {
  readonly header: readonly string[];
  private readonly isColumn: ReadonlySet<string>;

  constructor(
    /** The names in the cases, and what they mean. */
    private readonly names: readonly string[],
    private readonly meanings: readonly Meaning[],
    private readonly columns: readonly string[],
    /** How many times are sampled in each case, if any. */
    private readonly sampleCount: number | undefined,
    private readonly digits: number | undefined,
  ) {
    const inputs = meanings.map(({ role, name }) => (role === "init" ? `${name}(0)` : name));
    const times = sampleCount === undefined ? ["t"] : ["end", "t"];
    // The model's names keep their spelling, and any other column gives way.
    const free = (name: string, taken = [...inputs, ...columns]): string =>
      taken.includes(name) ? free(`${name}_`, taken) : name;
    this.header = [
      free("number"),
      ...inputs.map((name) => free(name, [...columns])),
      free("status"),
      ...times,
      ...columns,
      ...["error", "reason", "warnings", "setup"].map((name) => free(name)),
    ];
    this.isColumn = new Set(columns);
  }

  get linesPerCase(): number {
    return this.sampleCount ?? 1;
  }

  /** The cells that say which case a line is of. */
  caseCells({ index, case: given }: NumberedCase): Cell[] {
    const cellOf = (name: string, i: number) =>
      this.meanings[i].role === "label" ? textCell(String(given[name])) : numberCell(name, given[name], this.digits);
    return [index + 1, ...this.names.map(cellOf)];
  }

  /** For each line of a case, the cells from its status to its last value. One that has no value is empty. */
  resultCells(row: SweepRow<string, Numeral>): Cell[][] {
    const lead = this.sampleCount === undefined ? [row.status] : [row.status, row.t ?? ""];
    return Array.from({ length: this.linesPerCase }, (_, line) => {
      const { t = "", values } = (this.sampleCount === undefined ? row : row.samples[line]) ?? {};
      return [
        ...lead,
        t,
        ...this.columns.map((name) => (isFiniteNumeral(values?.[name]) ? (values?.[name] ?? "") : "")),
      ];
    });
  }

  /** A parameter can switch on a higher derivative, which the header could not foresee. */
  warningsOf({ warnings, values = {} }: SweepRow<string, Numeral>): readonly string[] {
    const missing = Object.keys(values).filter((name) => !this.isColumn.has(name));
    return missing.length === 0 ? warnings : [...warnings, `there is no column for ${listOf(missing)}`];
  }
}

/** Decimals keep their digits. A formula gives its value, since a spreadsheet would read 1/3 as a date. */
function numberCell(name: string, value: Constant, digits: number | undefined): Cell {
  if (typeof value === "number" || /^-?\d*\.?\d*(e[-+]?\d+)?$/i.test(value)) return value;
  const A = precisionFor(digits).arithmetic;
  return new Notation(A, digits).short(readNumber(A, name, value));
}

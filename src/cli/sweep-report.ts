import type { Numeral } from "../integrate/notation.js";
import { csvLine, textCell } from "../support/cells.js";
import type { SweepRow } from "../sweep/sweep.js";
import type { Cell, Layout } from "./sweep-layout.js";
import { PagedTable } from "./text-table.js";

/** Turns the rows of a sweep into text, as they come. */
export interface SweepReport {
  readonly head: string;
  row(row: SweepRow<string, Numeral>): string;
  tail(): string;
}

/** `error`, `reason`, `warnings` and `setup`. */
const CLOSING_COLUMNS = 4;

const oneCell = (parts: readonly string[]) => textCell(parts.map((part) => part.trim()).join("; "));

export function csvSweepReport(layout: Layout, setup: string): SweepReport {
  return {
    head: csvLine(layout.header),
    row(row) {
      const { code = "", reason = "" } = row.error ?? {};
      const opening = layout.caseCells(row);
      const closing = [code, oneCell(reason.split("\n")), oneCell(layout.warningsOf(row)), setup];
      const lines = layout.resultCells(row).map((cells) => csvLine([...opening, ...cells, ...closing]));
      return lines.join("");
    },
    tail: () => "",
  };
}

/** Reasons and warnings are too long for a column, so they follow each page. */
export function tableSweepReport(layout: Layout, digits: number, width: number): SweepReport {
  const table = new PagedTable(layout.header.slice(0, -CLOSING_COLUMNS), width);
  const notes: string[] = [];
  const brief = (cell: Cell) => String(typeof cell === "number" ? Number(cell.toPrecision(digits)) : cell);
  const page = () => table.takePage() + (notes.length > 0 ? `\n${notes.splice(0).join("")}` : "");
  return {
    head: "",
    row(row) {
      const text = table.isFull ? page() : "";
      const opening = layout.caseCells(row).map(String);
      for (const cells of layout.resultCells(row)) table.add([...opening, ...cells.map(brief)]);
      if (row.error) notes.push(`case ${row.index + 1} failed: ${row.error.reason}\n`);
      for (const warning of layout.warningsOf(row)) notes.push(`case ${row.index + 1}: warning: ${warning}\n`);
      return text;
    },
    tail: page,
  };
}

/** A list with a line for each case. */
export function jsonSweepReport(): SweepReport {
  let gap = "\n";
  return {
    head: "[",
    row({ index, case: given, status, t = null, values = null, samples, warnings, error }) {
      const sampled = samples.map(({ t, values = null }) => ({ t, values }));
      const reason = error && { code: error.code, message: error.reason };
      const fields = { number: index + 1, case: given, status, t, values, samples: sampled, warnings, error: reason };
      const text = gap + JSON.stringify(fields);
      gap = ",\n";
      return text;
    },
    tail: () => "\n]\n",
  };
}

import { largest, range } from "../support/collections.js";

const GAP = "  ";

/** Right-aligned columns. Those that do not fit the width go on in further panels, each with the first column again. */
export function formatTable(rows: readonly (readonly string[])[], width: number, isFirstLeft = false): string {
  const widths = rows[0].map((_, column) => largest(rows.map((row) => row[column].length)));
  const panels: number[][] = [[0]];
  let used = widths[0];
  for (const column of range(widths.length).slice(1)) {
    const needed = GAP.length + widths[column];
    if (used + needed > width && panels[panels.length - 1].length > 1) {
      panels.push([0]);
      used = widths[0];
    }
    panels[panels.length - 1].push(column);
    used += needed;
  }
  const cell = (text: string, column: number) =>
    text[column === 0 && isFirstLeft ? "padEnd" : "padStart"](widths[column]);
  const line = (row: readonly string[], panel: number[]) => panel.map((column) => cell(row[column], column)).join(GAP);
  return panels.map((panel) => rows.map((row) => `${line(row, panel).trimEnd()}\n`).join("")).join("\n");
}

/** One line of CSV. No name can start as a formula does, so quoting is all that text needs. */
export function csvLine(fields: readonly (string | number)[]): string {
  const quoted = (field: string) => (/[",;\s]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field);
  return `${fields.map((field) => (typeof field === "string" ? quoted(field) : field)).join(",")}\n`;
}

/** A user's text as a cell: on one line, and with an apostrophe before what a spreadsheet would take for a formula. */
export function textCell(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, " ")
    .trim()
    .replace(/^[-+=@]/, "'$&");
}

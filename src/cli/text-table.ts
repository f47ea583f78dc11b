import { largest, range } from "../support/collections.js";

const GAP = "  ";
const ROWS_PER_PAGE = 2000;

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

/** A long table goes on in pages, each with its own heading, so that it need not be kept. */
export class PagedTable {
  private readonly rows: (readonly string[])[] = [];
  private gap = "";

  constructor(
    private readonly heading: readonly string[],
    private readonly width: number,
  ) {}

  get isFull(): boolean {
    return this.rows.length >= ROWS_PER_PAGE;
  }

  add(row: readonly string[]): void {
    this.rows.push(row);
  }

  /** The text of the rows since the last page. */
  takePage(): string {
    const text = this.gap + formatTable([this.heading, ...this.rows.splice(0)], this.width);
    this.gap = "\n";
    return text;
  }
}

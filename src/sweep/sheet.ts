import { decodeText } from "../model/decode.js";
import { DaeError, type ErrorCode, optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";

export interface Cell {
  /** Without its quotes and the spaces around it. */
  readonly text: string;
  /** Its offset in the file. */
  readonly at: number;
}

export interface Row {
  readonly cells: readonly Cell[];
  /** The offset of the next row. */
  readonly next: number;
}

export const MOST_SHEET_BYTES = 200e6;
/** These are far above real use, and keep a file that is no table from filling the memory. */
const [MOST_CELLS, LONGEST_CELL] = [20_000, 10_000];
const SNIFFED = 4096;

function isBinary(start: string): boolean {
  return start.includes("\0") || (start.match(/[^\P{Cc}\s]/gu)?.length ?? 0) > SNIFFED / 20;
}

/** The text of a CSV file, which is split into rows as they are needed. */
export class Sheet {
  readonly text: string;

  constructor(
    input: string | Uint8Array,
    readonly file: string,
  ) {
    if (typeof input !== "string" && !(input instanceof Uint8Array)) {
      throw optionError("text", `readCases takes the text of a CSV file or its bytes, not ${shown(input)}`);
    }
    const textOf = (part: string | Uint8Array) => (typeof part === "string" ? part : decodeText(part));
    this.text = textOf(input.slice(0, SNIFFED));
    if (input.length > MOST_SHEET_BYTES) {
      throw this.error(0, `the file is over the limit of ${MOST_SHEET_BYTES / 1e6} MB for a file of cases`, "limit");
    }
    if (isBinary(this.text)) throw this.error(0, "the file is not text; if it is a workbook, save its sheet as CSV");
    this.text = textOf(input).replace(/^\ufeff+/, "");
  }

  /** The rows from an offset on, without the empty ones. */
  *rows(separator: string, from: number): Generator<Row, void, undefined> {
    const blank = separator === "\t" ? "[ \\u00a0]*" : "[ \\u00a0\\t]*";
    const [quoted, plain] = [`(?:[^"]|""){0,${LONGEST_CELL}}`, `[^${separator}\\r\\n]{0,${LONGEST_CELL}}`];
    // A cell and what ends it. One with stray quotes, as in the title "Moon" runs, is taken as it stands.
    const cell = new RegExp(`(?:${blank}"(${quoted})"${blank}|(${plain}))([${separator}]|\\r\\n?|\\n|$)`, "y");
    const emptyLines = new RegExp(`[\\s${separator}]*[\\r\\n]`, "y");
    for (let at = from; at < this.text.length; ) {
      emptyLines.lastIndex = at;
      if (emptyLines.test(this.text)) at = emptyLines.lastIndex;
      const row = this.rowAt(at, cell, separator);
      if (row.cells.some(({ text }) => text !== "")) yield row;
      at = row.next;
    }
  }

  private rowAt(start: number, pattern: RegExp, separator: string): Row {
    const cells: Cell[] = [];
    pattern.lastIndex = start;
    while (cells.length < MOST_CELLS) {
      const at = pattern.lastIndex;
      const match = pattern.exec(this.text);
      if (!match) throw this.error(at, `this cell is over the limit of ${LONGEST_CELL} characters`, "limit");
      const [, quoted, plain, ending] = match;
      cells.push({ text: (quoted?.replaceAll('""', '"') ?? plain).trim(), at });
      if (ending !== separator) return { cells, next: pattern.lastIndex };
    }
    throw this.error(start, `this row is over the limit of ${MOST_CELLS} cells`, "limit");
  }

  /** Counts the lines before the offset rather than index them: there may be millions. */
  error(offset: number, message: string, code: ErrorCode = "syntax"): DaeError {
    const lineBreak = /\r\n?|\n/g;
    let [line, lineStart] = [1, 0];
    for (; lineBreak.test(this.text) && lineBreak.lastIndex <= offset; line++) lineStart = lineBreak.lastIndex;
    const [lineText] = this.text.slice(lineStart, offset + LONGEST_CELL).split(/[\r\n]/, 1);
    return new DaeError(code, message, {
      location: { file: this.file, line, column: offset - lineStart + 1, lineText },
    });
  }
}

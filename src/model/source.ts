import { lazy } from "../support/collections.js";
import { DaeError, type ErrorCode, type Location } from "../support/errors.js";

export const LINE_BREAK = /\r\n|[\n\r\u0085\u2028\u2029]/;

/** A model's text, which turns offsets into lines and columns. */
export class Source {
  private readonly lineStarts = lazy(() => {
    const [starts, lineBreak] = [[0], new RegExp(LINE_BREAK, "g")];
    while (lineBreak.test(this.text)) starts.push(lineBreak.lastIndex);
    return starts;
  });

  constructor(
    readonly text: string,
    readonly file: string,
  ) {}

  lineOf(offset: number): number {
    const starts = this.lineStarts();
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  columnOf(offset: number): number {
    return offset - this.lineStarts()[this.lineOf(offset) - 1] + 1;
  }

  locate(offset: number): Location {
    const line = this.lineOf(offset);
    const starts = this.lineStarts();
    const [lineText] = this.text.slice(starts[line - 1], starts[line]).split(LINE_BREAK);
    return { file: this.file, line, column: this.columnOf(offset), lineText };
  }

  error(offset: number, message: string, code: ErrorCode = "syntax"): DaeError {
    return new DaeError(code, message, { location: this.locate(offset) });
  }
}

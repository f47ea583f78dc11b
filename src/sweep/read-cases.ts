import { checkModel, type Model } from "../model/model.js";
import { spelled } from "../model/values.js";
import { optionError } from "../support/errors.js";
import { checkOptionNames } from "../support/options.js";
import { shown } from "../support/wording.js";
import { type Case, CaseNames, type Cases } from "./cases.js";
import { type Cell, type Row, Sheet } from "./sheet.js";
import { findHeader, type Header } from "./sheet-header.js";
import { type Decimal, SheetNumbers } from "./sheet-numbers.js";

export interface ReadCasesOptions {
  /** What messages call the text. Default: "cases". */
  readonly file?: string;
  /** The decimal mark, for files in which a number such as 1,234 could mean two things. */
  readonly decimal?: Decimal;
}

/** Reads cases from CSV as spreadsheets save it. The whole file is checked at once; only its text is kept. */
export function readCases(model: Model, input: string | Uint8Array, options: ReadCasesOptions = {}): Cases {
  checkModel(model);
  checkOptionNames(options, ["file", "decimal"]);
  const { file = "cases", decimal } = options;
  if (decimal !== undefined && decimal !== "point" && decimal !== "comma") {
    throw optionError("decimal", `decimal must be "point" or "comma", not ${shown(decimal)}`);
  }
  return new SheetCases(new Sheet(input, file), new CaseNames(model), decimal);
}

/** What spreadsheets call the row of sums below a table. */
const TOTAL = /^((grand |sub)?total[es]?|sum(me)?|gesamt(ergebnis)?|ergebnis):?$/i;

interface Column {
  readonly name: string;
  readonly place: number;
  readonly isLabel: boolean;
}

class SheetCases implements Cases {
  readonly names: readonly string[];
  readonly length: number = 0;
  private readonly header: Header;
  private readonly columns: readonly Column[];
  private readonly numbers: SheetNumbers;

  constructor(
    private readonly sheet: Sheet,
    names: CaseNames,
    decimal: Decimal | undefined,
  ) {
    this.header = findHeader(sheet, names);
    this.columns = this.header.cells.flatMap(({ text }, place) =>
      text === "" ? [] : { name: spelled(text), place, isLabel: names.meaningOf(text)?.role === "label" },
    );
    this.names = this.columns.map(({ name }) => name);
    this.numbers = new SheetNumbers(sheet, this.header.separator, decimal);
    let last: Row | undefined;
    for (last of this.rows()) this.survey(last);
    if (!last) throw sheet.error(this.header.cells[0].at, "there are no cases below this header");
    this.checkNoTotal(last);
    for (const row of this.rows()) {
      for (const { name, place, isLabel } of this.columns) if (!isLabel) this.numbers.check(name, cellOf(row, place));
      this.length++;
    }
  }

  *[Symbol.iterator](): Generator<Case, void, undefined> {
    for (const row of this.rows()) {
      const entries = this.columns.map(({ name, place, isLabel }) => {
        const cell = cellOf(row, place);
        return [name, isLabel ? cell.text : this.numbers.read(cell)];
      });
      yield Object.fromEntries(entries);
    }
  }

  private rows(): Iterable<Row> {
    return this.sheet.rows(this.header.separator, this.header.next);
  }

  private survey(row: Row): void {
    const { cells: heads, separator } = this.header;
    const stray = row.cells.find(({ text }, place) => text !== "" && !heads[place]?.text);
    if (stray) {
      const hint = separator === "," && row.cells.length > heads.length ? "; a decimal comma needs quotes here" : "";
      throw this.sheet.error(stray.at, `${shown(stray.text)} stands in a column that has no name${hint}`);
    }
    for (const { name, place, isLabel } of this.columns) if (!isLabel) this.numbers.notice(name, cellOf(row, place));
  }

  private checkNoTotal({ cells }: Row): void {
    const total = cells.find(({ text }) => TOTAL.test(text));
    if (!total) return;
    throw this.sheet.error(
      total.at,
      "this row looks like a total; delete it, or give it another label if it is a case",
    );
  }
}

/** A row may end before its empty cells. */
function cellOf({ cells }: Row, place: number): Cell {
  return cells[place] ?? { text: "", at: cells[cells.length - 1].at };
}

import { Budget } from "../model/budget.js";
import { digitsIn } from "../model/lexer.js";
import { checkFormula } from "../model/values.js";
import { attempt, DaeError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { shown } from "../support/wording.js";
import type { Cell, Sheet } from "./sheet.js";

export type Decimal = "point" | "comma";

const MARKS = { point: ".", comma: "," } as const;
const SPELLINGS = { point: spelling("\\.", ","), comma: spelling(",", "\\.") };
/** Dates, and the brackets in which accountants put a negative number, would pass for formulas. */
const NO_FORMULA = /^(\d+[-/]\d+[-/]\d+|\d+-\d+|\([\d.,]+\))$/;
/** What a cell may cost without drawing on the budget of the file. */
const OPERATIONS_PER_CHARACTER = 4;

/** The budget of a file, as a share of a model's. */
const SHARE_OF_LIMIT = 0.1;

/** Whether a number is within the range of doubles, and within the limit on digits. */
const isPlain = (number: string) =>
  Number.isFinite(Number(number)) && digitsIn(number.toLowerCase()) <= LIMITS.digits.most;

/** A number with this decimal mark, whose thousands may be set apart by the other mark, a space or an apostrophe. */
function spelling(mark: string, other: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?<gap>[${other}'’\\s])\\d{3}(?:\\k<gap>\\d{3})*(?!\\d*e)`;
  return new RegExp(`^[-+]?(?=${mark}?\\d)(?:${grouped}|\\d*)(?:${mark}\\d*)?(?:e[-+]?\\d+)?$`, "i");
}

/** The number in the model language, if the text is one with this decimal mark. */
function readWith(decimal: Decimal, text: string): string | undefined {
  const signed = text.replaceAll("−", "-");
  if (!SPELLINGS[decimal].test(signed)) return undefined;
  const parts = signed.replace(/^\+/, "").split(MARKS[decimal]);
  return parts.map((part) => part.replace(/[.,'’\s]/g, "")).join(".");
}

/** Reads the numbers of a sheet. One that could mean two things, as 1,234 can, needs the others or the user to decide. */
export class SheetNumbers {
  /** The decimal marks that stand in numbers which can be read in just one way. */
  private readonly proven = new Set<Decimal>();
  /** One for the whole file, or each of its cells could take as long as the largest model. */
  private readonly budget = new Budget(SHARE_OF_LIMIT);

  constructor(
    private readonly sheet: Sheet,
    private readonly separator: string,
    private readonly stated: Decimal | undefined,
  ) {}

  /** To be called on every cell before the first is read. One that no decimal mark can save is refused at once. */
  notice(name: string, cell: Cell): void {
    const [point, comma] = [readWith("point", cell.text), readWith("comma", cell.text)];
    if (point === undefined && comma === undefined) this.checkFormulaIn(name, cell);
    else if (point === undefined) this.proven.add("comma");
    else if (comma === undefined) this.proven.add("point");
  }

  /** To be called on every cell once all have been noticed. */
  check(name: string, cell: Cell): void {
    const number = this.numberIn(cell);
    if (number !== undefined && !isPlain(number)) this.checkValue(name, number, cell.at);
  }

  /** A cell that has been checked, as a constant of the model language with every digit kept. */
  read(cell: Cell): string {
    return this.numberIn(cell) ?? cell.text;
  }

  private checkFormulaIn(name: string, { text, at }: Cell): void {
    if (text === "") throw this.sheet.error(at, `${name} has no value in this row`);
    if (NO_FORMULA.test(text)) {
      throw this.sheet.error(at, `${name} must be a number, not ${shown(text)}; format its column as numbers`);
    }
    this.checkValue(name, text, at);
  }

  private checkValue(name: string, text: string, at: number): void {
    this.budget.refund(OPERATIONS_PER_CHARACTER * text.length + name.length);
    const refusal = attempt(() => checkFormula(name, text, this.budget));
    if (this.budget.isSpent) {
      throw this.sheet.error(at, "the formulas up to here take too much work; write their values instead", "limit");
    }
    if (refusal instanceof DaeError) throw this.sheet.error(at, refusal.message);
  }

  private numberIn({ text, at }: Cell): string | undefined {
    const readings = { point: readWith("point", text), comma: readWith("comma", text) };
    const { point, comma } = readings;
    if (point === comma) return point;
    if (this.stated) {
      if (readings[this.stated] !== undefined) return readings[this.stated];
      throw this.sheet.error(at, `${text} is not a number with a decimal ${this.stated}`);
    }
    if (point === undefined || comma === undefined) return point ?? comma;
    // It is read as a fraction if the file bears that out. A thousandfold value is never a guess.
    const mark = text.includes(",") ? "comma" : "point";
    const isUsual = this.proven.has(mark) || (mark === "point" && this.separator === ",");
    if (isUsual && !this.proven.has(mark === "point" ? "comma" : "point")) return readings[mark];
    const fix = "say which with --decimal point or --decimal comma (in the library, the option decimal)";
    throw this.sheet.error(at, `${text} is ${point} with a decimal point, but ${comma} with a decimal comma; ${fix}`);
  }
}

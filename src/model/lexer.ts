import { checkLimit, LIMITS } from "../support/limits.js";
import { Budget } from "./budget.js";
import { LINE_BREAK, type Source } from "./source.js";

export interface Token {
  readonly type: "number" | "name" | "keyword" | "symbol" | "superscript" | "separator" | "eof";
  /** In its plain spelling: `-` for a typographic minus, `1.5e-3` for `1.5D-3`. */
  readonly text: string;
  readonly at: number;
  readonly end: number;
}

export const STATEMENT_KEYWORDS = "param var let for time init guess output when boundary history exact".split(" ");
export const KEYWORDS = new Set([...STATEMENT_KEYWORDS, ..."in end stop if then else and or not".split(" ")]);

const LONGEST_NAME = LIMITS.name.most;
const [NAME_START, NAME_PART] = ["[\\p{L}_]", "[\\p{L}\\p{M}\\p{Nd}_₀-₉]"];
export const NAME_PATTERN = `${NAME_START}${NAME_PART}*`;
/** Some primes count as letters. */
const NAME = new RegExp(`${NAME_START}(?:(?![ʹʺʼˆ])${NAME_PART}){0,${LONGEST_NAME}}`, "uy");
const WHOLE_NAME = new RegExp(`^${NAME_PATTERN}$`, "u");
export const NUMBER = /(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eEdD][-+−–‑]?\d+)?/y;
const SYMBOL = /\*\*|\.\.(?!\.)|:=|[<>=!]=|[-+*/^'=<>,:()[\]]/y;
const SUPERSCRIPT = /[⁺⁻]?[⁰¹²³⁴-⁹]+/y;
const BREAK = new RegExp(`${LINE_BREAK.source}|;`, "y");
/** Comments, blanks of any width, invisible marks, and the end-of-file mark of DOS. With the flag u, a long run overflows the stack. */
const BLANK =
  /(?:#|\/\/)[^\n\r\u0085\u2028\u2029]*|[\t\v\f \u00a0\u1680\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]+|\cZ$/y;

/** What word processors, PDFs and other keyboards put in place of the plain symbols. */
const LOOKALIKES = new Map(
  Object.entries({
    "-": "−–—‐‑‒﹣－",
    "+": "＋",
    "*": "×·⋅∙∗•＊",
    "/": "÷∕⁄／",
    "^": "ˆ＾",
    "=": "＝",
    "'": "′’‘´`ʹʼ＇",
    "''": '″”“"ʺ',
    "'''": "‴",
    "''''": "⁗",
    "<=": "≤⩽",
    ">=": "≥⩾",
    "!=": "≠",
    ":=": "≔",
    "(": "（",
    ")": "）",
    ",": "，",
  }).flatMap(([plain, others]) => [...others].map((other) => [other, plain] as const)),
);

const HINTS = new Map(
  Object.entries({
    "{": "use ( and ) for grouping, and close a block with end",
    "%": "comments start with #, and the remainder is mod(a, b)",
    "|": "write abs(x), or the word or",
    "&": "write the word and",
    "!": "write not, or != to compare",
    "√": "write sqrt(x)",
    "°": "angles are in radians; multiply by pi/180",
    "…": "a range is written a..b",
    ".": "a range is written a..b, and a product a*b",
    "\\": "a line goes on by itself after an operator or inside brackets",
    "\ufffd": "the file was damaged by a change of encoding",
    "\0": "this does not look like a text file",
  }),
);

/** An operator and an operand. */
const TOKENS_PER_OPERATION = 2;
const CLOSERS = new Map(Object.entries({ "(": ")", "[": "]" }));
const ENDS_EXPRESSION = new Set([")", "]", "'"]);
const LINKING_KEYWORDS = new Set(["if", "then", "else", "and", "or", "not", "in"]);

/** Whether a model's text could hold this as the name of an unknown, a parameter or an output. */
export function isFreeName(name: string): boolean {
  return WHOLE_NAME.test(name) && plainName(name) === name && !KEYWORDS.has(name) && name !== "t" && name !== "pi";
}

/** One spelling for names that look alike: composed accents, and the Greek mu for the micro sign. */
export function plainName(name: string): string {
  if (name.length > LONGEST_NAME) return name;
  return name === "π" ? "pi" : name.normalize("NFC").replaceAll("µ", "μ");
}

/** The length of a number token with its exponent written out. */
export function digitsIn(text: string): number {
  const mark = text.indexOf("e");
  return text.length + (mark < 0 ? 0 : Math.abs(Number(text.slice(mark + 1))));
}

export function tokenize(source: Source, budget = new Budget()): Token[] {
  checkLimit("characters", source.text.length, () => source.locate(LIMITS.characters.most));
  return new Lexer(source, budget).run();
}

class Lexer {
  private readonly tokens: Token[] = [];
  private readonly open: Token[] = [];
  private at = 0;
  private end = 0;
  private readonly here = () => this.source.locate(this.at);

  constructor(
    private readonly source: Source,
    private readonly budget: Budget,
  ) {}

  run(): Token[] {
    for (; this.at < this.source.text.length; this.at = this.end) this.scan();
    const unclosed = this.open.at(-1);
    if (unclosed) throw this.source.error(unclosed.at, `this ${unclosed.text} is never closed`);
    this.at = this.end = this.tokens.at(-1)?.end ?? 0;
    this.push("eof", "");
    return this.tokens;
  }

  private scan(): void {
    const character = String.fromCodePoint(this.source.text.codePointAt(this.at) ?? 0);
    const plain = LOOKALIKES.get(character);
    if (plain) this.lookalike(plain);
    else if (this.match(BLANK)) return;
    else if (this.match(BREAK)) this.separator();
    else if (this.match(NUMBER)) this.number();
    else if (this.match(NAME)) this.word();
    else if (this.match(SYMBOL)) this.symbol(this.matched === "**" ? "^" : this.matched);
    else if (this.match(SUPERSCRIPT)) this.superscript();
    else throw this.unexpected(character);
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.source.text)) return false;
    this.end = pattern.lastIndex;
    return true;
  }

  private get matched(): string {
    return this.source.text.slice(this.at, this.end);
  }

  private push(type: Token["type"], text: string): Token {
    this.budget.spend(1 / TOKENS_PER_OPERATION, this.here);
    const token = { type, text, at: this.at, end: this.end };
    this.tokens.push(token);
    return token;
  }

  /** A line goes on while a bracket is open, or after an operator or a comma. */
  private separator(): void {
    const last = this.tokens.at(-1);
    const awaitsMore =
      last?.type === "symbol" ? !ENDS_EXPRESSION.has(last.text) : LINKING_KEYWORDS.has(last?.text ?? "");
    if (this.matched === ";" || (this.open.length === 0 && !awaitsMore)) this.push("separator", this.matched);
  }

  private number(): void {
    const text = this.matched.replace(/[dDE]/, "e").replace(/[−–‑]/, "-");
    checkLimit("digits", digitsIn(text), this.here);
    this.push("number", text);
  }

  private word(): void {
    checkLimit("name", this.end - this.at, this.here);
    const text = plainName(this.matched);
    if (text === "then" || text === "else") {
      while (this.tokens.at(-1)?.type === "separator") this.tokens.pop();
    }
    this.push(KEYWORDS.has(text) ? "keyword" : "name", text);
  }

  private lookalike(plain: string): void {
    this.end = this.at + 1;
    const around = this.source.text.slice(Math.max(0, this.at - 1), this.at + 5);
    if (/^\d·\d/.test(around) && !/^\d·10(?:\^|\*\*|[⁺⁻⁰¹²³⁴-⁹])/.test(around)) {
      throw this.source.error(this.at, "a raised dot between digits could be a decimal point or a product; use . or *");
    }
    for (const text of plain.startsWith("'") ? plain : [plain]) this.symbol(text);
  }

  private symbol(text: string): void {
    const token = this.push("symbol", text);
    if (CLOSERS.has(text)) this.open.push(token);
    if (text !== ")" && text !== "]") return;
    const opener = this.open.pop();
    if (!opener) throw this.source.error(this.at, `this ${text} closes nothing`);
    if (CLOSERS.get(opener.text) !== text) {
      throw this.source.error(
        this.at,
        `this ${text} meets the ${opener.text} of line ${this.source.lineOf(opener.at)}`,
      );
    }
  }

  private superscript(): void {
    const exponent = this.matched.normalize("NFKC").replace("−", "-");
    checkLimit("digits", exponent.length, this.here);
    this.push("superscript", exponent);
  }

  private unexpected(character: string): Error {
    const code = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
    const name = /\p{C}/u.test(character) ? code : /[!-~]/.test(character) ? character : `${character} (${code})`;
    const hint = HINTS.get(character);
    return this.source.error(this.at, `unexpected character ${name}${hint ? `; ${hint}` : ""}`);
  }
}

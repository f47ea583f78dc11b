import { FUNCTIONS } from "../ad/functions.js";
import type { DaeError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { didYouMean } from "../support/wording.js";
import { Budget } from "./budget.js";
import { STATEMENT_KEYWORDS, type Token, tokenize } from "./lexer.js";
import type { Source } from "./source.js";
import type { Name } from "./syntax.js";

/** Those that circuits are written with, and that mean one thing. */
const PREFIXES = new Map(Object.entries({ p: -12, n: -9, u: -6, µ: -6, μ: -6, k: 3 }));

/** Walks through tokens, and explains the ones that do not fit. */
export class Cursor {
  position = 0;
  private readonly tokens: readonly Token[];
  private depth = 0;

  /** The place of the next token. */
  readonly here = () => this.source.locate(this.peek().at);

  constructor(
    readonly source: Source,
    readonly budget = new Budget(),
  ) {
    this.tokens = tokenize(source, budget);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.max(0, Math.min(this.position + ahead, this.tokens.length - 1))];
  }

  next(): Token {
    this.position++;
    return this.peek(-1);
  }

  /** Whether the next token is this symbol or keyword. */
  sees(text: string): boolean {
    const { type, text: found } = this.peek();
    return found === text && (type === "symbol" || type === "keyword");
  }

  accept(text: string): boolean {
    if (!this.sees(text)) return false;
    this.position++;
    return true;
  }

  expect(text: string, expected = text): void {
    if (!this.accept(text)) throw this.unexpected(expected);
  }

  name(): Name {
    const { type, text, at } = this.peek();
    if (type === "keyword") throw this.source.error(at, `${text} is a keyword, and cannot be a name`);
    if (type !== "name") throw this.unexpected("a name");
    this.position++;
    return { name: text, at };
  }

  /** One or more items with commas between them. */
  list<V>(item: () => V): V[] {
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return items;
  }

  /** Bounds the parser's recursion, and so the depth of the trees that it makes. */
  nested<V>(parse: () => V): V {
    checkLimit("nesting", ++this.depth, this.here);
    const result = parse();
    this.depth--;
    return result;
  }

  startsLine(ahead: number): boolean {
    return this.source.lineOf(this.peek(ahead - 1).at) < this.source.lineOf(this.peek(ahead).at);
  }

  /** Whether the token at this distance is a comma wedged between digits, as in `9,81`. */
  isDecimalComma(ahead: number): boolean {
    const [before, comma, after] = [this.peek(ahead - 1), this.peek(ahead), this.peek(ahead + 1)];
    const isWedged = comma.text === "," && before.end === comma.at && comma.end === after.at;
    return isWedged && before.type === "number" && after.type === "number" && !after.text.includes(".");
  }

  decimalCommaError(ahead: number): DaeError {
    const [whole, fraction] = [this.peek(ahead - 1).text, this.peek(ahead + 1).text];
    const advice = `write ${whole.replace(".", "")}.${fraction}, or put a space after a list's commas`;
    return this.source.error(this.peek(ahead).at, `${whole},${fraction} looks like a decimal comma; ${advice}`);
  }

  unexpected(expected: string): DaeError {
    const [previous, token] = [this.peek(-1), this.peek()];
    if (this.isDecimalComma(0)) return this.decimalCommaError(0);
    if (this.position > 0 && startsOperand(token) && endsOperand(previous)) return this.missingOperator();
    const isEnd = token.type === "eof" || (token.type === "separator" && token.text !== ";");
    const found = isEnd ? "the line ends" : `found ${this.spelling(token)}`;
    return this.source.error(token.at, `expected ${expected}, but ${found}`);
  }

  private missingOperator(): DaeError {
    const [previous, token] = [this.peek(-1), this.peek()];
    const [left, right] = [this.spelling(previous), this.spelling(token)];
    const startsStatement = this.position === 1 || this.peek(-2).type === "separator";
    const keyword = startsStatement && previous.type === "name" ? didYouMean(left, STATEMENT_KEYWORDS) : "";
    if (keyword) return this.source.error(previous.at, `no statement starts with ${left}${keyword}`);
    const advice = this.adviceBetween(left, right);
    return this.source.error(token.at, `an operator is missing between ${left} and ${right}; ${advice}`);
  }

  private adviceBetween(left: string, right: string): string {
    if (this.peek(-1).type === "number" && this.peek().type === "number") {
      return "a number is written with one point at most, and no spaces; a list has commas";
    }
    if (right === "to") return "a range is written a..b";
    const power = this.peek(-1).type === "number" && PREFIXES.get(right);
    if (power)
      return `a product needs its *, as in ${left}*${right}, and a unit's prefix an exponent, as in ${left}e${power}`;
    if (FUNCTIONS.has(left)) return `a function needs brackets, as in ${left}(${right})`;
    if (["var", ","].includes(this.peek(-2).text) && this.peek(-1).type === "name")
      return `a list needs commas, as in ${left}, ${right}, and a product its *`;
    return `a product needs its *, as in ${/^[\p{L}\d]/u.test(left) ? left : "2"}*${right}`;
  }

  private spelling({ at, end }: Token): string {
    return this.source.text.slice(at, Math.min(end, at + 40));
  }
}

function startsOperand({ type }: Token): boolean {
  return type === "name" || type === "number";
}

export function endsOperand(token: Token): boolean {
  return startsOperand(token) || token.type === "superscript" || [")", "]", "'"].includes(token.text);
}

import { COMPARISONS } from "../ad/functions.js";
import { Rational } from "../numeric/rational.js";
import { cached } from "../support/collections.js";
import { checkLimit } from "../support/limits.js";
import { type Cursor, endsOperand } from "./cursor.js";
import { digitsIn } from "./lexer.js";
import type { Chain, Conditional, Loop, Range, Reference, Syntax } from "./syntax.js";

const COMPARATORS = [...COMPARISONS.keys()];
const TOKENS_SCANNED_PER_OPERATION = 20;

/** The grammar of expressions, from the loosest form to the tightest. */
export class ExpressionParser {
  private readonly numbers = new Map<string, Rational>();

  constructor(private readonly cursor: Cursor) {}

  expression(): Syntax {
    return this.cursor.nested(() => this.chain("logic", ["or"], () => this.conjunction()));
  }

  /** An expression that stops short of a comparison. */
  sum(): Syntax {
    return this.chain("chain", ["+", "-"], () => this.chain("chain", ["*", "/"], () => this.signed()));
  }

  reference(): Reference {
    const { cursor } = this;
    const name = cursor.name();
    const indices = cursor.accept("[") ? cursor.list(() => this.expression()) : [];
    if (indices.length > 0) cursor.expect("]");
    return { type: "reference", ...name, indices };
  }

  range(): Range {
    const from = this.sum();
    this.cursor.expect("..", "a range such as 1..10");
    return { from, to: this.sum() };
  }

  /** `i in 1..N`. */
  loop(): Loop {
    const index = this.cursor.name();
    this.cursor.expect("in");
    return { index, ...this.range() };
  }

  private conjunction(): Syntax {
    return this.chain("logic", ["and"], () => this.negatedCondition());
  }

  private negatedCondition(): Syntax {
    const { cursor } = this;
    const { at } = cursor.peek();
    if (cursor.accept("not")) return { type: "not", at, operand: cursor.nested(() => this.negatedCondition()) };
    return this.chain("comparison", COMPARATORS, () => this.sum());
  }

  private chain(type: Chain["type"], symbols: readonly string[], operand: () => Syntax): Syntax {
    const { cursor } = this;
    const operands = [operand()];
    const operators: string[] = [];
    while (symbols.some((symbol) => cursor.sees(symbol))) {
      operators.push(cursor.next().text);
      operands.push(operand());
    }
    return operators.length === 0 ? operands[0] : { type, at: operands[0].at, operands, operators };
  }

  private signed(): Syntax {
    const { cursor } = this;
    const { at } = cursor.peek();
    if (cursor.accept("-")) return { type: "negation", at, operand: cursor.nested(() => this.signed()) };
    if (cursor.accept("+")) return cursor.nested(() => this.signed());
    const base = this.postfix();
    return cursor.accept("^") ? { type: "power", at, base, exponent: cursor.nested(() => this.signed()) } : base;
  }

  private postfix(): Syntax {
    const { cursor } = this;
    let operand = this.primary();
    for (let count = 1; ; count++) {
      checkLimit("nesting", count, cursor.here);
      if (cursor.sees("'")) operand = this.primes(operand);
      else if (cursor.accept("(")) operand = this.call(operand);
      else if (cursor.peek().type === "superscript") {
        operand = { type: "power", at: operand.at, base: operand, exponent: this.number() };
      } else return operand;
    }
  }

  private primes(operand: Syntax): Syntax {
    const { cursor } = this;
    if (cursor.peek(-1).type === "number") {
      const message = "this prime applies to the number alone; for the derivative of a power write (x^2)'";
      throw cursor.source.error(cursor.peek().at, message);
    }
    let order = 0;
    while (cursor.accept("'")) order++;
    return { type: "prime", at: operand.at, operand, order };
  }

  private call(callee: Syntax): Syntax {
    const { cursor } = this;
    const args = cursor.sees(")") ? [] : this.items();
    const isSum = callee.type === "reference" && callee.name === "sum" && args.length === 1;
    const loop = isSum && cursor.accept("for") ? cursor.nested(() => this.loop()) : undefined;
    cursor.expect(")");
    return loop ? { type: "sum", at: callee.at, term: args[0], loop } : { type: "call", at: callee.at, callee, args };
  }

  /** A list is ambiguous if commas wedged into pairs of whole numbers mix with spaced ones: `1,5, 2,5`. */
  private items(): Syntax[] {
    const { cursor } = this;
    const items = [this.expression()];
    const wedged: number[] = [];
    let isPlainList = false;
    let isSpaced = false;
    while (cursor.sees(",")) {
      if (cursor.isDecimalComma(0)) {
        isPlainList ||= cursor.isDecimalComma(-2) || cursor.peek(-1).text.includes(".");
        wedged.push(cursor.position);
      }
      const comma = cursor.next();
      isSpaced ||= comma.end < cursor.peek().at && !cursor.startsLine(0);
      items.push(this.expression());
    }
    const isAmbiguous = wedged.length > 0 && !isPlainList && (isSpaced || cursor.peek().text === ";");
    if (isAmbiguous) throw cursor.decimalCommaError(wedged[0] - cursor.position);
    return items;
  }

  /** In the table ahead, `[2 -1]` could be a difference, or two entries that lack their comma. */
  private checkSigns(): void {
    const { cursor } = this;
    for (let ahead = 0, depth = 0; depth >= 0; ahead++) {
      const [before, token, after] = [cursor.peek(ahead - 1), cursor.peek(ahead), cursor.peek(ahead + 1)];
      cursor.budget.spend(1 / TOKENS_SCANNED_PER_OPERATION, cursor.here);
      if (token.type !== "symbol") continue;
      if ("([".includes(token.text)) depth++;
      if (")]".includes(token.text)) depth--;
      const looksLikeSign = before.end < token.at && (token.end === after.at || cursor.startsLine(ahead));
      if (depth === 0 && "+-".includes(token.text) && endsOperand(before) && looksLikeSign) {
        const advice = `put a comma before a new entry, or a space after the ${token.text} of a formula`;
        throw cursor.source.error(token.at, `this could start a new entry or continue the last; ${advice}`);
      }
    }
  }

  private primary(): Syntax {
    const { cursor } = this;
    const { type, at } = cursor.peek();
    if (type === "name") return this.reference();
    if (cursor.sees("if")) return this.conditional();
    if (cursor.accept("(")) {
      const inner = this.expression();
      cursor.expect(")");
      return inner;
    }
    if (cursor.accept("[")) {
      this.checkSigns();
      const entries = this.items();
      cursor.expect("]", "a comma or ]");
      return { type: "table", at, entries };
    }
    if (type !== "number") throw cursor.unexpected("an expression");
    return this.number();
  }

  private number(): Syntax {
    const { cursor } = this;
    const { text, at } = cursor.peek();
    const value = cached(this.numbers, text, () => {
      cursor.budget.spendOnDigits(digitsIn(text), cursor.here);
      return Rational.parse(text);
    });
    cursor.next();
    return { type: "number", at, value };
  }

  private conditional(): Conditional {
    const { cursor } = this;
    const { at } = cursor.peek();
    const cases: Conditional["cases"][number][] = [];
    while (cursor.accept("if")) {
      const condition = this.expression();
      cursor.expect("then", cursor.sees("=") ? "== to compare" : "then");
      cases.push({ condition, value: this.expression() });
      cursor.expect("else");
    }
    return { type: "if", at, cases, otherwise: this.expression() };
  }
}

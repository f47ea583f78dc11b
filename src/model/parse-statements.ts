import { Cursor } from "./cursor.js";
import { ExpressionParser } from "./parse-expression.js";
import type { Source } from "./source.js";
import type { Reference, Sides, Statement } from "./syntax.js";

export function parseStatements(source: Source): Statement[] {
  return new StatementParser(new Cursor(source)).file();
}

class StatementParser {
  private readonly parser: ExpressionParser;
  private isInEvent = false;

  constructor(private readonly cursor: Cursor) {
    this.parser = new ExpressionParser(cursor);
  }

  file(): Statement[] {
    const statements = this.statements();
    if (this.cursor.sees("end")) throw this.error("this end has no for or when to close");
    return statements;
  }

  private statements(): Statement[] {
    const { cursor } = this;
    const groups: Statement[][] = [];
    for (;;) {
      while (cursor.peek().type === "separator") cursor.next();
      if (cursor.peek().type === "eof" || cursor.sees("end")) return groups.flat();
      groups.push(this.isInEvent ? this.eventStatement() : this.statement());
      this.endOfStatement();
    }
  }

  private endOfStatement(): void {
    const { type } = this.cursor.peek();
    if (type === "separator" || type === "eof" || this.cursor.sees("end")) return;
    throw this.cursor.unexpected("the end of the statement");
  }

  private statement(): Statement[] {
    const { cursor } = this;
    const { type, text, at } = cursor.peek();
    if (type !== "keyword" || text === "if") return [this.equation()];
    cursor.next();
    switch (text) {
      case "var":
        return this.items(() => this.variable());
      case "let":
        return this.items(() => (cursor.peek(1).text === "(" ? this.function() : this.definition(text)));
      case "param":
      case "output":
        return this.items(() => this.definition(text));
      case "init":
      case "guess":
      case "boundary":
      case "history":
      case "exact":
        return this.items(() => ({ type: text, ...this.sides("=") }));
      case "time":
        return [{ type: text, at, ...this.parser.range() }];
      case "for":
        return [this.loop(at)];
      case "when":
        return [this.event(at)];
      default:
        throw cursor.source.error(
          at,
          text === "stop" ? "stop belongs inside when" : `no statement starts with ${text}`,
        );
    }
  }

  private eventStatement(): Statement[] {
    const { cursor } = this;
    const { type, text, at } = cursor.peek();
    if (cursor.accept("stop")) return [{ type: "stop", at }];
    if (cursor.accept("for")) return [this.loop(at)];
    if (type === "keyword") throw this.error(`${text} cannot stand inside when; is an end missing above?`);
    return this.items(() => ({ type: "assign", ...this.sides(":=") }));
  }

  private items(item: () => Statement): Statement[] {
    const { cursor } = this;
    return cursor.list(() => {
      const statement = item();
      if (cursor.isDecimalComma(0)) throw cursor.decimalCommaError(0);
      return statement;
    });
  }

  private variable(): Statement {
    const { cursor } = this;
    const name = cursor.name();
    const ranges = cursor.accept("[") ? cursor.list(() => this.parser.range()) : [];
    if (ranges.length > 0) cursor.expect("]");
    if (cursor.sees("=")) throw this.error(`var only declares; give the start with init ${name.name} = ...`);
    return { type: "var", ...name, ranges };
  }

  private definition(type: "param" | "let" | "output"): Statement {
    const { cursor } = this;
    const target = this.parser.reference();
    if (type === "output" && !cursor.sees("=")) return { type, at: target.at, target, value: target };
    cursor.expect("=");
    return { type, at: target.at, target, value: this.parser.expression() };
  }

  private function(): Statement {
    const { cursor } = this;
    const name = cursor.name();
    cursor.expect("(");
    const parameters = cursor.list(() => cursor.name());
    cursor.expect(")");
    cursor.expect("=");
    return { type: "function", ...name, parameters, body: this.parser.expression() };
  }

  private equation(): Statement {
    const { cursor } = this;
    const start = cursor.position;
    const label = cursor.peek().type === "name" ? this.parser.reference() : undefined;
    if (label && cursor.accept(":"))
      return cursor.accept("when") ? this.event(label.at, label) : { type: "equation", label, ...this.sides("=") };
    cursor.position = start;
    return { type: "equation", ...this.sides("=") };
  }

  private sides(sign: "=" | ":="): Sides {
    const { cursor } = this;
    const first = cursor.peek();
    const left = this.parser.sum();
    if (["+", "-"].includes(first.text) && ["separator", "eof"].includes(cursor.peek().type)) {
      const message = "this line has no =; to continue the line above, end that line with the operator";
      throw cursor.source.error(first.at, message);
    }
    if (sign === "=" && cursor.sees(":=")) throw this.error(":= belongs inside when; elsewhere write =");
    cursor.expect(sign);
    return { at: first.at, left, right: this.parser.expression() };
  }

  private loop(at: number): Statement {
    return { type: "for", at, loop: this.parser.loop(), body: this.block("for", at) };
  }

  private event(at: number, label?: Reference): Statement {
    const condition = this.parser.expression();
    if (this.cursor.sees("=")) throw this.error("write == to compare");
    this.isInEvent = true;
    const body = this.block("when", at);
    this.isInEvent = false;
    return { type: "when", at, label, condition, body };
  }

  private block(keyword: string, at: number): Statement[] {
    this.endOfStatement();
    const body = this.cursor.nested(() => this.statements());
    if (!this.cursor.accept("end")) throw this.cursor.source.error(at, `this ${keyword} has no end`);
    return body;
  }

  private error(message: string): Error {
    return this.cursor.source.error(this.cursor.peek().at, message);
  }
}

import type { Expr } from "../ad/expr.js";
import { type Operand, overload, type Result } from "../ad/operations.js";
import { optionError } from "../support/errors.js";
import { Cursor } from "./cursor.js";
import { ExpressionParser } from "./parse-expression.js";
import { ExpressionReader } from "./read-expression.js";
import { Scope } from "./scope.js";
import { Source } from "./source.js";
import type { Syntax } from "./syntax.js";

interface Template {
  readonly source: Source;
  readonly left: Syntax;
  readonly right?: Syntax;
}

const templates = new WeakMap<TemplateStringsArray, Template>();

/** The name under which an operand stands in the text. */
const placeholder = (i: number) => `_${i + 1}`;

/**
 * Infix notation, in the model language, for numbers, series and expressions: expr`${x}'' + sin(${x})`.
 * An equation `left = right` gives its residual, left - right.
 */
export function expr<A extends Operand[]>(strings: TemplateStringsArray, ...operands: A): Result<A[number]> {
  if (!Array.isArray(strings))
    throw optionError("expr", "expr takes a template in backticks, with no brackets around it");
  const { source, left, right } = templates.get(strings) ?? parseTemplate(strings);
  function formula(...args: Expr[]): Expr {
    const scope = new Scope();
    operands.forEach((operand, i) => {
      // Whole numbers may serve as orders and as the ends of ranges.
      const isWhole = typeof operand === "number" && Number.isSafeInteger(operand);
      scope.own.set(placeholder(i), { type: "value", value: isWhole ? args[i].graph.number(operand) : args[i] });
    });
    const reader = new ExpressionReader(source, args[args.length - 1].graph);
    return right ? reader.number(left, scope).sub(reader.number(right, scope)) : reader.read(left, scope);
  }
  // The extra operand carries the graph where there is no other.
  return overload<A[number]>(formula, [...operands, 0]);
}

function parseTemplate(strings: TemplateStringsArray): Template {
  const text = strings.reduce((joined, part, i) => `${joined} ${placeholder(i - 1)} ${part}`);
  const source = new Source(text.replace(/(?:#|\/\/).*/g, "").replace(/\s+/g, " "), "expr");
  const cursor = new Cursor(source);
  const parser = new ExpressionParser(cursor);
  const template = { source, left: parser.expression(), right: cursor.accept("=") ? parser.expression() : undefined };
  if (cursor.peek().type !== "eof") throw cursor.unexpected("the end");
  templates.set(strings, template);
  return template;
}

import type { Expr } from "./expr.js";
import { foldExprs } from "./traverse.js";

/** How tightly each form binds. */
const [IF, OR, AND, NOT, COMPARISON, SUM, PRODUCT, NEGATION, POWER, ATOM] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

/** An expression as text, with what is needed to bracket it inside another. */
export interface Phrase {
  readonly text: string;
  readonly binding: number;
}

export const atom = (text: string): Phrase => ({ text, binding: ATOM });

/** Shared parts are written out each time, so a short expression can have a vast text. */
const LONGEST_TEXT = 100_000;

export function formatExpr(root: Expr, longest = LONGEST_TEXT): string {
  const phraseOf = foldExprs<Phrase>((node, args) => {
    const shortened = args.map((arg) => (arg.text.length > longest ? atom("…") : arg));
    const isSquare = node.kind.op === "mul" && node.args[0] === node.args[1];
    return isSquare ? formatCall("^", [shortened[0], atom("2")]) : formatNode(node, shortened);
  });
  return phraseOf(root).text;
}

/** For a message, which leaves out operands longer than this. */
const LONGEST_IN_MESSAGE = 60;
export const formatBriefly = (root: Expr) => formatExpr(root, LONGEST_IN_MESSAGE);

/** `x''`, or `der(x, 5)` where primes would be hard to count. The derivative of a sensitivity is `dx'/dg`. */
export function derivativeName(name: string, order: number): string {
  const [, unknown, direction] = /^d([^/()\s]+)(\/d.+)$/.exec(name) ?? [];
  if (unknown) return `d${derivativeName(unknown, order)}${direction}`;
  return order <= 4 ? name + "'".repeat(order) : `der(${name}, ${order})`;
}

/** `rod'`, `(line 7)'`. */
export function equationDerivativeName(name: string, order: number): string {
  return derivativeName(order > 0 && name.includes(" ") ? `(${name})` : name, order);
}

/** One node in the model language, given its operands. */
export function formatNode({ kind }: Expr, args: readonly Phrase[]): Phrase {
  const [a, b] = args;
  switch (kind.op) {
    case "constant": {
      const text = kind.value.toString();
      return { text, binding: text.includes("/") ? PRODUCT : text.startsWith("-") ? NEGATION : ATOM };
    }
    case "time":
      return atom("t");
    case "parameter":
      return atom(kind.name);
    case "variable":
      return atom(derivativeName(kind.name, kind.order));
    case "add":
      return infix(a, " + ", b, SUM);
    case "sub":
      return infix(a, " - ", b, SUM);
    case "mul":
      return infix(a, "*", b, PRODUCT);
    case "div":
      return infix(a, "/", b, PRODUCT);
    case "neg":
      return { text: `-${within(a, POWER)}`, binding: NEGATION };
    case "der":
      return atom(derivativeName(`(${a.text})`, kind.order));
    case "delay":
      return atom(`delay(${a.text}, ${b.text})`);
    case "at":
      return atom(`${within(a, ATOM)}(${b.text})`);
    case "call":
      return formatCall(kind.fn.name, args);
  }
}

function formatCall(name: string, args: readonly Phrase[]): Phrase {
  const [a, b, c] = args;
  if (name === "pi") return atom(name);
  if (name === "^") return { text: `${within(a, ATOM)}^${within(b, POWER)}`, binding: POWER };
  if (name === "if") return { text: `if ${within(a, OR)} then ${within(b, OR)} else ${c.text}`, binding: IF };
  if (name === "not") return { text: `not ${within(a, NOT)}`, binding: NOT };
  if (name === "and" || name === "or") return infix(a, ` ${name} `, b, name === "or" ? OR : AND);
  if (/^[<>=!]/.test(name)) return { text: `${within(a, SUM)} ${name} ${within(b, SUM)}`, binding: COMPARISON };
  return atom(`${name}(${args.map((arg) => arg.text).join(", ")})`);
}

function infix(left: Phrase, operator: string, right: Phrase, binding: number): Phrase {
  const rightBinding = right.binding === NEGATION ? POWER : binding + 1;
  return { text: within(left, binding) + operator + within(right, rightBinding), binding };
}

function within({ text, binding }: Phrase, least: number): string {
  return binding < least ? `(${text})` : text;
}

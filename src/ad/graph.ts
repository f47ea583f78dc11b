import type { Algebra } from "../numeric/arithmetic.js";
import { Rational } from "../numeric/rational.js";
import { cached, largest } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { PairMap } from "../support/pair-map.js";
import { shown } from "../support/wording.js";
import { Expr, type Kind, type Operation } from "./expr.js";
import { type Elementary, pow, select } from "./functions.js";

const KINDS = {
  add: { op: "add" },
  sub: { op: "sub" },
  mul: { op: "mul" },
  div: { op: "div" },
  neg: { op: "neg" },
} as const;
type Basic = keyof typeof KINDS;

/** Makes expressions, each only once, and works out exactly what involves plain numbers alone. */
export class Graph implements Algebra<Expr> {
  /** Whether any of its expressions is delayed. */
  hasDelays = false;
  private size = 0;
  private readonly basics = new Map<Basic, PairMap<Expr>>();
  private readonly others = new Map<string, Expr>();
  readonly zero = this.constant(Rational.of(0n));
  readonly one = this.constant(Rational.of(1n));
  readonly time = this.intern("t", { op: "time" }, []);

  constant(value: Rational): Expr {
    return this.intern(`${value.numerator}/${value.denominator}`, { op: "constant", value }, []);
  }

  /** The most digits in the numerator or the denominator of any of its numbers. */
  get longestNumber(): number {
    const parts = [...this.others.values()].flatMap(({ rational }) =>
      rational ? [rational.numerator, rational.denominator] : [],
    );
    return largest(parts.map((part) => String(part).length));
  }

  number(value: number): Expr {
    return this.constant(Rational.fromNumber(value));
  }

  parameter(index: number, name: string): Expr {
    return this.intern(`p${index}`, { op: "parameter", index, name }, []);
  }

  variable(index: number, name: string, order = 0): Expr {
    checkLimit("derivativeOrder", order);
    return this.intern(`x${index},${order}`, { op: "variable", index, name, order }, []);
  }

  /** An operand from a user's code. */
  lift(operand: Expr | number): Expr {
    if (operand instanceof Expr && operand.graph === this) return operand;
    if (typeof operand === "number" && Number.isFinite(operand)) return this.number(operand);
    const found = operand instanceof Expr ? "an expression of another model" : shown(operand);
    throw new DaeError("invalid-model", `expected a finite number or an expression of this model, but got ${found}`);
  }

  add(a: Expr, b: Expr): Expr {
    if (a === this.zero) return b;
    if (b === this.zero) return a;
    return this.basic("add", a, b);
  }

  sub(a: Expr, b: Expr): Expr {
    if (b === this.zero) return a;
    if (a === this.zero) return this.neg(b);
    return a === b && a.varies ? this.zero : this.basic("sub", a, b);
  }

  mul(a: Expr, b: Expr): Expr {
    if (a === this.one) return b;
    if (b === this.one) return a;
    return a === this.zero || b === this.zero ? this.zero : this.basic("mul", a, b);
  }

  div(a: Expr, b: Expr): Expr {
    return b === this.one ? a : this.basic("div", a, b);
  }

  neg(a: Expr): Expr {
    if (a.rational) return this.constant(a.rational.neg());
    return a.kind.op === "neg" ? a.args[0] : this.table("neg").cached(a.id, 0, () => this.make(KINDS.neg, [a]));
  }

  apply(fn: Elementary, args: readonly Expr[]): Expr {
    if (fn === select && args[0].rational) return args[0] === this.zero ? args[2] : args[1];
    if (fn === pow && args[1] === this.one) return args[0];
    if (fn === pow && args[1] === this.zero) return this.one;
    const values = args.flatMap((arg) => (arg.rational?.isSmall ? [arg.rational] : []));
    const exact = values.length === args.length ? fn.exact?.(...values) : undefined;
    return exact ? this.constant(exact) : this.intern(fn.name, { op: "call", fn }, args);
  }

  call(fn: Elementary, ...args: (Expr | number)[]): Expr {
    const lifted = args.map((arg) => this.lift(arg));
    return this.apply(fn, lifted);
  }

  der(a: Expr, order: number): Expr {
    if (!Number.isInteger(order) || order < 0) {
      throw new DaeError("invalid-model", `the order of a derivative must be a whole number from 0, not ${order}`);
    }
    if (order === 0) return a;
    if (!a.varies) return this.zero;
    if (a.kind.op === "variable") return this.variable(a.kind.index, a.kind.name, a.kind.order + order);
    if (a.kind.op === "der") return this.der(a.args[0], a.kind.order + order);
    checkLimit("derivativeOrder", order);
    return this.intern(`der${order}`, { op: "der", order }, [a]);
  }

  isZero(a: Expr): boolean {
    return a === this.zero;
  }

  /** Whether a - b has been made already. */
  hasDifference(a: Expr, b: Expr): boolean {
    return this.table("sub").has(a.id, b.id);
  }

  /** An operation, from this graph or another, on operands from this one. */
  operate(kind: Operation, args: readonly Expr[]): Expr {
    switch (kind.op) {
      case "neg":
        return this.neg(args[0]);
      case "call":
        return this.apply(kind.fn, args);
      case "der":
        return this.der(args[0], kind.order);
      case "delay":
      case "at":
        this.hasDelays ||= kind.op === "delay";
        return args[0].varies ? this.intern(kind.op, kind, args) : args[0];
      default:
        return this[kind.op](args[0], args[1]);
    }
  }

  /** A node of this graph or another, with its operands replaced by ones from this graph. */
  copy(node: Expr, args: readonly Expr[]): Expr {
    const { kind } = node;
    switch (kind.op) {
      case "constant":
        return this.constant(kind.value);
      case "time":
        return this.time;
      case "parameter":
        return this.parameter(kind.index, kind.name);
      case "variable":
        return this.variable(kind.index, kind.name, kind.order);
      default:
        return this.operate(kind, args);
    }
  }

  private basic(op: Exclude<Basic, "neg">, a: Expr, b: Expr): Expr {
    const isExact = op !== "div" || b !== this.zero;
    if (a.rational?.isSmall && b.rational?.isSmall && isExact) return this.constant(a.rational[op](b.rational));
    const swaps = (op === "add" || op === "mul") && a.id > b.id;
    return this.table(op).cached(swaps ? b.id : a.id, swaps ? a.id : b.id, () => this.make(KINDS[op], [a, b]));
  }

  private table(op: Basic): PairMap<Expr> {
    return cached(this.basics, op, () => new PairMap());
  }

  private intern(label: string, kind: Kind, args: readonly Expr[]): Expr {
    const key = args.reduce((text, arg) => `${text} ${arg.id}`, label);
    return cached(this.others, key, () => this.make(kind, args));
  }

  private make(kind: Kind, args: readonly Expr[]): Expr {
    checkLimit("operations", this.size);
    return new Expr(this, this.size++, kind, args);
  }
}

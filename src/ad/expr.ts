import type { Rational } from "../numeric/rational.js";
import { formatExpr } from "./format.js";
import { type Elementary, pow } from "./functions.js";
import type { Graph } from "./graph.js";
import { refuseOperator } from "./refuse-operator.js";

export type Leaf =
  | { readonly op: "constant"; readonly value: Rational }
  | { readonly op: "time" }
  | { readonly op: "parameter"; readonly index: number; readonly name: string }
  /** The derivative of that order of an unknown. */
  | { readonly op: "variable"; readonly index: number; readonly name: string; readonly order: number };

export type Operation =
  | { readonly op: "add" | "sub" | "mul" | "div" | "neg" }
  | { readonly op: "call"; readonly fn: Elementary }
  /** The time derivative of anything but a plain unknown. */
  | { readonly op: "der"; readonly order: number }
  /** The first argument at time t minus the second. */
  | { readonly op: "delay" }
  /** The first argument at the time that the second gives. */
  | { readonly op: "at" };

export type Kind = Leaf | Operation;
export type Variable = Extract<Kind, { op: "variable" }>;

/** An expression in a model's unknowns. Equal expressions of one model are the same object. */
export class Expr {
  /** @internal */
  readonly graph: Graph;
  /** @internal Operands are older than their users, so ascending ids are an order of evaluation. */
  readonly id: number;
  /** @internal */
  readonly kind: Kind;
  /** @internal */
  readonly args: readonly Expr[];
  /** @internal Whether it depends on time or on an unknown. */
  readonly varies: boolean;

  /** @internal */
  constructor(graph: Graph, id: number, kind: Kind, args: readonly Expr[]) {
    this.graph = graph;
    this.id = id;
    this.kind = kind;
    this.args = args;
    this.varies = kind.op === "variable" || kind.op === "time" || args.some((arg) => arg.varies);
  }

  /** @internal Its value, if it is a plain number. */
  get rational(): Rational | undefined {
    return this.kind.op === "constant" ? this.kind.value : undefined;
  }

  /** @internal The function that it calls, if it is a call. */
  get fn(): Elementary | undefined {
    return this.kind.op === "call" ? this.kind.fn : undefined;
  }

  /** @internal The unknown and the order of derivative that it is, if it is nothing more. */
  get variable(): Variable | undefined {
    return this.kind.op === "variable" ? this.kind : undefined;
  }

  add(other: Expr | number): Expr {
    return this.graph.add(this, this.graph.lift(other));
  }

  sub(other: Expr | number): Expr {
    return this.graph.sub(this, this.graph.lift(other));
  }

  mul(other: Expr | number): Expr {
    return this.graph.mul(this, this.graph.lift(other));
  }

  div(other: Expr | number): Expr {
    return this.graph.div(this, this.graph.lift(other));
  }

  pow(exponent: Expr | number): Expr {
    return this.graph.call(pow, this, exponent);
  }

  neg(): Expr {
    return this.graph.neg(this);
  }

  /** The derivative with respect to time. */
  der(order = 1): Expr {
    return this.graph.der(this, order);
  }

  /** Its value a constant time ago. */
  delay(time: Expr | number): Expr {
    return this.graph.operate({ op: "delay" }, [this, this.graph.lift(time)]);
  }

  /** The expression in the model language. */
  toString(): string {
    return formatExpr(this);
  }

  valueOf(): never {
    return refuseOperator("expressions");
  }
}

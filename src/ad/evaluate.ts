import type { Algebra, Evaluator } from "../numeric/arithmetic.js";
import { lookup, positions } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import type { Expr, Variable } from "./expr.js";
import { nodesOf } from "./traverse.js";

/** The values of an expression's leaves. */
export interface Point<V> {
  readonly time: V;
  readonly parameters: readonly V[];
  variable(variable: Variable): V;
}

/** A point for expressions in the parameters alone. */
export function parameterPoint<V>(A: Algebra<V>, parameters: readonly V[]): Point<V> {
  return { time: A.zero, parameters, variable: () => A.zero };
}

/** The value of an operation, given those of its operands. */
export function operate<V>(A: Algebra<V>, node: Expr, args: readonly V[]): V {
  const { kind } = node;
  switch (kind.op) {
    case "add":
      return A.add(args[0], args[1]);
    case "sub":
      return A.sub(args[0], args[1]);
    case "mul":
      return A.mul(args[0], args[1]);
    case "div":
      return A.div(args[0], args[1]);
    case "neg":
      return A.neg(args[0]);
    case "call":
      return A.apply(kind.fn, args);
    default:
      throw new DaeError("unsupported", `${kind.op} cannot be evaluated from the values at one time`);
  }
}

function evaluateNode<V>(A: Evaluator<V>, node: Expr, args: readonly V[], point: Point<V>): V {
  const { kind } = node;
  switch (kind.op) {
    case "constant":
      return A.constant(kind.value);
    case "time":
      return point.time;
    case "parameter":
      return point.parameters[kind.index];
    case "variable":
      return point.variable(kind);
    default:
      return operate(A, node, args);
  }
}

/** Expressions laid out to be evaluated many times, in any algebra. */
export class Tape {
  readonly nodes: readonly Expr[];
  /** For each node, the places of its operands in `nodes`. */
  private readonly operands: readonly (readonly number[])[];
  private readonly rootPlaces: readonly number[];

  constructor(roots: readonly Expr[]) {
    this.nodes = nodesOf(roots);
    const places = positions(this.nodes);
    this.operands = this.nodes.map(({ args }) => args.map((arg) => lookup(places, arg)));
    this.rootPlaces = roots.map((root) => lookup(places, root));
  }

  /** The value of every node. */
  run<V>(A: Evaluator<V>, point: Point<V>): V[] {
    const values: V[] = [];
    for (let i = 0; i < this.nodes.length; i++) {
      const args: V[] = [];
      for (const place of this.operands[i]) args.push(values[place]);
      values.push(evaluateNode(A, this.nodes[i], args, point));
    }
    return values;
  }

  /** The values of the roots. */
  evaluate<V>(A: Evaluator<V>, point: Point<V>): V[] {
    const values = this.run(A, point);
    return this.rootPlaces.map((place) => values[place]);
  }
}

export function evaluate<V>(A: Evaluator<V>, root: Expr, point: Point<V>): V {
  return new Tape([root]).evaluate(A, point)[0];
}

/** The value of an expression in plain numbers. */
export function valueOfConstant<V>(A: Evaluator<V>, constant: Expr): V {
  return constant.rational ? A.constant(constant.rational) : evaluate(A, constant, parameterPoint(A, []));
}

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

type Binary = "add" | "sub" | "mul" | "div";
const isBinary = (op: string): op is Binary => op === "add" || op === "sub" || op === "mul" || op === "div";

function combine<V>(A: Algebra<V>, op: Binary, a: V, b: V): V {
  if (op === "mul") return A.mul(a, b);
  if (op === "add") return A.add(a, b);
  return op === "sub" ? A.sub(a, b) : A.div(a, b);
}

/** The value of an operation, given those of its operands. */
export function operate<V>(A: Algebra<V>, node: Expr, args: readonly V[]): V {
  const { kind } = node;
  if (isBinary(kind.op)) return combine(A, kind.op, args[0], args[1]);
  if (kind.op === "neg") return A.neg(args[0]);
  if (kind.op === "call") return A.apply(kind.fn, args);
  throw new DaeError("unsupported", `${kind.op} cannot be evaluated from the values at one time`);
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
  /** For each node, its operation if that is one of the four that most nodes have. */
  private readonly binaries: readonly (Binary | undefined)[];
  private readonly rootPlaces: readonly number[];

  constructor(roots: readonly Expr[]) {
    this.nodes = nodesOf(roots);
    const places = positions(this.nodes);
    this.operands = this.nodes.map(({ args }) => args.map((arg) => lookup(places, arg)));
    this.binaries = this.nodes.map(({ kind: { op } }) => (isBinary(op) ? op : undefined));
    this.rootPlaces = roots.map((root) => lookup(places, root));
  }

  /** The value of every node. */
  run<V>(A: Evaluator<V>, point: Point<V>): V[] {
    const { nodes, operands, binaries } = this;
    const values = Array<V>(nodes.length);
    for (let i = 0; i < nodes.length; i++) {
      const op = binaries[i];
      const places = operands[i];
      if (op) values[i] = combine(A, op, values[places[0]], values[places[1]]);
      else {
        const args: V[] = [];
        for (let k = 0; k < places.length; k++) args[k] = values[places[k]];
        values[i] = evaluateNode(A, nodes[i], args, point);
      }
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

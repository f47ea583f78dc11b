import { Expr, type Kind } from "../ad/expr.js";
import { and, COMPARISONS, FUNCTIONS, not, or, pi, pow, select } from "../ad/functions.js";
import { Graph } from "../ad/graph.js";
import { nodesOf } from "../ad/traverse.js";
import type { Model } from "../model/model.js";
import { Rational } from "../numeric/rational.js";
import { lookup } from "../support/collections.js";

type PlainKind =
  | Exclude<Kind, { op: "constant" | "call" }>
  | { readonly op: "constant"; readonly numerator: bigint; readonly denominator: bigint }
  | { readonly op: "call"; readonly name: string };

/**
 * A traced model as plain data, which can be sent to another thread. Its printed text would not do: read back, the
 * operations come in another order, which changes the rounding.
 */
export interface PortableModel {
  readonly nodes: readonly { readonly id: number; readonly kind: PlainKind; readonly args: readonly number[] }[];
  /** The model's fields as JSON, with `{ node: id }` for each expression. */
  readonly fields: string;
}

export function toPortable(model: Model): PortableModel {
  const roots: Expr[] = [];
  const fields = JSON.stringify({ ...model, graph: undefined }, (_, value) => {
    if (!(value instanceof Expr)) return value;
    roots.push(value);
    return { node: value.id };
  });
  const nodes = nodesOf(roots).map(({ id, kind, args }) => ({ id, kind: plain(kind), args: args.map(({ id }) => id) }));
  return { nodes, fields };
}

export function fromPortable({ nodes, fields }: PortableModel): Model {
  const graph = new Graph();
  const made = new Map<number, Expr>();
  const expression = (id: number) => lookup(made, id);
  for (const { id, kind, args } of nodes) made.set(id, rebuilt(graph, kind, args.map(expression)));
  return { ...JSON.parse(fields, (_, value) => (value?.node === undefined ? value : expression(value.node))), graph };
}

function plain(kind: Kind): PlainKind {
  if (kind.op === "call") return { op: "call", name: kind.fn.name };
  if (kind.op !== "constant") return kind;
  return { op: "constant", numerator: kind.value.numerator, denominator: kind.value.denominator };
}

const ELEMENTARY = new Map(
  [...FUNCTIONS.values(), ...COMPARISONS.values(), pi, pow, select, and, or, not].map((fn) => [fn.name, fn]),
);

function rebuilt(graph: Graph, kind: PlainKind, args: readonly Expr[]): Expr {
  if (kind.op === "constant") return graph.constant(Rational.of(kind.numerator, kind.denominator));
  if (kind.op === "call") return graph.apply(lookup(ELEMENTARY, kind.name), args);
  if (kind.op === "time") return graph.time;
  if (kind.op === "parameter") return graph.parameter(kind.index, kind.name);
  if (kind.op === "variable") return graph.variable(kind.index, kind.name, kind.order);
  return graph.operate(kind, args);
}

import type { Algebra } from "../numeric/arithmetic.js";
import { positions } from "../support/collections.js";
import type { Expr } from "./expr.js";

/** The partial derivatives of a call with respect to its arguments; none for other nodes. */
export function partialsOf(node: Expr): Expr[] {
  return node.fn?.partials(node, ...node.args) ?? [];
}

/** How the adjoint of a node passes to one operand: as it is, negated, times or over a value, or times -w/v for w = u/v. */
type Rule = "plus" | "minus" | "times" | "over" | "divisor";

interface Edge {
  readonly from: number;
  readonly to: number;
  readonly rule: Rule;
  /** The place of the value that the rule needs. */
  readonly by: number;
}

/**
 * Reverse-mode differentiation of the last of some nodes with respect to the others, laid out to be run many times. The
 * nodes are in an order of evaluation, and hold no derivatives of compound expressions.
 */
export class ReverseSweep {
  /** Of the nodes' own values. */
  readonly places: readonly number[];
  private readonly edges: Edge[] = [];

  /** `placeOf` says where the value of an expression will be. */
  constructor(nodes: readonly Expr[], placeOf: (node: Expr) => number) {
    const indices = positions(nodes);
    this.places = nodes.map(placeOf);
    for (let from = nodes.length - 1; from >= 0; from--) {
      nodes[from].args.forEach((arg, k) => {
        const to = indices.get(arg);
        if (to === undefined) return;
        const [rule, by] = ruleOf(nodes[from], k);
        this.edges.push({ from, to, rule, by: by ? placeOf(by) : -1 });
      });
    }
  }

  /** The nodes, in the order in which the sweep first comes to them. */
  get order(): number[] {
    return this.places.length > 0 ? [...new Set([this.places.length - 1, ...this.edges.map(({ to }) => to)])] : [];
  }

  /** The derivative with respect to each node. */
  adjoints<V>(A: Algebra<V>, values: readonly V[]): V[] {
    const { places, edges } = this;
    const adjoints = Array<V>(places.length);
    for (let i = 0; i < places.length; i++) adjoints[i] = i < places.length - 1 ? A.zero : A.one;
    for (let e = 0; e < edges.length; e++) {
      const { from, to, rule, by } = edges[e];
      let term = adjoints[from];
      // Skipping zeros keeps a branch that is not taken from spreading its NaNs.
      if (A.isZero(term)) continue;
      if (rule === "times") term = A.mul(term, values[by]);
      else if (rule === "minus") term = A.neg(term);
      else if (rule === "over") term = A.div(term, values[by]);
      else if (rule === "divisor") term = A.neg(A.mul(A.div(term, values[by]), values[places[from]]));
      adjoints[to] = A.add(adjoints[to], term);
    }
    return adjoints;
  }
}

function ruleOf(node: Expr, k: number): [Rule, by?: Expr] {
  switch (node.kind.op) {
    case "add":
      return ["plus"];
    case "sub":
      return [k === 0 ? "plus" : "minus"];
    case "neg":
      return ["minus"];
    case "mul":
      return ["times", node.args[1 - k]];
    case "div":
      return [k === 0 ? "over" : "divisor", node.args[1]];
    default:
      return ["times", partialsOf(node)[k]];
  }
}

import type { Expr } from "./expr.js";
import { select } from "./functions.js";
import { partialsOf } from "./gradient.js";
import { foldExprs } from "./traverse.js";

/** Forward-mode differentiation of expressions in one direction, given the derivative of each leaf. */
export function tangents(ofLeaf: (leaf: Expr) => Expr): (root: Expr) => Expr {
  return foldExprs<Expr>((node, changes) => {
    const { kind, graph, args } = node;
    const [[u, v], [du, dv]] = [args, changes];
    if (args.length === 0) return ofLeaf(node);
    if (changes.every((change) => change === graph.zero)) return graph.zero;
    if (kind.op === "mul") return du.mul(v).add(u.mul(dv));
    if (kind.op === "div") return du.sub(node.mul(dv)).div(v);
    if (kind.op === "at" || kind.op === "delay") return graph.copy(node, [du, v]);
    if (kind.op !== "call") return graph.copy(node, changes);
    // A branch that is not taken may have no value, which a factor of 0 would not hide.
    if (kind.fn === select) return dv === changes[2] ? dv : graph.call(select, u, dv, changes[2]);
    return partialsOf(node).reduce((sum, partial, k) => sum.add(partial.mul(changes[k])), graph.zero);
  });
}

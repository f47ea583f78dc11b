import type { Expr } from "./expr.js";
import { and, cbrt, hypot, less, logOfBase, pow, ratio, select, sqrt } from "./functions.js";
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
    if (kind.fn === sqrt) return quotient(du, node.mul(2));
    if (kind.fn === cbrt) return quotient(du, node.mul(node).mul(3));
    if (kind.fn === hypot) return quotient(u.mul(du).add(v.mul(dv)), node);
    if (kind.fn === pow) return byBase(u, v, du).add(node.mul(graph.call(logOfBase, u)).mul(dv));
    return partialsOf(node).reduce((sum, partial, k) => sum.add(partial.mul(changes[k])), graph.zero);
  });
}

/** A root of 0 has an infinite slope, but does not change as long as its operand does not. */
function quotient(change: Expr, divisor: Expr): Expr {
  return change === change.graph.zero ? change : change.graph.call(ratio, change, divisor);
}

/** The change of u^v with u. */
function byBase(u: Expr, v: Expr, du: Expr): Expr {
  const { graph } = u;
  const steady = v.mul(u.pow(v.sub(1))).mul(du);
  if (v.varies || du === graph.zero) return steady;
  const isRoot = graph.call(and, graph.call(less, 0, v), graph.call(less, v, 1));
  return graph.call(select, isRoot, quotient(v.mul(du), u.pow(v.neg().add(1))), steady);
}

import type { Algebra } from "../numeric/arithmetic.js";
import type { Expr } from "./expr.js";

/** The partial derivatives of a call with respect to its arguments; none for other nodes. */
export function partialsOf(node: Expr): Expr[] {
  return node.fn?.partials(node, ...node.args) ?? [];
}

/**
 * Reverse-mode differentiation: the derivative of the last of `nodes` with respect to the others and their operands.
 * The nodes are in an order of evaluation, and hold no derivatives of compound expressions.
 */
export function adjoints<V>(
  A: Algebra<V>,
  nodes: readonly Expr[],
  valueAt: (node: Expr) => V,
  isWanted: (node: Expr) => boolean,
): Map<Expr, V> {
  const found = new Map<Expr, V>([[nodes[nodes.length - 1], A.one]]);
  for (let i = nodes.length - 1; i >= 0; i--) {
    const node = nodes[i];
    const adjoint = found.get(node);
    // Skipping zeros keeps a branch that is not taken from spreading its NaNs.
    if (adjoint === undefined || A.isZero(adjoint)) continue;
    node.args.forEach((arg, k) => {
      if (isWanted(arg)) found.set(arg, A.add(found.get(arg) ?? A.zero, passDown(A, node, k, adjoint, valueAt)));
    });
  }
  return found;
}

/** adjoint * d node / d args[k]. */
function passDown<V>(A: Algebra<V>, node: Expr, k: number, adjoint: V, valueAt: (node: Expr) => V): V {
  switch (node.kind.op) {
    case "add":
      return adjoint;
    case "sub":
      return k === 0 ? adjoint : A.neg(adjoint);
    case "neg":
      return A.neg(adjoint);
    case "mul":
      return A.mul(adjoint, valueAt(node.args[1 - k]));
    case "div": {
      const quotient = A.div(adjoint, valueAt(node.args[1]));
      return k === 0 ? quotient : A.neg(A.mul(quotient, valueAt(node)));
    }
    default:
      return A.mul(adjoint, valueAt(partialsOf(node)[k]));
  }
}

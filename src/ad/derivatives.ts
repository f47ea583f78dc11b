import { factorial } from "../numeric/arithmetic.js";
import { Expansion } from "./expansion.js";
import type { Expr } from "./expr.js";
import type { Graph } from "./graph.js";

/**
 * Writes out time derivatives in terms of those of the unknowns. It goes by Taylor coefficients, so that the k-th
 * derivative takes O(k²) nodes, where repeating the chain rule could take exponentially many.
 */
export function timeDerivatives(graph: Graph): (expression: Expr, order: number) => Expr {
  const expansion = new Expansion<Expr>(graph, (leaf, m) => {
    if (leaf === graph.time) return [leaf, graph.one][m] ?? graph.zero;
    return leaf.der(m).div(factorial(graph, m));
  });
  return (expression, order) =>
    order === 0 ? expression : factorial(graph, order).mul(expansion.coefficient(expression, order));
}

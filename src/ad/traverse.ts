import { lookup } from "../support/collections.js";
import type { Expr } from "./expr.js";

/** Everything that the roots need, in an order of evaluation. Nothing here recurses, since long sums are deep. */
export function nodesOf(roots: readonly Expr[], needs = (node: Expr): readonly Expr[] => node.args): Expr[] {
  const found = new Set(roots);
  for (const node of found) {
    for (const needed of needs(node)) found.add(needed);
  }
  return [...found].sort((a, b) => a.id - b.id);
}

/** Like `nodesOf`, but without the insides of constant parts. */
export function varyingNodesOf(roots: readonly Expr[]): Expr[] {
  return nodesOf(roots, (node) => (node.varies ? node.args : []));
}

/** The unknowns and derivatives of unknowns in the roots. */
export function variablesOf(roots: readonly Expr[]): Expr[] {
  return varyingNodesOf(roots).filter((node) => node.variable);
}

export function hasSwitches(roots: readonly Expr[]): boolean {
  return varyingNodesOf(roots).some(({ varies, fn }) => varies && fn?.shape !== undefined);
}

/** The first unknown that is not taken at some time, as x is in x(0). */
export function untimedIn(roots: readonly Expr[]): Expr | undefined {
  return nodesOf(roots, (node) => (node.kind.op === "at" ? [] : node.args)).find((node) => node.variable);
}

/** Works out something for each node from what its operands gave, and remembers it from call to call. */
export function foldExprs<V>(
  visit: (node: Expr, args: V[]) => V,
  operandsOf = (node: Expr): readonly Expr[] => node.args,
): (root: Expr) => V {
  const results = new Map<Expr, V>();
  return (root) => {
    if (!results.has(root)) {
      for (const node of nodesOf([root], (each) => operandsOf(each).filter((arg) => !results.has(arg)))) {
        const args = operandsOf(node).map((arg) => lookup(results, arg));
        results.set(node, visit(node, args));
      }
    }
    return lookup(results, root);
  };
}

/** For each unknown in the roots, by its index, the highest derivative of it there. */
export function highestOrders(roots: readonly Expr[]): Map<number, number> {
  const derivativesAbove = new Map<Expr, number>();
  const orders = new Map<number, number>();
  for (const node of varyingNodesOf(roots).reverse()) {
    const { kind } = node;
    const order = (derivativesAbove.get(node) ?? 0) + ("order" in kind ? kind.order : 0);
    if (kind.op === "variable") orders.set(kind.index, Math.max(order, orders.get(kind.index) ?? 0));
    if (order === 0) continue;
    for (const arg of node.args) derivativesAbove.set(arg, Math.max(order, derivativesAbove.get(arg) ?? 0));
  }
  return orders;
}

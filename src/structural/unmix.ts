import type { Expr } from "../ad/expr.js";
import { foldExprs, varyingNodesOf } from "../ad/traverse.js";
import { cached, groupBy, lookup } from "../support/collections.js";
import { linearParts } from "./repair.js";

/** Factors by equation. */
type Column = Map<number, Expr>;

/** An expression of which some equations hold multiples. */
export interface Ingredient {
  readonly value: Expr;
  readonly factors: ReadonlyMap<number, Expr>;
}

/** A larger model is not searched. Nor is one that shows no mixture after this many shared sums for each equation. */
const [MOST_EQUATIONS, TRIES_PER_EQUATION] = [300, 4];

/**
 * Finds whether some equations are written as M f = 0, with a square matrix M of any expressions, and returns each f with
 * its column of M. It takes them apart from the top, and leaves each expression whole that is used more than once, for as
 * long as there are too many of those.
 */
export function ingredientsOf(residuals: readonly Expr[]): Ingredient[] | undefined {
  if (residuals.length > MOST_EQUATIONS) return undefined;
  const uses = groupBy([...varyingNodesOf(residuals).flatMap(({ args }) => args), ...residuals], (node) => node);
  const partsOf = splitter((node) => (uses.get(node)?.length ?? 0) > 1);
  const open = new Map<Expr, Column>();
  function add(node: Expr, row: number, factor: Expr): void {
    const column = cached(open, node, (): Column => new Map());
    column.set(row, column.get(row)?.add(factor) ?? factor);
  }
  function split(node: Expr): void {
    const column = lookup(open, node);
    open.delete(node);
    for (const [part, share] of partsOf(node)) for (const [row, factor] of column) add(part, row, factor.mul(share));
  }
  for (const [row, residual] of residuals.entries()) add(residual, row, residual.graph.one);
  for (let tries = 0; tries < TRIES_PER_EQUATION * residuals.length; tries++) {
    for (const node of open.keys()) if (partsOf(node).length > 0 && lookup(uses, node).length === 1) split(node);
    const found = mixtureIn(open);
    const next = [...open.keys()].filter((node) => partsOf(node).length > 0);
    if (found || next.length === 0) return found;
    split(next.reduce((a, b) => (a.id > b.id ? a : b)));
  }
  return undefined;
}

/** A node as a sum of multiples of its operands. In a product that is the shared one, or else that with more unknowns in it. */
function splitter(isShared: (node: Expr) => boolean): (node: Expr) => [part: Expr, share: Expr][] {
  const weightOf = foldExprs<number>((node, args) => (node.variable ? 1 : args.reduce((a, b) => a + b, 0)));
  return (node) => {
    const [{ kind, args, graph }, linear] = [node, linearParts(node)];
    if (linear.length > 0 || weightOf(node) === 0) return weightOf(node) === 0 ? [] : linear;
    if (kind.op === "div") return weightOf(args[0]) > 0 ? [[args[0], graph.one.div(args[1])]] : [];
    if (kind.op !== "mul") return [];
    const [a, b] = args;
    const claim = (arg: Expr) => Number(isShared(arg) && linearParts(arg).length > 0 && weightOf(arg) > 0);
    return [(claim(a) - claim(b) || weightOf(a) - weightOf(b)) > 0 ? [a, b] : [b, a]];
  };
}

/** What several equations share, and what is left of each of them; if these are as many as the equations. */
function mixtureIn(open: ReadonlyMap<Expr, Column>): Ingredient[] | undefined {
  const shared = [...open].filter(([, factors]) => factors.size > 1).map(([value, factors]) => ({ value, factors }));
  const rows = new Set(shared.flatMap(({ factors }) => [...factors.keys()]));
  const own = [...open].flatMap(([value, factors]) =>
    factors.size > 1
      ? []
      : [...factors].filter(([row]) => rows.has(row)).map(([row, factor]) => ({ row, factor, value })),
  );
  const rests = groupBy(own, ({ row }) => row);
  if (shared.length === 0 || shared.length + rests.size !== rows.size) return undefined;
  const summed = [...rests].map(([row, terms]) => {
    const value = terms.map((term) => term.factor.mul(term.value)).reduce((a, b) => a.add(b));
    return { value, factors: new Map([[row, value.graph.one]]) };
  });
  return [...shared, ...summed].sort((a, b) => a.value.id - b.value.id);
}

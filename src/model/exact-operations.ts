import type { Expr } from "../ad/expr.js";
import type { Elementary } from "../ad/functions.js";
import type { Graph } from "../ad/graph.js";
import { doubles } from "../numeric/double.js";
import type { Rational } from "../numeric/rational.js";
import { cached } from "../support/collections.js";
import type { Budget } from "./budget.js";

/**
 * The operations of a graph as a reader uses them, pass after pass. Those on indices go without fractions, and those on
 * long numbers are charged to the budget.
 */
export class ExactOperations {
  private readonly wholes = new Map<number, Expr>();
  private readonly literals = new Map<Rational, Expr>();
  private readonly negatives = new Map<Expr, Expr>();

  constructor(
    private readonly graph: Graph,
    private readonly budget: Budget,
  ) {}

  whole(value: number): Expr {
    return this.wholes.get(value) ?? cached(this.wholes, value, () => this.graph.number(value));
  }

  literal(value: Rational): Expr {
    return this.literals.get(value) ?? cached(this.literals, value, () => this.graph.constant(value));
  }

  neg(a: Expr): Expr {
    return a.rational ? cached(this.negatives, a, () => this.budget.spendOnResult(a.neg(), [a])) : a.neg();
  }

  combine(operation: "add" | "sub" | "mul" | "div", a: Expr, b: Expr): Expr {
    if (!a.rational || !b.rational) return this.graph[operation](a, b);
    const value = operation === "div" ? Number.NaN : doubles[operation](wholeIn(a), wholeIn(b));
    if (Number.isSafeInteger(value)) return this.whole(value);
    return this.budget.spendOnResult(this.graph[operation](a, b), [a, b]);
  }

  compare(comparison: Elementary, a: Expr, b: Expr): Expr {
    const holds = comparison.value(wholeIn(a), wholeIn(b));
    return Number.isNaN(holds) ? this.apply(comparison, [a, b]) : this.whole(holds);
  }

  apply(fn: Elementary, args: readonly Expr[]): Expr {
    return this.budget.spendOnResult(this.graph.apply(fn, args), args);
  }
}

/** The value of a whole number that a double holds exactly, and otherwise NaN. */
function wholeIn({ rational }: Expr): number {
  const value = rational?.isInteger ? rational.toNumber() : Number.NaN;
  return Number.isSafeInteger(value) ? value : Number.NaN;
}

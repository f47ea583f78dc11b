import type { Algebra } from "../numeric/arithmetic.js";
import { operate } from "./evaluate.js";
import type { Expr } from "./expr.js";
import { ratio, select, sqrt } from "./functions.js";
import { partialsOf } from "./gradient.js";
import { isRoot } from "./saturation.js";

/**
 * What is known when coefficient m >= 1 of a node is due. The two sums, the *histories*, run over 0 < j < m: they
 * involve no new coefficient, so all of them can be formed before any is needed.
 */
export interface Known<V> {
  readonly m: V;
  /** u_0. */
  first(u: Expr): V;
  /** A value over u_0. A stepper takes 0 for 1/0, so that a root stays 0 until its operand moves. */
  over(value: V, u: Expr): V;
  /** u_m, of an operand. */
  newest(u: Expr): V;
  /** Sum of u_j v_(m-j). */
  history(u: Expr, v: Expr): V;
  /** Sum of u_j (m-j) v_(m-j). */
  weightedHistory(u: Expr, v: Expr): V;
}

/** The Taylor coefficient w_m of an operation that varies. */
export function nextCoefficient<V>(A: Algebra<V>, w: Expr, known: Known<V>): V {
  const [u, v] = w.args;
  if (w.kind.op === "mul") return product(A, u, v, known);
  if (w.kind.op === "div" || w.fn === ratio) return quotient(A, w, known);
  if (w.fn === sqrt) return root(A, w, known);
  if (isRoot(w)) return power(A, w, known);
  if (w.fn === select) return A.apply(select, [known.first(u), known.newest(v), known.newest(w.args[2])]);
  if (w.fn) return chainRule(A, w, known);
  const newest = w.args.map((arg) => known.newest(arg));
  return operate(A, w, newest);
}

/** The series that the recurrence of w reads: its operands and, for sin u, the companion cos u. */
export function seriesNeededBy(w: Expr): readonly Expr[] {
  if (!w.varies) return [];
  if (!w.fn || w.fn === select || w.fn === ratio || isRoot(w)) return w.args;
  return w.args.concat(partialsOf(w).filter((_, k) => w.args[k].varies));
}

/** w = u v:  w_m = u_0 v_m + u_m v_0 + history. */
function product<V>(A: Algebra<V>, u: Expr, v: Expr, known: Known<V>): V {
  if (!u.varies) return A.mul(known.first(u), known.newest(v));
  if (!v.varies) return A.mul(known.newest(u), known.first(v));
  if (u === v) return A.add(A.mul(A.mul(A.number(2), known.first(u)), known.newest(u)), known.history(u, u));
  const ends = A.add(A.mul(known.first(u), known.newest(v)), A.mul(known.newest(u), known.first(v)));
  return A.add(ends, known.history(u, v));
}

/** w v = u:  w_m = (u_m - w_0 v_m - history) / v_0. */
function quotient<V>(A: Algebra<V>, w: Expr, known: Known<V>): V {
  const [u, v] = w.args;
  if (!v.varies) return A.div(known.newest(u), known.first(v));
  const rest = A.sub(A.sub(known.newest(u), A.mul(known.first(w), known.newest(v))), known.history(w, v));
  return known.over(rest, v);
}

/** w² = u:  w_m = (u_m - history) / (2 w_0). */
function root<V>(A: Algebra<V>, w: Expr, known: Known<V>): V {
  return known.over(A.mul(A.number(0.5), A.sub(known.newest(w.args[0]), known.history(w, w))), w);
}

/** w = u^a, or a cube root, so u w' = a u' w:  u_0 w_m = a (u_m w_0 + history) - (a + 1) weighted history / m. */
function power<V>(A: Algebra<V>, w: Expr, known: Known<V>): V {
  const u = w.args[0];
  const a = w.args.length > 1 ? known.first(w.args[1]) : A.div(A.one, A.number(3));
  const plain = A.add(A.mul(known.newest(u), known.first(w)), known.history(u, w));
  const weighted = A.mul(A.div(A.add(a, A.one), known.m), known.weightedHistory(u, w));
  return known.over(A.sub(A.mul(a, plain), weighted), u);
}

/** w' = g u', summed over the arguments u:  w_m = g_0 u_m + weighted history / m. */
function chainRule<V>(A: Algebra<V>, w: Expr, known: Known<V>): V {
  return partialsOf(w).reduce((sum, g, k) => {
    const u = w.args[k];
    if (!u.varies) return sum;
    const history = g.varies ? A.div(known.weightedHistory(g, u), known.m) : A.zero;
    return A.add(sum, A.add(A.mul(known.first(g), known.newest(u)), history));
  }, A.zero);
}

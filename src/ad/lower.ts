import { type Arithmetic, wholePower } from "../numeric/arithmetic.js";
import { timeDerivatives } from "./derivatives.js";
import type { Expr } from "./expr.js";
import { floor, hypot, mod, pow, sign, sqrt } from "./functions.js";
import type { Graph } from "./graph.js";
import { foldExprs } from "./traverse.js";

/** Answers for the values that the parameters have now. What was lowered holds as long as the answers do. */
export interface Oracle {
  /** The value of a constant exponent if it is a whole number from 0 up, and otherwise undefined. */
  wholeExponent(exponent: Expr): number | undefined;
  /** The value of a constant condition, floor or sign, which the least rounding error could tip; undefined if none. */
  jump(constant: Expr): number | undefined;
}

/** An oracle that asks for the values of constant expressions. */
export function oracleFrom<T>(A: Arithmetic<T>, valueAt: (constant: Expr) => T): Oracle {
  function whole(constant: Expr): number | undefined {
    const value = valueAt(constant);
    const near = A.toNumber(value);
    return Number.isSafeInteger(near) && A.isZero(A.sub(value, A.number(near))) ? near : undefined;
  }
  return {
    wholeExponent(exponent) {
      const value = whole(exponent);
      return value !== undefined && value >= 0 ? value : undefined;
    },
    jump: whole,
  };
}

/**
 * Copies expressions into `graph`, in the form that Taylor recurrences want:
 * - whole powers become products, which unlike the recurrence for powers are exact where the base is 0;
 * - derivatives apply to unknowns alone;
 * - constant conditions, floors and signs are settled, and a branch that is not taken is dropped;
 * - `x(0)` becomes x unless it `keepsTimes`;
 * - signs move outward, so that a force and its reaction share their work.
 */
export function lowering(graph: Graph, oracle: Oracle, keepsTimes = false): (expression: Expr) => Expr {
  const derivative = timeDerivatives(graph);
  return foldExprs<Expr>((node, args) => {
    const [a, b] = args;
    const { kind } = node;
    if (!args.some((arg) => arg.varies)) return settled(graph.copy(node, args), oracle);
    if (kind.op === "at" && !keepsTimes) return a;
    if (kind.op === "der") return derivative(a, kind.order);
    if (kind.op === "add" || kind.op === "sub") return sum(a, kind.op === "add" ? b : b.neg());
    if (kind.op === "mul" || kind.op === "div") return signedProduct(kind.op, a, b);
    if (node.fn === hypot) return graph.call(sqrt, signedProduct("mul", a, a).add(signedProduct("mul", b, b)));
    if (node.fn === pow && !b.varies) return constantPower(a, b, oracle);
    return graph.copy(node, args);
  });
}

function settled(node: Expr, oracle: Oracle): Expr {
  const { fn, graph, args } = node;
  if (fn === mod) return args[0].sub(args[1].mul(settled(graph.call(floor, args[0].div(args[1])), oracle)));
  const value = fn === floor || fn === sign || fn?.shape === "condition" ? oracle.jump(node) : undefined;
  return value === undefined ? node : graph.number(value);
}

const isNegation = (node: Expr) => node.kind.op === "neg";
const unsigned = (node: Expr) => (isNegation(node) ? node.args[0] : node);

function sum(a: Expr, b: Expr): Expr {
  if (isNegation(a) && isNegation(b)) return unsigned(a).add(unsigned(b)).neg();
  if (isNegation(a)) return difference(b, unsigned(a));
  return isNegation(b) || b.rational?.sign === -1 ? difference(a, b.neg()) : a.add(b);
}

function difference(a: Expr, b: Expr): Expr {
  return a.graph.hasDifference(b, a) ? b.sub(a).neg() : a.sub(b);
}

function signedProduct(op: "mul" | "div", a: Expr, b: Expr): Expr {
  const product = unsigned(a)[op](unsigned(b));
  return isNegation(a) === isNegation(b) ? product : product.neg();
}

function constantPower(base: Expr, exponent: Expr, oracle: Oracle): Expr {
  const { graph } = base;
  if (exponent === graph.number(0.5)) return graph.call(sqrt, base);
  const whole = oracle.wholeExponent(exponent);
  if (whole === undefined) return base.pow(exponent);
  const power = wholePower(graph, unsigned(base), whole);
  return isNegation(base) && whole % 2 === 1 ? power.neg() : power;
}

import { DaeError } from "../support/errors.js";
import { countOf } from "../support/wording.js";
import { Expr } from "./expr.js";
import * as functions from "./functions.js";
import { compose, Series } from "./series.js";

/** What the overloaded operations take. */
export type Operand = number | Series | Expr;

/** What they give: a number if all operands are numbers, and otherwise the kind of the others. */
export type Result<A extends Operand> = [A] extends [number] ? number : Exclude<A, number>;

type Unary = <A extends Operand>(a: A) => Result<A>;
type Binary = <A extends Operand, B extends Operand>(a: A, b: B) => Result<A | B>;
type Variadic = <A extends [Operand, Operand, ...Operand[]]>(...args: A) => Result<A[number]>;

/** Applies a formula, written once for expressions, to operands of any one kind and to numbers among them. */
export function overload<A extends Operand>(
  formula: (...args: Expr[]) => Expr,
  operands: readonly A[],
  onNumbers?: (...args: number[]) => number,
): Result<A> {
  return dispatch(formula, operands, onNumbers) as Result<A>;
}

function dispatch(
  formula: (...args: Expr[]) => Expr,
  operands: readonly Operand[],
  onNumbers?: (...args: number[]) => number,
): Operand {
  if (operands.every((operand) => typeof operand === "number")) {
    return onNumbers ? onNumbers(...operands) : compose(formula, operands).coefficients[0];
  }
  if (operands.every((operand): operand is Series | number => !(operand instanceof Expr))) {
    return compose(formula, operands);
  }
  if (!operands.every((operand): operand is Expr | number => !(operand instanceof Series))) {
    throw new DaeError("invalid-model", "a series and an expression cannot be combined");
  }
  const [{ graph }] = operands.filter((operand) => operand instanceof Expr);
  return formula(...operands.map((operand) => graph.lift(operand)));
}

/** Refuses operands that would be ignored. What `map` and `reduce` add, an index and the list, is let go. */
function operandsFor<A>(name: string, args: readonly A[], least: number, most = least): readonly A[] {
  const operands = args.length === least + 2 && Array.isArray(args.at(-1)) ? args.slice(0, least) : args;
  if (operands.length >= least && operands.length <= most) return operands;
  const expected = countOf(least, "argument") + (most > least ? " or more" : "");
  throw new DaeError("invalid-model", `${name} takes ${expected}, not ${operands.length}`);
}

function unary(fn: functions.Elementary): Unary {
  return (...args) => overload((u) => u.graph.call(fn, u), operandsFor(fn.name, args, 1), fn.value);
}

function binary(fn: functions.Elementary): Binary {
  return (...args) => overload((u, v) => u.graph.call(fn, u, v), operandsFor(fn.name, args, 2), fn.value);
}

function variadic(fn: functions.Elementary): Variadic {
  const formula = (...args: Expr[]) => args.reduce((u, v) => u.graph.call(fn, u, v));
  return <A extends Operand[]>(...args: A) =>
    overload<A[number]>(formula, operandsFor(fn.name, args, 2, Infinity), fn.value);
}

function arithmetic(op: "add" | "sub" | "mul" | "div", onNumbers: (a: number, b: number) => number): Binary {
  return (...args) => overload((u, v) => u[op](v), operandsFor(op, args, 2), onNumbers);
}

export const add = arithmetic("add", (a, b) => a + b);
export const sub = arithmetic("sub", (a, b) => a - b);
export const mul = arithmetic("mul", (a, b) => a * b);
export const div = arithmetic("div", (a, b) => a / b);

export function neg<A extends Operand>(a: A): Result<A> {
  const negate = (u: number) => -u;
  return overload((u) => u.neg(), [a], negate);
}

/** The time derivative of an expression, the derivative of a series, or 0 for a number. */
export function der<A extends Operand>(a: A, order = 1): Result<A> {
  return overload((u) => u.der(order), [a]);
}

export const pow = binary(functions.pow);
export const atan2 = binary(functions.atan2);
export const hypot = variadic(functions.hypot);
export const min = variadic(functions.min);
export const max = variadic(functions.max);
export const mod = binary(functions.mod);
export const sqrt = unary(functions.sqrt);
export const cbrt = unary(functions.cbrt);
export const exp = unary(functions.exp);
export const expm1 = unary(functions.expm1);
export const log = unary(functions.log);
export const log1p = unary(functions.log1p);
export const log10 = unary(functions.log10);
export const sin = unary(functions.sin);
export const cos = unary(functions.cos);
export const tan = unary(functions.tan);
export const asin = unary(functions.asin);
export const acos = unary(functions.acos);
export const atan = unary(functions.atan);
export const sinh = unary(functions.sinh);
export const cosh = unary(functions.cosh);
export const tanh = unary(functions.tanh);
export const asinh = unary(functions.asinh);
export const acosh = unary(functions.acosh);
export const atanh = unary(functions.atanh);
export const erf = unary(functions.erf);
export const abs = unary(functions.abs);
export const sign = unary(functions.sign);
export const floor = unary(functions.floor);

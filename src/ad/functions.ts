import type { ScalarFunction } from "../numeric/arithmetic.js";
import { erf as erfValue } from "../numeric/erf.js";
import { Rational } from "../numeric/rational.js";
import type { Expr } from "./expr.js";

/** All that the library knows of one function. Taylor recurrences, Jacobians and generated code follow from it. */
export interface Elementary extends ScalarFunction {
  readonly arity: number;
  /** The partial derivatives of w = f(...args), one for each argument. */
  readonly partials: (w: Expr, ...args: Expr[]) => Expr[];
  /** The exact value at rational arguments, where there is one. */
  readonly exact?: (...args: Rational[]) => Rational | undefined;
  /** A piecewise function has kinks or jumps; a condition is one whose values are true (1) and false (0). */
  readonly shape?: "piecewise" | "condition";
}

type Partials = Elementary["partials"];

function unary(name: string, value: (u: number) => number, derivative: (u: Expr, w: Expr) => Expr): Elementary {
  return { name, value, arity: 1, partials: (w, u) => [derivative(u, w)] };
}

function binary(name: string, value: (a: number, b: number) => number, partials: Partials): Elementary {
  return { name, value, arity: 2, partials };
}

const of = (fn: Elementary, ...args: Expr[]) => args[0].graph.apply(fn, args);
const over = (numerator: number, u: Expr) => u.graph.number(numerator).div(u);
const square = (u: Expr) => u.mul(u);
/** 1 - u², without cancellation near |u| = 1. */
const oneMinusSquare = (u: Expr) => u.graph.one.sub(u).mul(u.add(1));
const flat: Partials = (w, ...args) => args.map(() => w.graph.zero);

export const pi: Elementary = { name: "pi", value: () => Math.PI, arity: 0, partials: flat };

export const pow: Elementary = {
  ...binary("^", Math.pow, (w, a, b) => [b.varies ? b.mul(w.div(a)) : b.mul(a.pow(b.sub(1))), w.mul(of(log, a))]),
  exact: (a, b) => {
    const isCheap = b.isInteger && Math.abs(b.toNumber()) <= 64;
    return isCheap && (a.sign !== 0 || b.sign >= 0) ? a.pow(b.numerator) : undefined;
  },
};

export const sqrt = unary("sqrt", Math.sqrt, (_, w) => over(0.5, w));
export const cbrt = unary("cbrt", Math.cbrt, (u, w) => w.div(u.mul(3)));
export const exp = unary("exp", Math.exp, (_, w) => w);
export const expm1 = unary("expm1", Math.expm1, (u) => of(exp, u));
export const log = unary("log", Math.log, (u) => over(1, u));
export const log1p = unary("log1p", Math.log1p, (u) => over(1, u.add(1)));
export const log10 = unary("log10", Math.log10, (u) => over(1, u).div(u.graph.call(log, 10)));
export const sin = unary("sin", Math.sin, (u) => of(cos, u));
export const cos: Elementary = unary("cos", Math.cos, (u) => of(sin, u).neg());
export const tan = unary("tan", Math.tan, (_, w) => square(w).add(1));
export const asin = unary("asin", Math.asin, (u) => oneMinusSquare(u).pow(-0.5));
export const acos = unary("acos", Math.acos, (u) => oneMinusSquare(u).pow(-0.5).neg());
export const atan = unary("atan", Math.atan, (u) => over(1, square(u).add(1)));
export const sinh = unary("sinh", Math.sinh, (u) => of(cosh, u));
export const cosh: Elementary = unary("cosh", Math.cosh, (u) => of(sinh, u));
export const tanh = unary("tanh", Math.tanh, (_, w) => oneMinusSquare(w));
export const asinh = unary("asinh", Math.asinh, (u) => square(u).add(1).pow(-0.5));
export const acosh = unary("acosh", Math.acosh, (u) => oneMinusSquare(u).neg().pow(-0.5));
export const atanh = unary("atanh", Math.atanh, (u) => over(1, oneMinusSquare(u)));
export const erf = unary("erf", erfValue, (u) => of(exp, square(u).neg()).mul(over(2, of(sqrt, u.graph.call(pi)))));
export const hypot = binary("hypot", Math.hypot, (w, a, b) => [a.div(w), b.div(w)]);
/** It jumps on the negative x-axis. */
export const atan2 = piecewise(
  binary("atan2", Math.atan2, (_, y, x) => {
    const radiusSquared = square(x).add(square(y));
    return [x.div(radiusSquared), y.div(radiusSquared).neg()];
  }),
);

/** For the derivatives of roots and powers at 0: a / b that is 0 where a is, and the log in a^b log a. */
export const ratio = binary(
  "ratio",
  (a, b) => (a === 0 ? 0 : a / b),
  (w, _, b) => [over(1, b), w.div(b).neg()],
);
export const logOfBase = unary(
  "logOfBase",
  (u) => (u === 0 ? 0 : Math.log(u)),
  (u) => over(1, u),
);

function piecewise(fn: Elementary, exact?: Elementary["exact"]): Elementary {
  return { ...fn, exact, shape: "piecewise" };
}

const whole = (value: number | boolean) => Rational.of(BigInt(value));
/** The partial derivatives of whichever of two arguments a condition picks. */
const picked = (first: Expr) => [first.graph.call(select, first, 1, 0), first.graph.call(select, first, 0, 1)];

export const abs = piecewise(
  unary("abs", Math.abs, (u) => of(sign, u)),
  (u) => (u.sign < 0 ? u.neg() : u),
);
export const sign = piecewise({ name: "sign", value: Math.sign, reads: "signs", arity: 1, partials: flat }, (u) =>
  whole(u.sign),
);
export const floor = piecewise({ name: "floor", value: Math.floor, arity: 1, partials: flat }, (u) => u.floor());
export const min = piecewise(
  binary("min", Math.min, (_, a, b) => picked(of(lessOrEqual, a, b))),
  (a, b) => (a.compare(b) <= 0 ? a : b),
);
export const max = piecewise(
  binary("max", Math.max, (_, a, b) => picked(of(greaterOrEqual, a, b))),
  (a, b) => (a.compare(b) >= 0 ? a : b),
);
/** The remainder with the sign of b. */
const remainder = (a: number, b: number) => (Math.sign(a % b) === -Math.sign(b) ? (a % b) + b : a % b);
export const mod = piecewise(
  binary("mod", remainder, (w, a, b) => [w.graph.one, of(floor, a.div(b)).neg()]),
  (a, b) => (b.sign === 0 ? undefined : a.sub(b.mul(a.div(b).floor()))),
);

/** `if condition then a else b`. */
export const select: Elementary = {
  name: "if",
  value: (condition, a, b) => (Number.isNaN(condition) ? condition : condition ? a : b),
  arity: 3,
  partials: (w, condition) => [w.graph.zero, ...picked(condition)],
  shape: "piecewise",
};

/** A comparison with an undefined side is undefined, not false. */
function comparison(name: string, holds: (a: number, b: number) => boolean): Elementary {
  const value = (a: number, b: number) => (Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : Number(holds(a, b)));
  return {
    ...binary(name, value, flat),
    exact: (a, b) => whole(holds(a.compare(b), 0)),
    reads: "order",
    shape: "condition",
  };
}

function connective(name: string, value: (...args: number[]) => number): Elementary {
  const exact = (...args: Rational[]) => whole(value(...args.map((arg) => arg.sign)));
  return { name, value, reads: "signs", arity: value.length, partials: flat, exact, shape: "condition" };
}

export const less = comparison("<", (a, b) => a < b);
const lessOrEqual = comparison("<=", (a, b) => a <= b);
const greaterOrEqual = comparison(">=", (a, b) => a >= b);
export const and = connective("and", (a, b) => (a === 0 || b === 0 ? 0 : a * b));
export const or = connective("or", (a, b) => (a === 1 || b === 1 ? 1 : a + b));
export const not = connective("not", (a) => 1 - a);

const byName = (functions: Elementary[]): ReadonlyMap<string, Elementary> =>
  new Map(functions.map((fn) => [fn.name, fn]));

export const COMPARISONS = byName([
  less,
  lessOrEqual,
  comparison(">", (a, b) => a > b),
  greaterOrEqual,
  comparison("==", (a, b) => a === b),
  comparison("!=", (a, b) => a !== b),
]);

/** The functions that a model calls by name. */
export const FUNCTIONS = byName([
  ...[sqrt, cbrt, exp, expm1, log, log1p, log10, sin, cos, tan, asin, acos, atan, atan2],
  ...[sinh, cosh, tanh, asinh, acosh, atanh, erf, hypot, abs, sign, floor, min, max, mod],
]);

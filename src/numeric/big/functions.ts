import type { ScalarFunction } from "../arithmetic.js";
import { atan2, otherSide, sine } from "./circular.js";
import { pi } from "./constants.js";
import { acosh, asinh, atanh, cosh, exp, expm1, log, log1p, pow, sinh, tanh } from "./exponential.js";
import { type BigFloat, compare, exactly, fromNumber, NOT_A_NUMBER, ONE, type Rounding, ZERO } from "./float.js";
import { sumOfSeries } from "./series.js";

type BigFunction = (R: Rounding, ...args: BigFloat[]) => BigFloat;

/** With these bits more, the errors on the way stay far below the last rounding. */
const GUARD_BITS = 24;

const odd =
  (f: BigFunction): BigFunction =>
  (R, x) =>
    x.sign < 0 ? f(R, x.neg()).neg() : f(R, x);

/** 2/√π e^(-x²) times the sum of 2^n x^(2n + 1) / (2n + 1)!!, whose terms do not cancel. */
function erf(R: Rounding, x: BigFloat): BigFloat {
  const square = R.mul(x, x);
  if (square.toNumber() > R.bits * Math.LN2) return ONE;
  const sum = sumOfSeries(R, x, square, (n) => [2, 2 * n + 1]);
  return R.div(R.mul(sum, exp(R, square.neg())).scaled(1), R.sqrt(pi(R)));
}

/** With the sign of b, and exact. */
function remainder(a: BigFloat, b: BigFloat): BigFloat {
  if (!a.isFinite || !b.isFinite || b.isZero) return NOT_A_NUMBER;
  const unit = Math.min(a.exponent, b.exponent);
  const divisor = b.inUnitsOf(unit);
  return exactly(((a.inUnitsOf(unit) % divisor) + divisor) % divisor, unit);
}

const picking =
  (order: number): BigFunction =>
  (_, a, b) =>
    Number.isNaN(compare(a, b)) ? NOT_A_NUMBER : compare(a, b) === order ? a : b;

const FUNCTIONS = new Map<string, BigFunction>(
  Object.entries<BigFunction>({
    pi,
    "^": pow,
    sqrt: (R, x) => R.sqrt(x),
    cbrt: odd((R, x) => exp(R, R.div(log(R, x), fromNumber(3)))),
    hypot: (R, a, b) => R.sqrt(R.add(R.mul(a, a), R.mul(b, b))),
    exp,
    expm1,
    log,
    log1p,
    log10: (R, x) => R.div(log(R, x), log(R, fromNumber(10))),
    sin: (R, x) => sine(R, x, 0),
    cos: (R, x) => sine(R, x, 1),
    tan: (R, x) => R.div(sine(R, x, 0), sine(R, x, 1)),
    asin: (R, x) => atan2(R, x, otherSide(R, x)),
    acos: (R, x) => atan2(R, otherSide(R, x), x),
    atan: (R, x) => atan2(R, x, ONE),
    atan2,
    sinh: odd(sinh),
    cosh: (R, x) => cosh(R, x.abs()),
    tanh: odd(tanh),
    asinh: odd(asinh),
    acosh,
    atanh: odd(atanh),
    erf: odd(erf),
    abs: (_, x) => x.abs(),
    floor: (_, x) => x.floor(),
    mod: (_, a, b) => remainder(a, b),
    min: picking(-1),
    max: picking(1),
    if: (_, condition, a, b) => (Number.isNaN(condition.sign) ? condition : condition.isZero ? b : a),
    ratio: (R, a, b) => (a.isZero ? ZERO : R.div(a, b)),
    logOfBase: (R, x) => (x.isZero ? ZERO : log(R, x)),
  }),
);

/** A function of the model language, to within a unit in the last place. */
export function applyRounded(R: Rounding, fn: ScalarFunction, args: readonly BigFloat[]): BigFloat {
  if (fn.reads === "order") return fromNumber(fn.value(compare(args[0], args[1]), 0));
  if (fn.reads === "signs") return fromNumber(fn.value(...args.map(({ sign }) => sign)));
  const own = FUNCTIONS.get(fn.name);
  if (!own) throw new Error(`internal error: ${fn.name} has no version beyond double precision`);
  return R.round(own(R.finer(GUARD_BITS + Math.log2(R.bits)), ...args));
}

import type { Arithmetic } from "../arithmetic.js";
import { type BigFloat, compare, fromNumber, NOT_A_NUMBER, ONE, Rounding, ZERO } from "./float.js";
import { applyRounded } from "./functions.js";
import { BigVector } from "./vector.js";

/** Far smaller numbers exist, but a decay is followed down to `tiny`, at a cost in steps. */
const LOG2_TINY = -16384;

/** Binary floating point with so many bits, on BigInt. */
export function bigFloats(bits: number): Arithmetic<BigFloat> {
  const R = new Rounding(bits);
  return {
    zero: ZERO,
    one: ONE,
    epsilon: ONE.scaled(1 - bits),
    tiny: ONE.scaled(LOG2_TINY - 4 * bits),
    constant: (value) => R.fraction(value),
    number: fromNumber,
    add: (a, b) => R.add(a, b),
    sub: (a, b) => R.sub(a, b),
    mul: (a, b) => R.mul(a, b),
    div: (a, b) => R.div(a, b),
    neg: (a) => a.neg(),
    apply: (fn, args) => applyRounded(R, fn, args),
    isZero: (a) => a.isZero,
    abs: (a) => a.abs(),
    max(a, b) {
      const order = compare(a, b);
      return order >= 0 ? a : order < 0 ? b : NOT_A_NUMBER;
    },
    less: (a, b) => compare(a, b) < 0,
    isFinite: (a) => a.isFinite,
    toNumber: (a) => a.toNumber(),
    toBig: (a) => a,
    fromBig: (a) => R.round(a),
    log2: (a) => a.log2(),
    exp2(exponent) {
      const whole = Number.isFinite(exponent) ? Math.floor(exponent) : 0;
      return fromNumber(2 ** (exponent - whole)).scaled(whole);
    },
    vector: (length) => new BigVector(R, Array<BigFloat>(length).fill(ZERO)),
  };
}

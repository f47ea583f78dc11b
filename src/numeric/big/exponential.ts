// Each function errs by a few thousand roundings at most, relative to its value. `functions.ts` adds the bits for that.
import { logOfTwo } from "./constants.js";
import {
  type BigFloat,
  compare,
  fromNumber,
  LARGEST_EXPONENT,
  NOT_A_NUMBER,
  ONE,
  type Rounding,
  standIn,
} from "./float.js";
import { arcSeries, log2Reduction, sumOfSeries } from "./series.js";

const TWO = fromNumber(2);

/** For |x| <= 1: the series at x / 2^k, and then k times  e^(2y) - 1 = (e^y - 1)(e^y - 1 + 2). */
function smallExpm1(R: Rounding, x: BigFloat): BigFloat {
  const halvings = log2Reduction(R, x);
  const y = x.scaled(-halvings);
  let value = sumOfSeries(R, y, y, (n) => [1, n + 1]);
  for (let i = 0; i < halvings; i++) value = R.mul(value, R.add(value, TWO));
  return value;
}

export function exp(R: Rounding, x: BigFloat): BigFloat {
  const doublings = Math.round(x.toNumber() / Math.LN2);
  if (!(Math.abs(doublings) <= LARGEST_EXPONENT)) return fromNumber(2 ** doublings);
  const wide = R.finer(x.top);
  const rest = R.sub(x, wide.mul(fromNumber(doublings), logOfTwo(wide)));
  return R.add(ONE, smallExpm1(R, rest)).scaled(doublings);
}

export function expm1(R: Rounding, x: BigFloat): BigFloat {
  return x.top <= 0 ? smallExpm1(R, x) : R.sub(exp(R, x), ONE);
}

/** For |x| <= 1/2: a double y near it, and the rest from  log((1 + x)/e^y) = 2 atanh((x - E)/(2 + x + E)),  E = e^y - 1. */
function smallLog1p(R: Rounding, x: BigFloat): BigFloat {
  const y = fromNumber(Math.log1p(x.toNumber()));
  const E = smallExpm1(R, y);
  return R.add(y, arcSeries(R, R.div(R.sub(x, E), R.add(TWO, R.add(x, E))), 1).scaled(1));
}

export function log(R: Rounding, x: BigFloat): BigFloat {
  if (!(x.sign > 0 && x.isFinite)) return fromNumber(Math.log(standIn(x)));
  const doublings = Math.round(x.log2());
  return R.add(smallLog1p(R, R.sub(x.scaled(-doublings), ONE)), R.mul(fromNumber(doublings), logOfTwo(R)));
}

export function log1p(R: Rounding, x: BigFloat): BigFloat {
  return x.top < 0 ? smallLog1p(R, x) : log(R, R.add(ONE, x));
}

/** With the special cases of JavaScript's own. */
export function pow(R: Rounding, base: BigFloat, exponent: BigFloat): BigFloat {
  if (exponent.isZero) return ONE;
  if (base.sign < 0 && exponent.isWhole) {
    const size = pow(R, base.neg(), exponent);
    return exponent.scaled(-1).isWhole ? size : size.neg();
  }
  // The error of the logarithm is multiplied by up to the range of exponents.
  const wide = R.finer(Math.log2(LARGEST_EXPONENT));
  return exp(R, wide.mul(exponent, log(wide, base.isFinite && exponent.isFinite ? base : base.abs())));
}

// The odd and the even hyperbolic functions take x >= 0.

export function sinh(R: Rounding, x: BigFloat): BigFloat {
  const E = expm1(R, x);
  return E.isFinite ? R.add(E, R.div(E, R.add(E, ONE))).scaled(-1) : E;
}

export function cosh(R: Rounding, x: BigFloat): BigFloat {
  const E = exp(R, x);
  return R.add(E, R.div(ONE, E)).scaled(-1);
}

export function tanh(R: Rounding, x: BigFloat): BigFloat {
  if (x.toNumber() > R.bits) return ONE;
  const E = expm1(R, x.scaled(1));
  return R.div(E, R.add(E, TWO));
}

export function asinh(R: Rounding, x: BigFloat): BigFloat {
  if (x.top > R.bits) return log(R, x.scaled(1));
  const square = R.mul(x, x);
  return log1p(R, R.add(x, R.div(square, R.add(ONE, R.sqrt(R.add(ONE, square))))));
}

export function acosh(R: Rounding, x: BigFloat): BigFloat {
  if (compare(x, ONE) < 0) return NOT_A_NUMBER;
  if (x.top > R.bits) return log(R, x.scaled(1));
  const above = R.sub(x, ONE);
  return log1p(R, R.add(above, R.sqrt(R.mul(above, R.add(above, TWO)))));
}

export function atanh(R: Rounding, x: BigFloat): BigFloat {
  return log1p(R, R.div(x.scaled(1), R.sub(ONE, x))).scaled(-1);
}

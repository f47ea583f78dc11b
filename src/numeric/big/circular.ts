import { pi } from "./constants.js";
import { type BigFloat, compare, fromNumber, NOT_A_NUMBER, ONE, type Rounding, ZERO } from "./float.js";
import { arcSeries, log2Reduction, sumOfSeries } from "./series.js";

/** An angle beyond 2 to this power would need more digits of π than are worth waiting for. */
const LARGEST_ANGLE_EXPONENT = 2 ** 20;
const [HALF, THREE] = [0.5, 3].map(fromNumber);

/** For |x| <= 1: the series at x / 3^k, and then k times  sin 3y = sin y (3 - 4 sin² y). */
function smallSine(R: Rounding, x: BigFloat): BigFloat {
  const triplings = log2Reduction(R, x) >> 2;
  const y = R.mul(x, R.fraction({ numerator: 1n, denominator: 3n ** BigInt(triplings) }));
  let value = sumOfSeries(R, y, R.mul(y, y), (n) => [1, -2 * n * (2 * n + 1)]);
  for (let i = 0; i < triplings; i++) value = R.mul(value, R.sub(THREE, R.mul(value, value).scaled(2)));
  return value;
}

function smallCosine(R: Rounding, x: BigFloat): BigFloat {
  const sine = smallSine(R, x.scaled(-1));
  return R.sub(ONE, R.mul(sine, sine).scaled(1));
}

/** x as a count of quarter turns and a rest, with as many digits of π as the cancellation takes. */
function reduced(R: Rounding, x: BigFloat): { quarters: number; rest: BigFloat } {
  if (x.top < 0) return { quarters: 0, rest: x };
  for (let spare = 16; ; spare *= 4) {
    const wide = R.finer(x.top + spare);
    const quarter = pi(wide).scaled(-1);
    const count = wide.add(wide.div(x, quarter), HALF).floor();
    const rest = R.sub(x, wide.mul(count, quarter));
    if (rest.top > -spare) return { quarters: Number(count.inUnitsOf(0) & 3n), rest };
  }
}

/** sin(x + ahead π/2). */
export function sine(R: Rounding, x: BigFloat, ahead: 0 | 1): BigFloat {
  if (!(x.top <= LARGEST_ANGLE_EXPONENT)) return NOT_A_NUMBER;
  const { quarters, rest } = reduced(R, x);
  const value = (quarters + ahead) % 2 === 0 ? smallSine(R, rest) : smallCosine(R, rest);
  return (quarters + ahead) % 4 < 2 ? value : value.neg();
}

/** For |x| <= 1: a double y near it, and the rest from  tan(atan x - y) = (x cos y - sin y)/(cos y + x sin y). */
function smallAtan(R: Rounding, x: BigFloat): BigFloat {
  const y = fromNumber(Math.atan(x.toNumber()));
  const [sin, cos] = [smallSine(R, y), smallCosine(R, y)];
  return R.add(y, arcSeries(R, R.div(R.sub(R.mul(x, cos), sin), R.add(cos, R.mul(x, sin))), -1));
}

export function atan2(R: Rounding, y: BigFloat, x: BigFloat): BigFloat {
  if (Number.isNaN(x.sign + y.sign)) return NOT_A_NUMBER;
  if (!x.isFinite && !y.isFinite) return atan2(R, fromNumber(y.sign), fromNumber(x.sign));
  if (y.sign < 0) return atan2(R, y.neg(), x).neg();
  if (compare(y, x.abs()) > 0) return R.sub(pi(R).scaled(-1), smallAtan(R, R.div(x, y)));
  const angle = y.isZero ? ZERO : smallAtan(R, R.div(y, x));
  return x.sign < 0 ? R.add(angle, pi(R)) : angle;
}

/** √(1 - x²), without cancellation near |x| = 1. */
export function otherSide(R: Rounding, x: BigFloat): BigFloat {
  return R.sqrt(R.mul(R.sub(ONE, x), R.add(ONE, x)));
}

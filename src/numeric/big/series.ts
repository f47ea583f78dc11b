import { type BigFloat, nearest, type Rounding, shifted } from "./float.js";

/**
 * The sum of a series whose term n is the one before times x and a fraction, and whose terms do not cancel. It is
 * summed in fixed point, relative to the first term, so that each product is only as long as its term.
 */
export function sumOfSeries(
  R: Rounding,
  first: BigFloat,
  x: BigFloat,
  fraction: (n: number) => readonly [top: number, bottom: number],
): BigFloat {
  if (!(x.top > -R.bits)) return first;
  const factor = x.inUnitsOf(-R.bits);
  let sum = 0n;
  for (let n = 1, term = shifted(1n, R.bits); term !== 0n; n++) {
    sum += term;
    const [top, bottom] = fraction(n);
    const product = shifted(term * factor, -R.bits);
    term = (top === 1 ? product : product * BigInt(top)) / BigInt(bottom);
  }
  // The sum is at most e^(2|x|).
  return R.mul(first, nearest(sum, -R.bits, 2 + Math.ceil(3 * Math.abs(x.toNumber())), R.bits));
}

/** atanh z for the sign 1, and atan z for -1. */
export function arcSeries(R: Rounding, z: BigFloat, sign: 1 | -1): BigFloat {
  return sumOfSeries(R, z, R.mul(z, z), (n) => [sign * (2 * n - 1), 2 * n + 1]);
}

/** By how many powers of two to reduce an argument, so that its series takes about as long as undoing that. */
export function log2Reduction(R: Rounding, x: BigFloat): number {
  return Math.max(0, x.top + Math.round(0.4 * Math.sqrt(R.bits)));
}

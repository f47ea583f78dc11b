import { Rational } from "../numeric/rational.js";
import { range } from "../support/collections.js";

/** Enough to tell any sensible values apart, and few enough to hide the rounding of the logarithms. */
const DIGITS_OF_POWERS = 12;

/** Both ends included; one value is the end. Exact arithmetic gives 0.3 rather than 0.30000000000000004. */
export function evenlySpaced(from: number, to: number, count: number): number[] {
  if (count === 1) return [to];
  const whole = Rational.fromNumber;
  const first = Rational.fromNumber(from);
  const gap = Rational.fromNumber(to)
    .sub(first)
    .div(whole(count - 1));
  return range(count).map((i) => first.add(gap.mul(whole(i))).toNumber());
}

/** Values in a constant ratio, between two ends of the same sign. */
export function logSpaced(from: number, to: number, count: number): number[] {
  const exponents = evenlySpaced(Math.log10(Math.abs(from)), Math.log10(Math.abs(to)), count);
  const values = exponents.map((exponent) => Math.sign(from) * Number((10 ** exponent).toPrecision(DIGITS_OF_POWERS)));
  return values.with(0, from).with(-1, to);
}

import { safeChangeFrom } from "../ad/saturation.js";
import { log2RadiusOf } from "../consistent/jets.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { magnitudeAt, turningPoints, valueAt } from "../numeric/real-roots.js";
import { largest } from "../support/collections.js";

const SHRINKING = 0.75;
/** A step keeps to this share of the distance to a singularity of a quotient or a root, in the complex plane. */
const REACH = 0.5;
/** A divisor that changes by less than this share of itself is far from 0. */
const TAME = 0.75;
/** A power may peak within a step at e to this times its values at the ends. */
const HIDDEN_PEAK = 2;
const SHORTEST = Number.MIN_VALUE / Number.EPSILON;

export function mayLieDormant({ program: { dormant } }: Kernel<unknown>): boolean {
  return dormant.exponents.length + dormant.singular.length + dormant.powers.length > 0;
}

/**
 * The longest part of a step s, in the kernel's scaled time, within which no part of the equations can wake and fall
 * asleep again. Far from a pulse or a pole, such a part is too small to show in the solution's series, but not in its
 * own. This looks at `count` coefficients of each, and returns a length.
 */
export function wakefulStep<T>(A: Arithmetic<T>, kernel: Kernel<T>, count: number, s: number): number {
  const { series, stride } = kernel;
  const { exponents, singular, powers } = kernel.program.dormant;
  const termsAt = (column: number, length: number) => {
    const terms: number[] = [];
    for (let m = 0, power = 1; m < count; m++, power *= length)
      terms.push(A.toNumber(series.get(m * stride + column)) * power || 0);
    return terms;
  };
  const radiusOf = (column: number) => 2 ** log2RadiusOf(termsAt(column, 1).map((term) => Math.log2(Math.abs(term))));
  let step = s;
  const shrinkWhile = (isTooLong: () => boolean) => {
    while (Math.abs(step) > SHORTEST && isTooLong()) step *= SHRINKING;
  };
  for (const column of exponents) shrinkWhile(() => wakes(termsAt(column, step)));
  const gain = singular.length > 0 && count > 2 ? (Math.abs(s) / REACH) ** (count - 2) : 0;
  for (const [column, operand] of singular) {
    const sizeAt = (m: number) => Math.abs(A.toNumber(series.get(m * stride + column)));
    if (!((sizeAt(count - 2) + (sizeAt(count - 1) * Math.abs(s)) / REACH) * gain > sizeAt(0))) continue;
    const reach = REACH * radiusOf(column);
    shrinkWhile(() => Math.abs(step) > reach && !isTame(termsAt(operand, step)));
  }
  for (const [column, exponent] of powers) {
    const radius = radiusOf(column);
    shrinkWhile(() => Math.abs(step) > REACH * radius || hidesPeak(termsAt(column, step), exponent));
  }
  return Math.abs(step);
}

function wakes([value, ...changes]: readonly number[]): boolean {
  // Falling further below 0 wakes nothing.
  const change = changes.reduce((sum, term) => sum + (value < 0 ? Math.max(0, term) : Math.abs(term)), 0);
  return change > safeChangeFrom(value);
}

function isTame(terms: readonly number[]): boolean {
  return magnitudeAt(terms, 1) <= (1 + TAME) * Math.abs(terms[0]);
}

function hidesPeak(base: readonly number[], exponent: number): boolean {
  if (!(magnitudeAt(base, 1) < Infinity)) return true;
  const sizeAt = (share: number) => Math.abs(valueAt(base, share));
  return exponent * Math.log(largest(turningPoints(base).map(sizeAt)) / Math.max(sizeAt(0), sizeAt(1))) > HIDDEN_PEAK;
}

import { safeChangeFrom } from "../ad/saturation.js";
import { log2RadiusOf } from "../consistent/jets.js";
import type { Kernel } from "../kernel/kernel.js";
import { type Arithmetic, roughLog2 } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { magnitudeAt, turningPoints, valueAt } from "../numeric/real-roots.js";
import { largest } from "../support/collections.js";

const SHRINKING = 0.75;
/** A step keeps to this share of the distance to a singularity of a quotient or a root, in the complex plane. */
const REACH = 0.5;
/** A divisor that changes by less than this share of itself is far from 0. */
const TAME = 0.75;
/** A power may peak within a step at e to this times its values at the ends. */
const HIDDEN_PEAK = 2;
/** Later terms would leave the range of a double. */
const MOST_TERMS = 60;

export function mayLieDormant({ program: { dormant } }: Kernel<unknown>): boolean {
  return dormant.exponents.length + dormant.singular.length + dormant.powers.length > 0;
}

/**
 * The longest part of a step s, in the kernel's scaled time, within which no part of the equations can wake and fall
 * asleep again. Far from a pulse or a pole, such a part is too small to show in the solution's series, but not in its
 * own. This looks at the first of the `known` coefficients of each, and returns a length.
 */
export function wakefulStep<T>(A: Arithmetic<T>, kernel: Kernel<T>, known: number, s: number): number {
  const count = Math.min(known, MOST_TERMS);
  const { exponents, singular, powers } = kernel.program.dormant;
  let step = s;
  for (const column of exponents)
    while (isDivisible(step) && wakes(termsOf(A, kernel, column, count, step))) step *= SHRINKING;
  const far = Math.abs(s) / REACH;
  const gain = singular.length > 0 && count > 2 ? Math.exp((count - 2) * Math.log(far)) : 0;
  for (let i = 0; i < singular.length; i++) {
    const column = singular[i][0];
    const tail = sizeOf(A, kernel, column, count - 2) + far * sizeOf(A, kernel, column, count - 1);
    if (!(tail * gain > sizeOf(A, kernel, column, 0))) continue;
    const isWild = (length: number) => !isTame(termsOf(A, kernel, singular[i][1], count, length));
    if (!isWild(step)) continue;
    const reach = REACH * radiusOf(termsOf(A, kernel, column, count, 1));
    while (isDivisible(step) && Math.abs(step) > reach && isWild(step)) step *= SHRINKING;
  }
  for (const [column, exponent] of powers) {
    const reach = REACH * radiusOf(termsOf(A, kernel, column, count, 1));
    while (
      isDivisible(step) &&
      (Math.abs(step) > reach || hidesPeak(termsOf(A, kernel, column, count, step), exponent))
    )
      step *= SHRINKING;
  }
  return Math.abs(step);
}

const isDivisible = (step: number) => Math.abs(step) > Number.MIN_VALUE / Number.EPSILON;
const radiusOf = (terms: readonly number[]) => 2 ** log2RadiusOf(terms.map((term) => roughLog2(doubles, term)));

function sizeOf<T>(A: Arithmetic<T>, { series, stride }: Kernel<T>, column: number, m: number): number {
  return Math.abs(A.toNumber(series.get(m * stride + column)));
}

/** The terms of one series over a step. */
function termsOf<T>(A: Arithmetic<T>, { series, stride }: Kernel<T>, column: number, count: number, step: number) {
  const terms: number[] = [];
  for (let m = 0, power = 1; m < count; m++, power *= step)
    terms.push(A.toNumber(series.get(m * stride + column)) * power || 0);
  return terms;
}

function wakes(terms: readonly number[]): boolean {
  let change = 0;
  // Falling further below 0 wakes nothing.
  for (let m = 1; m < terms.length; m++) change += terms[0] < 0 ? Math.max(0, terms[m]) : Math.abs(terms[m]);
  return change > safeChangeFrom(terms[0]);
}

function isTame(terms: readonly number[]): boolean {
  return magnitudeAt(terms, 1) <= (1 + TAME) * Math.abs(terms[0]);
}

function hidesPeak(base: readonly number[], exponent: number): boolean {
  if (!(magnitudeAt(base, 1) < Infinity)) return true;
  const sizeAt = (share: number) => Math.abs(valueAt(base, share));
  return exponent * Math.log(largest(turningPoints(base).map(sizeAt)) / Math.max(sizeAt(0), sizeAt(1))) > HIDDEN_PEAK;
}

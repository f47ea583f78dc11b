import { safeChangeFrom } from "../ad/saturation.js";
import { log2RadiusOf } from "../consistent/jets.js";
import type { Kernel } from "../kernel/kernel.js";
import { type Arithmetic, roughLog2, type Vector } from "../numeric/arithmetic.js";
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
  if (singular.length > 0 && count > 2) step = clearOfSingularities(A, kernel, count, step, Math.abs(s) / REACH);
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

/** A quotient or a root needs a closer look only if, at the distance `far`, its last two terms outweigh its value. */
function clearOfSingularities<T>(A: Arithmetic<T>, kernel: Kernel<T>, count: number, s: number, far: number): number {
  const { series, stride } = kernel;
  const { singular } = kernel.program.dormant;
  const gain = Math.exp(Math.LN2 * (count - 2) * roughLog2(doubles, far));
  const last = (count - 1) * stride;
  let step = s;
  for (let i = 0; i < singular.length; i++) {
    const column = singular[i][0];
    const tail = sizeAt(A, series, last - stride + column) + far * sizeAt(A, series, last + column);
    if (tail * gain > sizeAt(A, series, column)) step = clearOf(A, kernel, singular[i], count, step);
  }
  return step;
}

function clearOf<T>(
  A: Arithmetic<T>,
  kernel: Kernel<T>,
  [part, divisor]: readonly number[],
  count: number,
  s: number,
): number {
  const isWild = (length: number) => !isTame(termsOf(A, kernel, divisor, count, length));
  if (!isWild(s)) return s;
  const reach = REACH * radiusOf(termsOf(A, kernel, part, count, 1));
  let step = s;
  while (isDivisible(step) && Math.abs(step) > reach && isWild(step)) step *= SHRINKING;
  return step;
}

const sizeAt = <T>(A: Arithmetic<T>, series: Vector<T>, at: number) => Math.abs(A.toNumber(series.get(at)));
const isDivisible = (step: number) => Math.abs(step) > Number.MIN_VALUE / Number.EPSILON;
const radiusOf = (terms: readonly number[]) => 2 ** log2RadiusOf(terms.map((term) => roughLog2(doubles, term)));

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
  const heightAt = (share: number) => Math.abs(valueAt(base, share));
  return (
    exponent * Math.log(largest(turningPoints(base).map(heightAt)) / Math.max(heightAt(0), heightAt(1))) > HIDDEN_PEAK
  );
}

import type { Precision } from "../consistent/problem.js";
import { interpretedOnBigInts } from "../kernel/big-machine.js";
import { fastestFor } from "../kernel/wasm/backend.js";
import { DOUBLE_DOUBLES, DOUBLES, type Format } from "../kernel/wasm/formats.js";
import { bigFloats } from "../numeric/big/arithmetic.js";

const compiled = <T>(format: Format<T>): Precision<T> => ({
  arithmetic: format.arithmetic,
  backend: fastestFor(format),
});

export const DOUBLE_PRECISION = compiled(DOUBLES);
const DOUBLE_DOUBLE_PRECISION = compiled(DOUBLE_DOUBLES);

/** The most digits that each of these two serves. */
export const [DOUBLE_DIGITS, DOUBLE_DOUBLE_DIGITS] = [15, 30];
/** Beyond this, the series of even a small model outgrow the memory. */
export const MOST_DIGITS = 10_000;
/** On BigInt, rounding stays this far below the digits that are asked for. */
const GUARD_BITS = 20;
/** A step of e^-t at the usual order has terms that are larger than their sum by this share of the digits. */
const CANCELLED = 0.13;

/** The fastest arithmetic in which a tolerance of 10^-digits can be met. */
export function precisionFor(digits = DOUBLE_DIGITS): Precision<unknown> {
  if (digits <= DOUBLE_DIGITS) return DOUBLE_PRECISION;
  if (digits <= DOUBLE_DOUBLE_DIGITS) return DOUBLE_DOUBLE_PRECISION;
  const arithmetic = bigFloats(Math.ceil(digits * Math.log2(10) * (1 + CANCELLED)) + GUARD_BITS);
  return { arithmetic, backend: interpretedOnBigInts(arithmetic) };
}

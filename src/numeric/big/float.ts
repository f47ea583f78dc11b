import type { Rational } from "../rational.js";

/** The number mantissa · 2^exponent. The mantissa is not padded, so that small whole numbers are cheap to work with. */
export class BigFloat {
  constructor(
    readonly mantissa: bigint,
    readonly exponent: number,
    /** The magnitude is from 2^(top - 1) to 2^top. It is -Infinity for 0, and else not finite if the number is not. */
    readonly top: number,
  ) {}

  get isFinite(): boolean {
    return this.top < Infinity;
  }

  get isZero(): boolean {
    return this.top === -Infinity;
  }

  /** -1, 0, 1 or NaN. */
  get sign(): number {
    return this.mantissa > 0n ? 1 : this.mantissa < 0n ? -1 : this.isZero ? 0 : Number.NaN;
  }

  get isWhole(): boolean {
    return this.isFinite && compare(this, this.floor()) === 0;
  }

  neg(): BigFloat {
    return new BigFloat(-this.mantissa, this.exponent, this.top);
  }

  abs(): BigFloat {
    return this.mantissa < 0n ? this.neg() : this;
  }

  /** Times 2^power. */
  scaled(power: number): BigFloat {
    return this.isZero || !this.isFinite ? this : inRange(this.mantissa, this.exponent + power, this.top + power);
  }

  floor(): BigFloat {
    return this.exponent >= 0 || !this.isFinite ? this : exactly(this.inUnitsOf(0), 0);
  }

  /** The whole number of times that 2^power goes into it, rounded down. */
  inUnitsOf(power: number): bigint {
    return this.isZero ? 0n : shifted(this.mantissa, this.exponent - power);
  }

  log2(): number {
    return Number.isFinite(this.top) ? Math.log2(Math.abs(this.fraction())) + this.top : this.top;
  }

  toNumber(): number {
    if (!Number.isFinite(this.top)) return this.isZero ? 0 : this.sign * Infinity;
    // In two factors, since 2^top alone may be out of range.
    const half = Math.trunc(this.top / 2);
    return this.fraction() * 2 ** half * 2 ** (this.top - half);
  }

  /** Divided by 2^top. */
  private fraction(): number {
    const length = this.top - this.exponent;
    const dropped = Math.max(0, length - DOUBLE_RANGE);
    return Number(shifted(this.mantissa, -dropped)) / 2 ** (length - dropped);
  }
}

export const ZERO = new BigFloat(0n, 0, -Infinity);
export const ONE = new BigFloat(1n, 0, 1);
export const NOT_A_NUMBER = new BigFloat(0n, Number.NaN, Number.NaN);
const INFINITY = new BigFloat(1n, Infinity, Infinity);

/** Beyond 2 to this power numbers overflow, and below its reciprocal they vanish. */
export const LARGEST_EXPONENT = 2 ** 24;
/** A whole number of this many bits fits the range of a double. */
const DOUBLE_RANGE = 1000;

/** Making a BigInt takes as long as multiplying two, so those for short shifts are kept. */
const COUNTS = Array.from({ length: 1024 }, (_, count) => BigInt(count));
const HALVES = COUNTS.map((count) => (1n << count) >> 1n);
const BELOW_HALVES = HALVES.map((half) => half - 1n);

/** value · 2^count, rounded down. */
export function shifted(value: bigint, count: number): bigint {
  if (count === 0) return value;
  return count > 0 ? value << (COUNTS[count] ?? BigInt(count)) : value >> (COUNTS[-count] ?? BigInt(-count));
}

const bytes = new DataView(new ArrayBuffer(8));

/** The e for which 2^(e - 1) <= |x| < 2^e, if x is a normal double. */
function topOf(x: number): number {
  bytes.setFloat64(0, x);
  return ((bytes.getUint16(0) >> 4) & 0x7ff) - 1022;
}

/** The bits in a value that is not 0 and has at most `most`. */
function lengthOf(value: bigint, most: number): number {
  for (let dropped = most - DOUBLE_RANGE; dropped > 0; dropped -= DOUBLE_RANGE - 64) {
    const head = Number(shifted(value, -dropped));
    if (Math.abs(head) > 2 ** 60) return checkedLength(value, head, dropped + topOf(head));
  }
  const whole = Number(value);
  return checkedLength(value, whole, topOf(whole));
}

/** The leading bits, as a double, may have been rounded up to a power of two. */
function checkedLength(value: bigint, head: number, length: number): number {
  bytes.setFloat64(0, head);
  const isPowerOfTwo = bytes.getUint32(4) === 0 && (bytes.getUint32(0) & 0xfffff) === 0;
  return isPowerOfTwo && shifted(head < 0 ? -value : value, 1 - length) === 0n ? length - 1 : length;
}

function inRange(mantissa: bigint, exponent: number, top: number): BigFloat {
  if (Math.abs(top) <= LARGEST_EXPONENT) return new BigFloat(mantissa, exponent, top);
  return top < 0 ? ZERO : fromNumber(mantissa < 0n ? -Infinity : Infinity);
}

/** The number with `bits` bits that is nearest to mantissa · 2^exponent, given that this is below 2^bound. */
export function nearest(mantissa: bigint, exponent: number, bound: number, bits: number): BigFloat {
  if (mantissa === 0n) return ZERO;
  const length = lengthOf(mantissa, bound - exponent);
  const excess = length - bits;
  if (excess <= 0) return inRange(mantissa, exponent, exponent + length);
  // Ties go away from 0, so that a change of sign changes nothing else.
  const half =
    mantissa > 0n
      ? (HALVES[excess] ?? shifted(1n, excess - 1))
      : (BELOW_HALVES[excess] ?? shifted(1n, excess - 1) - 1n);
  return inRange(shifted(mantissa + half, -excess), exponent + excess, exponent + length);
}

export function exactly(mantissa: bigint, exponent = 0): BigFloat {
  return nearest(mantissa, exponent, exponent + 4 * mantissa.toString(16).length, Infinity);
}

export function fromNumber(x: number): BigFloat {
  if (x === 0) return ZERO;
  if (Number.isSafeInteger(x)) return new BigFloat(BigInt(x), 0, topOf(x));
  if (!Number.isFinite(x)) return x > 0 ? INFINITY : x < 0 ? INFINITY.neg() : NOT_A_NUMBER;
  if (Math.abs(x) < 2 ** -900) return fromNumber(x * 2 ** 200).scaled(-200);
  const top = topOf(x);
  return new BigFloat(BigInt(x * 2 ** (53 - top)), top - 53, top);
}

/** The sign of a - b, or NaN. */
export function compare(a: BigFloat, b: BigFloat): number {
  if (!a.isFinite || !b.isFinite) return standIn(a) === standIn(b) ? 0 : Math.sign(standIn(a) - standIn(b));
  if (a.top > b.top + 1) return a.sign;
  if (b.top > a.top + 1) return -b.sign;
  const unit = Math.min(a.exponent, b.exponent);
  const [x, y] = [shifted(a.mantissa, a.exponent - unit), shifted(b.mantissa, b.exponent - unit)];
  return x < y ? -1 : x > y ? 1 : 0;
}

/** A double that behaves as the number does beside 0, an infinity or NaN. */
export const standIn = (a: BigFloat) => (a.isFinite ? a.sign : a.toNumber());

/** The basic operations, on operands of any length, rounded to the nearest number of `bits` bits. */
export class Rounding {
  constructor(readonly bits: number) {}

  finer(extraBits: number): Rounding {
    return new Rounding(this.bits + Math.ceil(Math.max(0, extraBits)));
  }

  round(a: BigFloat): BigFloat {
    return a.top - a.exponent > this.bits ? nearest(a.mantissa, a.exponent, a.top, this.bits) : a;
  }

  fraction({ numerator, denominator }: Pick<Rational, "numerator" | "denominator">): BigFloat {
    return denominator === 1n ? this.round(exactly(numerator)) : this.div(exactly(numerator), exactly(denominator));
  }

  add(a: BigFloat, b: BigFloat): BigFloat {
    return this.sum(a, b, false);
  }

  sub(a: BigFloat, b: BigFloat): BigFloat {
    return this.sum(a, b, true);
  }

  mul(a: BigFloat, b: BigFloat): BigFloat {
    const bound = a.top + b.top;
    if (!Number.isFinite(bound)) return fromNumber(standIn(a) * standIn(b));
    return nearest(a.mantissa * b.mantissa, a.exponent + b.exponent, bound, this.bits);
  }

  div(a: BigFloat, b: BigFloat): BigFloat {
    if (!Number.isFinite(a.top + b.top)) return fromNumber(standIn(a) / standIn(b));
    if (b.mantissa === 1n) return this.round(a).scaled(-b.exponent);
    const unit = Math.min(a.top - b.top - this.bits - SPARE_BITS, a.exponent - b.exponent);
    const quotient = shifted(a.mantissa, a.exponent - b.exponent - unit) / b.mantissa;
    return nearest(quotient, unit, a.top - b.top + 2, this.bits);
  }

  sqrt(a: BigFloat): BigFloat {
    if (!(a.sign > 0 && a.isFinite)) return fromNumber(Math.sqrt(standIn(a)));
    const top = Math.ceil(a.top / 2);
    const unit = top - this.bits - SPARE_BITS;
    return nearest(wholeRoot(a.inUnitsOf(2 * unit), top - unit), unit, top + 1, this.bits);
  }

  private sum(a: BigFloat, b: BigFloat, subtracts: boolean): BigFloat {
    if (!a.isFinite || !b.isFinite) return fromNumber(standIn(a) + (subtracts ? -standIn(b) : standIn(b)));
    const reach = this.bits + SPARE_BITS;
    if (!(b.top > a.top - reach)) return this.round(a);
    if (!(a.top > b.top - reach)) return this.round(subtracts ? b.neg() : b);
    const unit = Math.min(a.exponent, b.exponent);
    const x = shifted(a.mantissa, a.exponent - unit);
    const y = shifted(b.mantissa, b.exponent - unit);
    return nearest(subtracts ? x - y : x + y, unit, Math.max(a.top, b.top) + 1, this.bits);
  }
}

/** What is worked out beyond the last bit, where a result cannot be exact before it is rounded. */
const SPARE_BITS = 8;

/** The square root, to within 1, given that it has about `length` bits: one step of Newton's from that of the upper half. */
function wholeRoot(square: bigint, length: number): bigint {
  if (length <= 50) return BigInt(Math.round(Math.sqrt(Number(square))));
  const dropped = (length >> 1) - 4;
  const estimate = shifted(wholeRoot(shifted(square, -2 * dropped), length - dropped), dropped);
  return (estimate + square / estimate) >> 1n;
}

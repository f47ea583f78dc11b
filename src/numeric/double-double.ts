import type { Arithmetic, Matrix, Vector } from "./arithmetic.js";
import { type BigFloat, fromNumber, Rounding } from "./big/float.js";
import { applyRounded } from "./big/functions.js";

/** The sum of two doubles, the second below the last place of the first (Dekker 1971). It has about 32 digits. */
export class DoubleDouble {
  constructor(
    readonly high: number,
    readonly low: number,
  ) {}
}

/** Veltkamp's factor, which splits a double into halves whose products are exact. */
export const SPLITTER = 2 ** 27 + 1;

/** a + b - sum, exactly, where sum is a + b rounded (Knuth). */
function errorOfSum(a: number, b: number, sum: number): number {
  const fromB = sum - a;
  return a - (sum - fromB) + (b - fromB);
}

function upperHalf(a: number): number {
  const spread = SPLITTER * a;
  return spread - (spread - a);
}

/** a b - product, exactly, where product is a b rounded. */
function errorOfProduct(a: number, b: number, product: number): number {
  const aUpper = upperHalf(a);
  const bUpper = upperHalf(b);
  return aUpper * bUpper - product + aUpper * (b - bUpper) + (a - aUpper) * bUpper + (a - aUpper) * (b - bUpper);
}

/** A large part and a small one. Beside an infinity the small one has no value, and is dropped. */
function joined(large: number, small: number): DoubleDouble {
  const high = large + small;
  return Number.isFinite(high) ? new DoubleDouble(high, small - (high - large)) : new DoubleDouble(large, 0);
}

function sum(aHigh: number, aLow: number, bHigh: number, bLow: number): DoubleDouble {
  const highs = aHigh + bHigh;
  const lows = aLow + bLow;
  const carried = errorOfSum(aHigh, bHigh, highs) + lows;
  const high = highs + carried;
  return Number.isFinite(high)
    ? joined(high, carried - (high - highs) + errorOfSum(aLow, bLow, lows))
    : new DoubleDouble(highs, 0);
}

function mul(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  const product = a.high * b.high;
  return joined(product, errorOfProduct(a.high, b.high, product) + (a.high * b.low + a.low * b.high));
}

function div(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  const quotient = a.high / b.high;
  const product = quotient * b.high;
  const rest = a.high - product - errorOfProduct(quotient, b.high, product) + (a.low - quotient * b.low);
  return joined(quotient, rest / b.high);
}

function sqrt({ high, low }: DoubleDouble): DoubleDouble {
  const root = Math.sqrt(high);
  const square = root * root;
  return joined(root, (high - square - errorOfProduct(root, root, square) + low) / (2 * root));
}

const less = (a: DoubleDouble, b: DoubleDouble) => a.high < b.high || (a.high === b.high && a.low < b.low);
const neg = ({ high, low }: DoubleDouble) => new DoubleDouble(-high, -low);
const number = (value: number) => new DoubleDouble(value, 0);

/** The two parts of each entry stand side by side. */
export class DoubleDoubleVector implements Vector<DoubleDouble> {
  readonly length: number;

  constructor(readonly data: Float64Array) {
    this.length = data.length / 2;
  }

  get(i: number): DoubleDouble {
    return new DoubleDouble(this.data[2 * i], this.data[2 * i + 1]);
  }

  set(i: number, { high, low }: DoubleDouble): void {
    this.data[2 * i] = high;
    this.data[2 * i + 1] = low;
  }

  view(start: number, length: number): DoubleDoubleVector {
    return new DoubleDoubleVector(this.data.subarray(2 * start, 2 * (start + length)));
  }

  clone(): DoubleDoubleVector {
    return new DoubleDoubleVector(this.data.slice());
  }

  fill(value: DoubleDouble): void {
    for (let i = 0; i < this.length; i++) this.set(i, value);
  }

  assign(source: DoubleDoubleVector): void {
    this.data.set(source.data);
  }

  /** The errors of all products and sums gather in a second double (Ogita, Rump and Oishi 2005). */
  dot(start: number, stride: number, { data: other }: DoubleDoubleVector, otherStart: number, count: number) {
    const { data } = this;
    let high = 0;
    let low = 0;
    for (let i = count - 1; i >= 0; i--) {
      const p = 2 * (start + i * stride);
      const q = 2 * (otherStart + i);
      const product = data[p] * other[q];
      const next = high + product;
      const cross = data[p] * other[q + 1] + data[p + 1] * other[q];
      low += errorOfSum(high, product, next) + (errorOfProduct(data[p], other[q], product) + cross);
      high = next;
    }
    return sum(high, 0, Number.isFinite(low) ? low : 0, 0);
  }

  axpy(start: number, factor: DoubleDouble, other: DoubleDoubleVector, otherStart: number, count: number): void {
    for (let i = 0; i < count; i++) this.addTimes(start + i, factor, other.data, otherStart + i);
  }

  addProduct(
    start: number,
    stride: number,
    { rows, columns, entries }: Matrix<DoubleDouble>,
    other: DoubleDoubleVector,
    otherStart: number,
    otherStride: number,
  ): void {
    for (let r = 0, at = start; r < rows; r++, at += stride) {
      const { high, low } = other.dot(otherStart, otherStride, entries as DoubleDoubleVector, r * columns, columns);
      this.set(at, sum(this.data[2 * at], this.data[2 * at + 1], high, low));
    }
  }

  sparseDot(values: DoubleDoubleVector, indices: Int32Array, from: number, to: number): DoubleDouble {
    let total = doubleDoubles.zero;
    for (let p = from; p < to; p++) total = doubleDoubles.add(total, mul(values.get(p), this.get(indices[p])));
    return total;
  }

  sparseAxpy(factor: DoubleDouble, values: DoubleDoubleVector, indices: Int32Array, from: number, to: number): void {
    for (let p = from; p < to; p++) this.addTimes(indices[p], factor, values.data, p);
  }

  /** Adds a multiple of entry k of other data to entry i, to within a rounding of the two terms. */
  private addTimes(i: number, { high, low }: DoubleDouble, other: Float64Array, k: number): void {
    const { data } = this;
    const product = high * other[2 * k];
    const large = data[2 * i] + product;
    const ofProduct = errorOfProduct(high, other[2 * k], product) + (high * other[2 * k + 1] + low * other[2 * k]);
    const small = errorOfSum(data[2 * i], product, large) + (data[2 * i + 1] + ofProduct);
    data[2 * i] = large + small;
    data[2 * i + 1] = errorOfSum(large, small, large + small);
  }
}

/** The two parts may lie as far apart as the range of doubles. */
const EXACT = new Rounding(2200);
const ENOUGH = new Rounding(112);

const toBig = ({ high, low }: DoubleDouble) => EXACT.add(fromNumber(high), fromNumber(low));

function fromBig(value: BigFloat): DoubleDouble {
  const high = value.toNumber();
  return joined(high, ENOUGH.sub(value, fromNumber(high)).toNumber());
}

export const doubleDoubles: Arithmetic<DoubleDouble> = {
  zero: number(0),
  one: number(1),
  epsilon: number(2 ** -104),
  tiny: number(1e-275),
  constant: (value) => fromBig(ENOUGH.fraction(value)),
  number,
  add: (a, b) => sum(a.high, a.low, b.high, b.low),
  sub: (a, b) => sum(a.high, a.low, -b.high, -b.low),
  mul,
  div,
  neg,
  apply(fn, args) {
    if (fn.reads === "signs") return number(fn.value(...args.map(({ high }) => Math.sign(high))));
    return fn.name === "sqrt" ? sqrt(args[0]) : fromBig(applyRounded(ENOUGH, fn, args.map(toBig)));
  },
  isZero: (a) => a.high === 0,
  abs: (a) => (a.high < 0 ? neg(a) : a),
  max: (a, b) => (less(a, b) || Number.isNaN(b.high) ? b : a),
  less,
  isFinite: (a) => Number.isFinite(a.high),
  toNumber: (a) => a.high,
  toBig,
  fromBig,
  log2: (a) => Math.log2(Math.abs(a.high)),
  exp2: (exponent) => number(2 ** exponent),
  vector: (length) => new DoubleDoubleVector(new Float64Array(2 * length)),
};

import { type Arithmetic, roundings, widthOf } from "../numeric/arithmetic.js";
import { decimalOf, shortDecimalOf } from "../numeric/big/decimal.js";
import { type BigFloat, compare } from "../numeric/big/float.js";

/** A number in a result: a double, or with `digits` a decimal such as `"0.33333333333333333333"`. */
export type Numeral = number | string;

/** Writes the numbers of a result: as doubles, or as decimals with so many significant digits. */
export class Notation<T> {
  constructor(
    private readonly A: Arithmetic<T>,
    readonly digits?: number,
    /** For each column, the size up to which a value is known to be nothing but error, and is written as 0. */
    private readonly zeros: readonly BigFloat[] = [],
  ) {}

  value(x: T): Numeral {
    return this.digits === undefined ? this.A.toNumber(x) : decimalOf(this.A.toBig(x), this.digits);
  }

  /** Without zeros at its end, as suits a time. */
  short(t: T): Numeral {
    return this.digits === undefined ? this.A.toNumber(t) : shortDecimalOf(this.A.toBig(t), this.digits);
  }

  row(values: readonly T[]): Numeral[] {
    const { A, zeros } = this;
    return values.map((x, i) => this.value(i < zeros.length && compare(A.toBig(x).abs(), zeros[i]) <= 0 ? A.zero : x));
  }

  /** The share of itself by which a number may move when it is written. */
  get resolution(): T {
    const { A, digits } = this;
    if (digits === undefined) return widthOf(A) > 1 ? A.number(Number.EPSILON) : A.zero;
    return A.add(A.exp2((1 - digits) * Math.log2(10) - 1), roundings(A, 1));
  }
}

export function isFiniteNumeral(value: Numeral | undefined): value is Numeral {
  return typeof value === "string" ? /\d/.test(value) : Number.isFinite(value);
}

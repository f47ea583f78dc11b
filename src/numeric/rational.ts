const EXACT_IN_DOUBLE = 2n ** 53n;
const SMALL = 2n ** 1024n;

/** An exact fraction in lowest terms. Models keep their numbers this way, so 0.1 is a tenth at every precision. */
export class Rational {
  private nearestDouble: number | undefined;

  private constructor(
    readonly numerator: bigint,
    readonly denominator: bigint,
  ) {}

  static of(numerator: bigint, denominator = 1n): Rational {
    if (denominator === 1n) return new Rational(numerator, 1n);
    const divisor = gcd(numerator, denominator) * (denominator < 0n ? -1n : 1n);
    return new Rational(numerator / divisor, denominator / divisor);
  }

  /** From text such as `-12.5e-3`. */
  static parse(decimal: string): Rational {
    const [mantissa, exponent = "0"] = decimal.toLowerCase().split("e");
    const [whole, fraction = ""] = mantissa.split(".");
    const shift = Number(exponent) - fraction.length;
    const digits = BigInt(whole + fraction);
    return shift >= 0 ? Rational.of(digits * 10n ** BigInt(shift)) : Rational.of(digits, 10n ** BigInt(-shift));
  }

  /** The shortest decimal that rounds to a finite double, which is what its author wrote. */
  static fromNumber(value: number): Rational {
    return Number.isSafeInteger(value) ? Rational.of(BigInt(value)) : Rational.parse(String(value));
  }

  get isInteger(): boolean {
    return this.denominator === 1n;
  }

  /** Whether exact arithmetic on it is cheap. */
  get isSmall(): boolean {
    return magnitude(this.numerator) < SMALL && this.denominator < SMALL;
  }

  get sign(): number {
    return Math.sign(Number(this.numerator));
  }

  add(other: Rational): Rational {
    const numerator = this.numerator * other.denominator + other.numerator * this.denominator;
    return Rational.of(numerator, this.denominator * other.denominator);
  }

  sub(other: Rational): Rational {
    return this.add(other.neg());
  }

  mul(other: Rational): Rational {
    return Rational.of(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  div(other: Rational): Rational {
    return Rational.of(this.numerator * other.denominator, this.denominator * other.numerator);
  }

  neg(): Rational {
    return new Rational(-this.numerator, this.denominator);
  }

  pow(exponent: bigint): Rational {
    const [top, bottom] = exponent < 0n ? [this.denominator, this.numerator] : [this.numerator, this.denominator];
    // Powers of numbers with no common factor have none.
    const sign = bottom < 0n ? -1n : 1n;
    return new Rational((sign * top) ** magnitude(exponent), (sign * bottom) ** magnitude(exponent));
  }

  floor(): Rational {
    const truncated = this.numerator / this.denominator;
    return Rational.of(this.numerator < 0n && !this.isInteger ? truncated - 1n : truncated);
  }

  compare(other: Rational): number {
    return this.sub(other).sign;
  }

  toNumber(): number {
    this.nearestDouble ??= this.roundToDouble();
    return this.nearestDouble;
  }

  /** A decimal where one is exact, and otherwise `numerator/denominator`. */
  toString(): string {
    const places = decimalPlaces(this.denominator);
    if (places === undefined) return `${this.numerator}/${this.denominator}`;
    const digits = String((magnitude(this.numerator) * 10n ** BigInt(places)) / this.denominator);
    return (this.numerator < 0n ? "-" : "") + placePoint(digits, places);
  }

  private roundToDouble(): number {
    const { numerator, denominator } = this;
    if (magnitude(numerator) <= EXACT_IN_DOUBLE && denominator <= EXACT_IN_DOUBLE) {
      return Number(numerator) / Number(denominator);
    }
    // Number() rounds a decimal correctly; 40 digits are more than enough to tell which double is nearest.
    const shift = Math.max(0, 40 + String(denominator).length - String(numerator).length);
    return Number(`${(numerator * 10n ** BigInt(shift)) / denominator}e-${shift}`);
  }
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

function gcd(first: bigint, second: bigint): bigint {
  let [a, b] = [magnitude(first), magnitude(second)];
  while (b !== 0n) [a, b] = [b, a % b];
  return a;
}

/** The least n for which 10^n is a multiple of the denominator, if there is one. */
function decimalPlaces(denominator: bigint): number | undefined {
  let places = 0;
  for (let rest = denominator; rest !== 1n; places++) {
    const factor = gcd(rest, 10n);
    if (factor === 1n) return undefined;
    rest /= factor;
  }
  return places;
}

/** digits * 10^-places, with an exponent where it saves a run of zeros. */
function placePoint(digits: string, places: number): string {
  const exponent = digits.length - 1 - places;
  if (exponent < -5 || (places === 0 && digits.endsWith("000000"))) {
    const fraction = digits.slice(1).replace(/0+$/, "");
    return `${digits[0]}${fraction && "."}${fraction}e${exponent}`;
  }
  const padded = digits.padStart(places + 1, "0");
  return places === 0 ? digits : `${padded.slice(0, -places)}.${padded.slice(-places)}`;
}

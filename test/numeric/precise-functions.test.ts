import Decimal from "decimal.js";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { COMPARISONS, FUNCTIONS, pi, pow } from "../../src/ad/functions.js";
import { bigFloats } from "../../src/numeric/big/arithmetic.js";
import { decimalOf } from "../../src/numeric/big/decimal.js";
import { exactly, fromNumber } from "../../src/numeric/big/float.js";
import { doubleDoubles } from "../../src/numeric/double-double.js";
import { Rational } from "../../src/numeric/rational.js";
import { bigErf } from "../helpers/decimals.js";

const Exact = Decimal.clone({ precision: 1500 });
const decimal = ({ mantissa, exponent }) => new Exact(String(mantissa)).mul(Exact.pow(2, exponent));

/** By decimal.js. Where it lacks a function or is slow, by the definition, with digits to spare for the cancellation. */
const REFERENCES = {
  "^": (D, a, b) => D.pow(a, b),
  log: (D, x) => D.ln(x),
  expm1: (D, x) => D.exp(x).sub(1),
  log1p: (D, x) => D.ln(Exact.add(x, 1)),
  sinh: (D, x) => D.exp(x).sub(D.exp(x.neg())).div(2),
  cosh: (D, x) => D.exp(x).add(D.exp(x.neg())).div(2),
  tanh: (D, x) => D.sub(1, D.div(2, D.exp(x.mul(2)).add(1))),
  // Its pi has only 1025 digits.
  sin: (D, x) => D.sin(x.toSD(D.precision)),
  cos: (D, x) => D.cos(x.toSD(D.precision)),
  tan: (D, x) => REFERENCES.sin(D, x).div(REFERENCES.cos(D, x)),
  erf: (D, x) => bigErf(new D(x), D),
  mod: (_, a, b) => a.sub(b.mul(a.div(b).floor())),
  sign: (D, x) => new D(D.sign(x)),
};

const [ANY, POSITIVE] = [true, false];
/** For each argument: whether it may be negative, and the least and the greatest log2 of its size. */
const WIDE = [ANY, -200, 200];
const DOMAINS = {
  ...Object.fromEntries("cbrt sin cos tan atan asinh abs sign floor".split(" ").map((name) => [name, [WIDE]])),
  ...Object.fromEntries("atan2 hypot min max mod".split(" ").map((name) => [name, [WIDE, WIDE]])),
  ...Object.fromEntries("sqrt log log10 log1p".split(" ").map((name) => [name, [[POSITIVE, -200, 200]]])),
  ...Object.fromEntries("exp expm1 sinh cosh tanh".split(" ").map((name) => [name, [[ANY, -200, 9]]])),
  ...Object.fromEntries("asin acos atanh".split(" ").map((name) => [name, [[ANY, -200, 0]]])),
  acosh: [[POSITIVE, 1, 200]],
  erf: [[ANY, -200, 4]],
  "^": [
    [POSITIVE, -20, 20],
    [ANY, -60, 4],
  ],
};

/** Full mantissas, and those just above a power of two or just below. Half of the sizes are moderate. */
function numbers(bits, [mayBeNegative, least, most]) {
  const [low, high] = [1n << BigInt(bits - 1), (1n << BigInt(bits)) - 1n];
  const offsets = fc.bigInt(0n, 1n << 20n);
  const mantissas = fc.oneof(
    { arbitrary: fc.noBias(fc.bigInt(low, high)), weight: 4 },
    offsets.map((offset) => low + offset),
    offsets.map((offset) => high - offset),
  );
  const tops = fc.oneof(
    fc.integer({ min: least, max: most }),
    fc.integer({ min: Math.max(least, -2), max: Math.min(most, 4) }),
  );
  return fc
    .tuple(mantissas, tops, fc.boolean())
    .map(([mantissa, top, isNegative]) => exactly(isNegative && mayBeNegative ? -mantissa : mantissa, top - bits));
}

function errorInUlps(value, expected, bits) {
  if (expected.isZero()) return value.isZero ? 0 : Infinity;
  const top = Math.floor(Math.log2(Math.abs(expected.div(Exact.pow(2, value.top)).toNumber()))) + value.top + 1;
  return decimal(value)
    .sub(expected)
    .abs()
    .div(Exact.pow(2, top - bits))
    .toNumber();
}

describe.each([
  ["double-doubles", doubleDoubles, 105, 20],
  ["127 bits", bigFloats(127), 127, 20],
  ["200 bits", bigFloats(200), 200, 12],
  ["1100 bits", bigFloats(1100), 1100, 4],
])("with %s", (_, A, bits, numRuns) => {
  const D = Decimal.clone({ precision: Math.ceil(0.302 * bits) + 90 });

  test.each([...FUNCTIONS.values(), pow].map((fn) => [fn.name, fn]))(
    "%s is within 2 units in the last place",
    (name, fn) => {
      const reference = REFERENCES[name] ?? ((_, ...args) => D[name](...args));
      fc.assert(
        fc.property(fc.tuple(...DOMAINS[name].map((domain) => numbers(bits, domain))), (args) => {
          const value = A.toBig(A.apply(fn, args.map(A.fromBig)));
          expect(errorInUlps(value, reference(D, ...args.map(decimal)), bits)).toBeLessThanOrEqual(2);
        }),
        { numRuns },
      );
    },
  );

  test.each(["add", "sub", "mul", "div"])("so is %s", (name) => {
    fc.assert(
      fc.property(numbers(bits, WIDE), numbers(bits, WIDE), (a, b) => {
        const value = A.toBig(A[name](A.fromBig(a), A.fromBig(b)));
        expect(errorInUlps(value, decimal(a)[name](decimal(b)), bits)).toBeLessThanOrEqual(2);
      }),
    );
  });

  test("and so are pi, a decimal, and the sine of that pi", () => {
    const nearPi = A.apply(pi, []);
    const Long = Decimal.clone({ precision: 800 });
    expect(errorInUlps(A.toBig(nearPi), D.acos(-1), bits)).toBeLessThan(1);
    expect(errorInUlps(A.toBig(A.constant(Rational.parse("0.1"))), new D("0.1"), bits)).toBeLessThan(1);
    const gap = Long.acos(-1).sub(decimal(A.toBig(nearPi)));
    expect(errorInUlps(A.toBig(A.apply(FUNCTIONS.get("sin"), [nearPi])), gap, bits)).toBeLessThan(1);
  });

  test("zeros, infinities, undefined values and the edges of domains behave as doubles do", () => {
    const specials = [0, 1, -1, 2, -2, 0.5, -3, Infinity, -Infinity, Number.NaN];
    const differences = [...FUNCTIONS.values(), ...COMPARISONS.values(), pow].flatMap((fn) =>
      specials
        .flatMap((a) => (fn.arity === 1 ? [[a]] : specials.map((b) => [a, b])))
        .filter((args) => {
          const [value, expected] = [A.toNumber(A.apply(fn, args.map(A.number))), fn.value(...args)];
          const isBeyondUse = ["mod", "hypot"].includes(fn.name) && !args.every(Number.isFinite);
          return !(isBeyondUse || Object.is(value + 0, expected + 0) || Math.abs(value / expected - 1) < 1e-15);
        })
        .map((args) => `${fn.name}(${args})`),
    );
    expect(differences).toEqual([]);
  });
});

test("far beyond the range of doubles, functions stay accurate", () => {
  const [A, D] = [bigFloats(150), Decimal.clone({ precision: 60 })];
  const error = (name, x, expected) => errorInUlps(A.apply(FUNCTIONS.get(name), [x]), expected, 150);
  const [vast, minute] = [exactly(3n, 2500), exactly(3n, -40000)];
  expect(error("sin", vast, D.sin(decimal(vast)))).toBeLessThan(1);
  expect(error("exp", fromNumber(-1e6), D.exp(-1e6))).toBeLessThan(1);
  expect(error("log", minute, D.ln(3).sub(D.ln(2).mul(40000)))).toBeLessThan(1);
  for (const name of ["sin", "atan", "log1p", "expm1", "asinh"]) expect(error(name, minute, decimal(minute))).toBe(0);
});

test("decimals are written as toPrecision writes them", () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true }), fc.integer({ min: 1, max: 100 }), (x, digits) => {
      expect(decimalOf(fromNumber(x), digits)).toBe(x === 0 ? "0" : x.toPrecision(digits));
      expect(fromNumber(x).toNumber()).toBe(x + 0);
    }),
    { numRuns: 1000 },
  );
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { roughLog2 } from "../../src/numeric/arithmetic.js";
import { doubles } from "../../src/numeric/double.js";
import { erf } from "../../src/numeric/erf.js";
import { Rational } from "../../src/numeric/rational.js";
import { PairMap } from "../../src/support/pair-map.js";
import { Big, bigErf } from "../helpers/decimals.js";

test("a double survives the trip through a rational and its text", () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (x) => {
      const exact = Rational.fromNumber(x);
      return exact.toNumber() === x && Number(exact.toString()) === x;
    }),
    { numRuns: 1000 },
  );
});

test("fractions of long numbers round to the nearest double", () => {
  const long = fc.bigInt({ min: 1n, max: 10n ** 45n });
  fc.assert(fc.property(long, long, (a, b) => Rational.of(a, b).toNumber() === Big.div(`${a}`, `${b}`).toNumber()));
});

test("decimals are exact", () => {
  expect(String(Rational.parse("0.1").add(Rational.parse("0.2")))).toBe("0.3");
  expect(String(Rational.parse("-1").div(Rational.parse("3")))).toBe("-1/3");
  expect(String(Rational.parse("-2.5").floor())).toBe("-3");
});

test("erf is right to a few units in the last place", () => {
  for (const x of [1e-200, 1e-5, 0.3, 0.7, 0.999, 1, 1.2, -1.7, 2.5, 3.5, 5, 5.9]) {
    expect(Math.abs(erf(x) / bigErf(new Big(x)).toNumber() - 1)).toBeLessThan(5e-16);
  }
  expect([erf(40), erf(-Infinity), erf(Number.NaN)]).toEqual([1, -1, Number.NaN]);
});

test("a rough logarithm is within 0.001, and exact at the ends of the range", () => {
  const isNear = (x) => Math.abs(roughLog2(doubles, x) - Math.log2(Math.abs(x))) < 0.001;
  fc.assert(fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (x) => x === 0 || isNear(x)));
  expect([0, -Infinity, NaN].map((x) => roughLog2(doubles, x))).toEqual([-Infinity, Infinity, NaN]);
});

test("a map of pairs keeps the first value for each, as it grows", () => {
  const part = fc.oneof(fc.integer({ min: -1, max: 12 }), fc.integer());
  fc.assert(
    fc.property(fc.array(fc.tuple(part, part), { size: "large" }), (pairs) => {
      const [map, keys] = [new PairMap(), pairs.map(String)];
      const found = pairs.map(([a, b], i) => [map.has(a, b), map.cached(a, b, () => i)]);
      expect(found).toEqual(keys.map((key, i) => [keys.indexOf(key) < i, keys.indexOf(key)]));
    }),
  );
});

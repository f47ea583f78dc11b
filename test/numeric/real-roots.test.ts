import fc from "fast-check";
import { expect, test } from "vitest";
import { Graph } from "../../src/ad/graph.js";
import { Enclosure } from "../../src/integrate/events/enclosure.js";
import { doubles } from "../../src/numeric/double.js";
import { lowerBound } from "../../src/numeric/real-roots.js";

const polynomials = fc.array(
  fc.integer({ min: -100, max: 100 }).map((n) => n / 16),
  { minLength: 2, maxLength: 9 },
);
const SHARES = Array.from({ length: 129 }, (_, i) => i / 128);
const leastSampled = (p, sign) => Math.min(...SHARES.map((s) => sign * p.reduce((sum, c, k) => sum + c * s ** k, 0)));

test("the bound of a parabola is its least value", () => {
  expect(lowerBound([1, -2, 4], 1)).toBe(0.75);
  expect(lowerBound([1, -2, 4], -1)).toBe(-3);
  expect(lowerBound([1, -4, 1], 1)).toBe(-2);
});

test("no polynomial passes its bounds", () => {
  const x = new Graph().variable(0, "x");
  const enclosure = new Enclosure(doubles, [], [x], [x]);
  const holds = (p, sign) => {
    const least = leastSampled(p, sign);
    enclosure.update([p], 0, 1);
    expect(lowerBound(p, sign)).toBeLessThanOrEqual(least + 1e-13);
    expect(enclosure.keepsTo(0, sign, sign * least)).toBe(false);
    expect(enclosure.keepsTo(0, sign, sign * (lowerBound(p, sign) - 1e-9))).toBe(true);
  };
  fc.assert(fc.property(polynomials, fc.constantFrom(1, -1), holds), { seed: 1, numRuns: 500 });
});

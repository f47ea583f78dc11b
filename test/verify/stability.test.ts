import { expect, test } from "vitest";
import {
  defineMethod,
  implicitTaylor,
  leastSquares,
  pade,
  spectral,
  spline,
  taylor,
  twoHalfstep,
} from "../../src/index.js";
import { checkStability } from "../../src/verify.js";
import { radau3, rk4 } from "../helpers/methods.js";

const DEGREES = [0, 1, 2, 3, 4, 5, 6];
const closeTo = (values, digits = 13) => values.map((value) => expect.closeTo(value, digits));

// Appendix 1 of Estévez Schwarz and Lamour (2021).
test.each(DEGREES)("Padé with ki = %d is A-stable just for ki - 2 <= ke <= ki, and L-stable short of ki", (ki) => {
  for (const ke of DEGREES.filter((each) => each + ki > 0)) {
    const { aStable, lStable } = checkStability(pade({ ke, ki }));
    expect({ ke, aStable, lStable }).toEqual({
      ke,
      aStable: ki - 2 <= ke && ke <= ki,
      lStable: ki - 2 <= ke && ke < ki,
    });
  }
});

test("at ki = 12 too, where the third subdiagonal misses by a thousandth of a degree or so", () => {
  expect([9, 10].map((ke) => checkStability(pade({ ke, ki: 12 })).aStable)).toEqual([false, true]);
});

test.each(DEGREES.slice(1))("the (%d, same) two-halfstep scheme is A-stable only up to 4", (k) => {
  const { aStable, poles, growth } = checkStability(twoHalfstep({ ke: k, ki: k }));
  expect(aStable).toBe(k <= 4);
  // The imaginary axis does not show it.
  expect(growth(0, 6)).toBeCloseTo(1, 12);
  expect(poles.some(([re]) => re < 0)).toBe(k > 4);
});

test("the stability functions of Radau IIA and of Gauss collocation are Padé approximants", () => {
  expect(checkStability(radau3, { claim: "L" })).toMatchObject({
    holds: true,
    stabilityFunction: { numerator: closeTo([1, 1 / 3]), denominator: closeTo([1, -2 / 3, 1 / 6]) },
  });
  expect(checkStability(spectral({ order: 2 }), { claim: "L" })).toMatchObject({
    holds: false,
    aStable: true,
    stabilityFunction: { numerator: closeTo([1, 1 / 2, 1 / 12]) },
  });
});

test("a step that does nothing has no poles", () => {
  const idle = defineMethod({ name: "idle", order: 1, step: ({ y }) => y });
  expect(checkStability(idle)).toMatchObject({ poles: [], stabilityFunction: { numerator: [1], denominator: [1] } });
});

test("explicit methods end on the real axis where R(z) = ±1", () => {
  expect(checkStability(taylor({ order: 1 })).realLimit).toBeCloseTo(2, 8);
  const { realLimit: r, alpha, atInfinity } = checkStability(rk4);
  expect([r ** 3 - 4 * r ** 2 + 12 * r - 24, alpha, atInfinity]).toEqual([expect.closeTo(0, 6), null, Infinity]);
});

test.each([3, 4, 5])("α of the implicit Taylor method of order %d is where a ray first leaves the region", (order) => {
  const largestOnRay = (degrees) => {
    const turn = (degrees * Math.PI) / 180;
    let least = Infinity;
    for (let r = 0.5; r < 8; r += 1e-3) {
      let [re, im] = [0, 0];
      for (let k = 0, term = 1; k <= order; k++, term *= r / k)
        [re, im] = [re + term * Math.cos(k * turn), im + term * Math.sin(k * turn)];
      least = Math.min(least, Math.hypot(re, im));
    }
    return 1 / least;
  };
  const { alpha, holds } = checkStability(implicitTaylor({ order }), { claim: 85 });
  expect([largestOnRay(alpha - 0.001) < 1, largestOnRay(alpha + 0.001) > 1, holds]).toEqual([true, true, order === 3]);
});

test("a spline carries derivatives, and is unstable with nodes that are spread out", () => {
  // The spectral radii of -[R_k(z_j)]^-1 [L_k(z_j)], the step on an algebraic equation in the two-point Hermite basis.
  expect(checkStability(spline()).atInfinity).toBeCloseTo(0.16207, 5);
  expect(checkStability(spline({ nodes: [0.8, 0.9, 0.95, 0.99] }))).toMatchObject({
    alpha: null,
    atInfinity: expect.closeTo(1.2336, 4),
  });
});

test("a method with no rational function is sampled", () => {
  // Of degree 1, least squares minimises |u - z(1 + u s)|² at two Gauss nodes, so R = 1 + z(1 - z̄/2)/(1 - Re z + |z|²/3).
  const { growth, poles, summary } = checkStability(leastSquares({ order: 1 }));
  expect(growth(0, 2)).toBeCloseTo(Math.hypot(1 - 2 / (7 / 3), 2 / (7 / 3)), 12);
  expect([poles, summary]).toEqual([null, expect.stringContaining("as far as samples show")]);
  const inDoubles = defineMethod({
    name: "euler",
    order: 1,
    step: ({ y, slope, state }) =>
      state(
        y
          .add(slope(0, y))
          .toArray()
          .map((x) => x / 3 + (2 * x) / 3),
      ),
  });
  expect(checkStability(inDoubles).realLimit).toBeCloseTo(2, 8);
});

// The tables of Yeomans (1997), and of Campbell and Moore (1995).
import { Matrix, pseudoInverse, SingularValueDecomposition } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { analyze, completion, coordinatePartitioning, initialize, solve } from "../../src/index.js";
import { randomStream } from "../../src/numeric/jitter.js";
import { SLACK } from "../../src/verify/trend.js";
import { slopesAtStart, unscaled } from "../helpers/arrays.js";
import { expectFigures } from "../helpers/figures.js";
import { errorOf, load } from "../helpers/models.js";

const { sin, cos, exp } = Math;
const svd = (rows) => new SingularValueDecomposition(new Matrix(rows), { autoTranspose: true });
const ofDerivatives = (slopes, last) => unscaled(slopes, last).J.map((row) => row.slice(slopes.array.n));
const rankOf = (rows) => svd(rows).diagonal.filter((value) => value > 1e-8).length;

/** Whether the derivatives' columns determine y': its columns add their full number to the rank of the others. */
function isOneFull(slopes, last) {
  const [rows, { n }] = [ofDerivatives(slopes, last), slopes.array];
  return rankOf(rows) === n + rankOf(rows.map((row) => row.slice(n)));
}

function largestErrors(name, options, exact) {
  const { status, t, values } = solve(load(name), options);
  expect(status).toBe("ok");
  const along = (key) => Math.max(...t.map((time, i) => Math.abs(values[key][i] - exact(time)[key])));
  return Object.fromEntries(Object.keys(exact(0)).map((key) => [key, along(key)]));
}

describe("the completion of the rotated chain of index 4", () => {
  function exact(t) {
    const [s, c, L] = [sin(2 * t) ** 2, cos(2 * t) ** 2, sin(2 * t) * cos(2 * t)];
    const z = [
      exp(-t) - t + 1,
      exp(-t) - (sin(t) - cos(t)) / 2,
      -sin(t) + (1 - t) * exp(-t) - 2 * t,
      cos(t) + (t - 1) * exp(-t) - t * t,
      sin(t) - t * exp(-t),
      -cos(t),
    ];
    const U = [
      [s, L, 0, L, c, 0],
      [L, -s, 0, c, -L, 0],
      [c, 0, s, -L, 0, L],
      [-L, 0, L, s, 0, c],
      [0, L, c, 0, -s, -L],
      [0, c, -L, 0, -L, s],
    ];
    return Object.fromEntries(U.map((row, i) => [`y[${i + 1}]`, row.reduce((sum, entry, j) => sum + entry * z[j], 0)]));
  }

  test.each([
    [2, [23.302, 6.3993, 1.4535, 0.33323], 3e-4],
    [3, [5.5484, 0.15554, 1.8873e-2, 4.3434e-3], 2e-3],
    [4, [0.59281, 8.4212e-2, 5.3819e-3, 3.134e-4], 0.05],
  ])("has the published errors at order %i", (order, published, within) => {
    for (const [k, step] of [0.1, 0.05, 0.025, 0.0125].entries()) {
      const errors = largestErrors("rotated-index4", { method: completion({ order }), step }, exact);
      expect(Math.abs(errors["y[1]"] / published[k] - 1)).toBeLessThan(within);
    }
  });

  test("has rank 26 of 30, with singular values from 1e-4 to 1e3", () => {
    const values = [0, 1, 2.5, 4, 7, 10].flatMap((t) => {
      const slopes = slopesAtStart(load("rotated-index4"), false, { time: [t, 11] });
      expect([slopes.array.last, slopes.rank, slopes.array.height]).toEqual([4, 26, 30]);
      const { diagonal } = svd(ofDerivatives(slopes, 4));
      expect(diagonal[26]).toBeLessThan(1e-10);
      return diagonal.slice(0, 26);
    });
    expect([Math.min(...values), Math.max(...values)].map((value) => Math.floor(Math.log10(value)))).toEqual([-4, 3]);
  });
});

test("the completion of Gear and Petzold's system is the published ODE, off the constraints too", () => {
  const slopes = slopesAtStart(load("gear-petzold-index2"), false);
  const { jets } = slopes.array;
  for (const [t, y1, y2] of [
    [0, 1, 0],
    [0.7, -2, 3],
    [5, 0.1, -1],
  ]) {
    jets.t = t;
    jets.set(0, 0, y1);
    jets.set(1, 0, y2);
    expect(slopes.solve(false)).toBe(true);
    expect(jets.get(0, 1)).toBeCloseTo(y2 / 4 - sin(t) / 2 + (3 * t * cos(t)) / 4, 12);
    expect(jets.get(1, 1)).toBeCloseTo(cos(t), 12);
  }
});

describe("the chemical reactor", () => {
  test("starts at the published values", () => {
    const { C, R, T, Tc } = initialize(load("chemical-reactor"), { derivativeArray: true }).values;
    expectFigures([C, R, T, Tc], "1.54308 3.63212 -1.16818 -0.572563");
  });

  /** Marquardt's steps on the same array, halved until Deuflhard's test holds. */
  function dampedIterations(slopes) {
    const { jets, n } = slopes.array;
    const move = (step, length) => {
      for (const [k, change] of step.entries())
        jets.set(k % n, Math.floor(k / n), jets.get(k % n, Math.floor(k / n)) + length * change);
    };
    for (let count = 1; count < 100; count++) {
      const { G, J } = unscaled(slopes, 3);
      const damping = Math.hypot(...G) > 1e-4 ? 1e-2 : 0;
      const damped = pseudoInverse(J.map((row, r) => [...row, ...G.map((_, c) => (c === r ? damping : 0))]));
      const step = damped.mmul(Matrix.columnVector(G)).to1DArray().slice(0, J[0].length);
      if (Math.max(Math.hypot(...step), Math.hypot(...G)) < 1e-10) return count;
      const inverse = pseudoInverse(J);
      const level = () => inverse.mmul(Matrix.columnVector(unscaled(slopes, 3).G)).norm() ** 2;
      const before = level();
      move(step, -1);
      for (let length = 1; length > 1e-3 && !(level() <= (1 - 1e-4 * length) * before); length /= 2)
        move(step, length / 2);
    }
    return Infinity;
  }

  test.each([
    [0.001, 3],
    [0.01, 4],
    [0.1, 5],
  ])(
    "is found from an error of %f in about %i steps of Gauss and Newton, and in more of Marquardt",
    (share, published) => {
      const slopes = slopesAtStart(load("chemical-reactor"), true);
      const { values } = slopes.array.jets;
      const [start, random, counts] = [values.clone(), randomStream(), [0, 0]];
      for (let trial = 0; trial < 8; trial++) {
        const disturbed = start.data.map((value) => value * (1 + share * random()));
        values.data.set(disturbed);
        expect(slopes.solve(true)).toBe(true);
        expect(slopes.array.jets.get(3, 0)).toBeCloseTo(-0.5725625735, 9);
        counts[0] += slopes.iterations / 8;
        values.data.set(disturbed);
        counts[1] += dampedIterations(slopes) / 8;
      }
      expect(Math.abs(counts[0] / published - 1), `${counts}`).toBeLessThan(0.25);
      expect(counts[1] / counts[0], `${counts}`).toBeGreaterThan(1.25);
      expect(counts[1] / counts[0], `${counts}`).toBeLessThan(3.75);
    },
  );
});

test("the shuttle starts with the published derivatives, and ends where a Taylor code does", () => {
  const shuttle = load("shuttle-reentry");
  const { jets } = slopesAtStart(shuttle, true).array;
  expectFigures(
    [0, 3, 4, 6].map((j) => jets.get(j, 1)),
    "-318.295 -3.58792 1.01068e-4 -8.81555e-3",
  );
  const { final } = solve(shuttle, { method: coordinatePartitioning() });
  expect(errorOf(final, { H: 248938.3361389, V: 23816.70468746, beta: 1.074238155852 })).toBeLessThan(1e-10);
});

describe.each(["torus-first-order", "torus-fully-implicit"])("%s", (name) => {
  test("has index 3 and 4 degrees of freedom", () => {
    expect(analyze(load(name))).toMatchObject({ index: 3, degreesOfFreedom: 4 });
    const slopes = slopesAtStart(load(name), true);
    expect([slopes.array.last, slopes.rank, slopes.array.height]).toEqual([3, 25, 28]);
    expect([rankOf(ofDerivatives(slopes, 3)), isOneFull(slopes, 3), isOneFull(slopes, 2)]).toEqual([25, true, false]);
  });

  test("in local coordinates has order 5 in all unknowns, within the published errors", () => {
    const exact = (t) => ({
      ...{ x1: (10 + 5 * cos(t)) * cos(t), x2: (10 + 5 * cos(t)) * sin(t), x3: -5 * sin(t), lam: 0 },
      ...{ u1: -10 * sin(t) - 5 * sin(2 * t), u2: 10 * cos(t) + 5 * cos(2 * t), u3: -5 * cos(t) },
    });
    const [coarse, fine] = [0.05, 0.025].map((step) =>
      largestErrors(name, { method: coordinatePartitioning(), step }, exact),
    );
    expect(coarse.x2).toBeLessThan(8.44e-4);
    for (const key in fine) expect(Math.log2(coarse[key] / fine[key]), key).toBeGreaterThan(5 - SLACK);
  });
});

test("the robot arm has index 5, and the published start", () => {
  const slopes = slopesAtStart(load("robot-arm-first-order"), true);
  expect([slopes.array.last, slopes.rank, slopes.array.height]).toEqual([5, 40, 48]);
  expect([rankOf(ofDerivatives(slopes, 5)), isOneFull(slopes, 5), isOneFull(slopes, 4)]).toEqual([40, true, false]);
  expectFigures(
    [1, 6, 7].map((j) => slopes.array.jets.get(j, 0)),
    "0.95375035 -4.27812549 -0.74375269",
  );
});

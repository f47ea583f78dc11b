import fc from "fast-check";
import { LuDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { entriesOf, vectorOf } from "../../src/numeric/arithmetic.js";
import { DenseLu } from "../../src/numeric/dense-lu.js";
import { doubles } from "../../src/numeric/double.js";
import { randomStream } from "../../src/numeric/jitter.js";
import { SparseLu } from "../../src/numeric/sparse-lu.js";
import { errorOf } from "../helpers/models.js";

describe.each([DenseLu, SparseLu])("$name", (Lu) => {
  test("agrees with ml-matrix on one matrix after another of the same pattern", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 25 }), fc.integer({ min: 1 }), (size, seed) => {
        const random = randomStream(seed);
        const places = Array.from({ length: size * size }, (_, p) => [Math.floor(p / size), p % size]).filter(
          ([i, j]) => j === (i + 1) % size || random() > 0.6,
        );
        const lu = new Lu(doubles, size, { rows: places.map(([i]) => i), columns: places.map(([, j]) => j) });
        for (let round = 0; round < 4; round++) {
          const entries = places.map(() => Math.sign(random()) * 4 ** random());
          const matrix = Matrix.zeros(size, size);
          for (const [p, [i, j]] of places.entries()) matrix.set(i, j, entries[p]);
          const theirs = new LuDecomposition(matrix);
          const right = Array.from({ length: size }, random);
          const solution = vectorOf(doubles, right);
          expect(lu.factor(vectorOf(doubles, entries))).toBe(true);
          lu.solve(solution);
          expect(errorOf(entriesOf(solution), theirs.solve(Matrix.columnVector(right)).to1DArray())).toBeLessThan(1e-8);
          expect((lu.sign * 2 ** lu.log2Determinant()) / theirs.determinant).toBeCloseTo(1, 8);
        }
      }),
    );
  });

  test("refuses singular and undefined matrices, and recovers", () => {
    const lu = new Lu(doubles, 2, { rows: [0, 0, 1, 1], columns: [0, 1, 0, 1] });
    const factors = (entries) => lu.factor(vectorOf(doubles, entries));
    expect(
      [
        [1, 0, 0, 1],
        [1, 2, 2, 4],
        [1, Number.NaN, 1, 1],
        [0, 1, 1, 0],
      ].map(factors),
    ).toEqual([true, false, false, true]);
    expect(lu.sign).toBe(-1);
  });
});

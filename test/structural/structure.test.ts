import fc from "fast-check";
import { expect, test } from "vitest";
import { analyze, parse, solve } from "../../src/index.js";
import { load, refusal } from "../helpers/models.js";

const indices = (count) => Array.from({ length: count }, (_, i) => i);
const permutations = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, i) => permutations(items.toSpliced(i, 1)).map((rest) => [item, ...rest]));

/** Pryce's fixed-point iteration on a best transversal, found by trying all. */
function bruteForce(sigma) {
  const all = indices(sigma.length);
  const worth = (transversal) => transversal.reduce((sum, j, i) => sum + sigma[i][j], 0);
  const best = permutations(all).reduce((a, b) => (worth(b) > worth(a) ? b : a));
  if (worth(best) === -Infinity) return undefined;
  for (let c = all.map(() => 0); ; ) {
    const d = all.map((j) => Math.max(...all.map((i) => sigma[i][j] + c[i])));
    const next = all.map((i) => d[best[i]] - sigma[i][best[i]]);
    if (String(next) === String(c)) return { c, d, value: worth(best) };
    c = next;
  }
}

const signatures = fc.integer({ min: 1, max: 6 }).chain((size) => {
  const row = fc.array(fc.constantFrom(-Infinity, -Infinity, -Infinity, 0, 0, 1, 2, 3), {
    minLength: size,
    maxLength: size,
  });
  return fc.array(row, { minLength: size, maxLength: size });
});

/**
 * With the factors of a Hilbert matrix, so that no terms cancel. The squares vanish at the start. Without them the model
 * would be linear, and most of the time would go into measuring its strangeness.
 */
function modelOf(sigma) {
  const term = (i) => (order, j) =>
    order >= 0 ? [`der(x[${j}], ${order})/${i + j + 1} + t*der(x[${j}], ${order})^2`] : [];
  const lines = sigma.map((row, i) => `f[${i}]: ${[...row.flatMap(term(i)), "t"].join(" + ")} = 0`);
  return parse(`var x[0..${sigma.length - 1}]\n${lines.join("\n")}`);
}

test("offsets agree with brute force, and blocks are triangular and irreducible", () => {
  fc.assert(
    fc.property(signatures, (sigma) => {
      const expected = bruteForce(sigma);
      if (!expected) return refusal(() => solve(modelOf(sigma))).code === "structurally-singular";
      const { offsets, structuralDegreesOfFreedom, blocks } = analyze(modelOf(sigma));
      expect({ ...offsets, value: structuralDegreesOfFreedom }).toEqual(expected);
      const isEntry = (i, j) => sigma[i][j] === expected.d[j] - expected.c[i];
      const numbers = (names) => names.map((name) => Number(name[2]));
      blocks.forEach(({ equations, unknowns }, b) => {
        const [rows, columns] = [numbers(equations), numbers(unknowns)];
        const later = blocks.slice(b + 1).flatMap((block) => numbers(block.unknowns));
        expect(rows.some((i) => later.some((j) => isEntry(i, j)))).toBe(false);
        for (let mask = 1; mask < 2 ** rows.length - 1; mask++) {
          const some = rows.filter((_, k) => mask & (1 << k));
          expect(columns.filter((j) => some.some((i) => isEntry(i, j))).length).toBeGreaterThan(some.length);
        }
      });
    }),
    { numRuns: 400 },
  );
});

test.each([
  ["pendulum", {}, 3, 2],
  ["kepler", {}, 0, 4],
  ["index4-chain", {}, 4, 1],
  ["two-pendula", {}, 5, 4],
  ["pendulum-cascade", { P: 7 }, 15, 14],
  ["chain", { N: 50 }, 3, 100],
  ["insulator-chain", { N: 4 }, 3, 10],
  ["mass-on-car", {}, 3, 2],
  ["violin-string", {}, 1, 38],
])("%s %j has index %d and %d degrees of freedom", (name, params, index, degreesOfFreedom) => {
  expect(analyze(load(name), { params })).toMatchObject({ index, degreesOfFreedom });
});

test("a start needs only what a block does not determine itself", () => {
  expect(analyze(load("two-pendula")).start.values.join(" ")).toBe("x1 x1' y1 y1' x2 x2' y2 y2'");
  expect(analyze(parse("var x, z\nx' = z\nz^3 + z = x")).start).toEqual({ values: ["x"], guesses: ["z"] });
});

test("a misplaced equation is traced to both ends", () => {
  const error = refusal(() => solve(load("misplaced-equation")));
  expect(error.message).toContain("tank, valve and meter are 3 equations for the 2 unknowns level and flow");
  expect(error.message).toContain("pressure and power are 2 unknowns that have only the equation pump");
  expect(error).toMatchObject({ equations: ["tank", "valve", "meter"], unknowns: ["pressure", "power"] });
});

test("surplus equations and unknowns are named", () => {
  expect(refusal(() => analyze(parse("var x, y\nx' = x^2"))).message).toContain("y is in no equation");
  expect(refusal(() => solve(parse("var x\na: x' = 1\nb: x = t"))).equations).toEqual(["a", "b"]);
});

test("a Jacobian that only rounding keeps regular is singular; a badly scaled one is not", () => {
  const rounded = "var x, y\nsqrt(2)*x' + y' = 0\n2*x' + sqrt(2)*y' = x\ntime 0..1";
  expect(analyze(parse(rounded))).toMatchObject({ index: 1, degreesOfFreedom: 1, structuralDegreesOfFreedom: 2 });
  const scaled = "var x, y\n1e-30*x' + y' = 2e-30\n1e-10*x' - 1e20*y' = 0\ntime 0..1";
  expect(solve(parse(scaled)).final).toEqual({ x: expect.closeTo(1, 14), y: expect.closeTo(1e-30, 44) });
});

import type { Method } from "../../integrate/method.js";
import { maxNorm } from "../../numeric/arithmetic.js";
import { bigFloats } from "../../numeric/big/arithmetic.js";
import type { BigFloat } from "../../numeric/big/float.js";
import { type Complex, complexOver } from "../../numeric/complex.js";
import { doubles } from "../../numeric/double.js";
import { solveDense } from "../../numeric/factorization.js";
import { trimmed } from "../../numeric/ring.js";
import { largest, range } from "../../support/collections.js";
import { type Response, responseOf } from "./test-equation.js";

/** Polynomials p_j, from their constant terms up, such that a method's steps on y' = z y obey Σ p_j(z) y_{n+j} = 0. */
export type Recurrence = readonly (readonly number[])[];

const DIGITS = 120;
const A = bigFloats(4 * DIGITS);
const C = complexOver(A);
/** In bits: a relation holds if it does so to this share of its terms. No mere approximation comes near. */
const EXACT = -200;
const [MOST_MEMORY, HIGHEST_DEGREE] = [8, 24];
/** These first steps are left out. What a method starts from may fade in them altogether, and is no part of its memory. */
const START_UP = 2;
/** A coefficient below this share of its neighbours is what rounding, or a weight typed as a double, has left of 0. */
const NEGLIGIBLE = 1e-13;

/**
 * Finds the recurrence from the method's own steps, in many digits, so that it is that of the code and not of a formula
 * that the code should follow. Undefined if there is none, or only a long one.
 */
export function recurrenceOf(method: Method): Recurrence | undefined {
  const [whole, skipped] = [responseOf(method, DIGITS), method.stepsInBlocks ? 0 : START_UP];
  const response: Response = (z, count) => whole(z, skipped + count)?.slice(skipped);
  const memory = method.stepsInBlocks
    ? 1
    : range(MOST_MEMORY + 1)
        .slice(1)
        .find((m) => remembers(response, m));
  if (memory === undefined) return undefined;
  const samples: { z: Complex<BigFloat>; values: Complex<BigFloat>[] }[] = [];
  for (let degree = 0, tried = 0; degree <= HIGHEST_DEGREE; degree++) {
    const unknowns = (memory + 1) * (degree + 1);
    for (; 2 * memory * (samples.length - 1) < unknowns; tried++) {
      // Spread over the left half-plane, and on no line, along which more functions would be rational.
      const z = [-0.75 - 1.25 * tried, 0.5 + (tried % 3) + tried / 2] as const;
      const values = response(z, 2 * memory - 1);
      if (values) samples.push({ z: [A.number(z[0]), A.number(z[1])], values });
      if (tried > 2 * samples.length + 4) return undefined;
    }
    const relation = relationAmong(samples.flatMap(({ z, values }) => equationsAt(z, values, memory, degree)));
    if (relation) return cleaned(relation.map(A.toNumber), memory, degree);
  }
  return undefined;
}

/** Whether each value follows from the last `memory`, at one real z. */
function remembers(response: Response, memory: number): boolean {
  const values = response([-0.625, 0], 2 * memory)?.map(([re]) => re);
  return !!values && !!relationAmong(range(memory + 1).map((n) => values.slice(n, n + memory + 1).reverse()));
}

/** Real equations for the coefficients of p_memory, ..., p_0. */
function equationsAt(z: Complex<BigFloat>, values: readonly Complex<BigFloat>[], memory: number, degree: number) {
  const powers = [C.one];
  for (let k = 0; k < degree; k++) powers.push(C.mul(powers[k], z));
  return range(memory).flatMap((n) => {
    const terms = range(memory + 1).flatMap((j) => powers.map((power) => C.mul(power, values[n + memory - j])));
    return [0, 1].map((part) => terms.map((term) => term[part]));
  });
}

/** The factors, the first of them 1, that make each row sum to 0. The first rows decide them, and the others test them. */
function relationAmong(rows: readonly (readonly BigFloat[])[]): BigFloat[] | undefined {
  const size = rows[0].length - 1;
  const right = rows.slice(0, size).map((row) => A.neg(row[0]));
  const others = solveDense(A, (r, c) => rows[r][c + 1], right);
  if (!others) return undefined;
  const factors = [A.one, ...others];
  const holds = (row: readonly BigFloat[]) => {
    const terms = row.map((entry, k) => A.mul(entry, factors[k]));
    return A.log2(terms.reduce(A.add)) <= A.log2(maxNorm(A, terms)) + EXACT;
  };
  return rows.slice(size).every(holds) ? factors : undefined;
}

function cleaned(factors: readonly number[], memory: number, degree: number): Recurrence {
  const polynomials = range(memory + 1)
    .map((j) => factors.slice(j * (degree + 1), (j + 1) * (degree + 1)))
    .reverse();
  const sizeAt = (k: number) => largest(polynomials.flatMap((p) => p.slice(Math.max(0, k - 1), k + 1).map(Math.abs)));
  return polynomials.map((p) => {
    const kept = p.map((coefficient, k) => (Math.abs(coefficient) > NEGLIGIBLE * sizeAt(k) ? coefficient : 0));
    return trimmed(doubles, kept);
  });
}

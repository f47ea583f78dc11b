import { type Arithmetic, type Matrix, matrixOf, type Vector } from "../../numeric/arithmetic.js";
import { bigFloats } from "../../numeric/big/arithmetic.js";
import type { BigFloat } from "../../numeric/big/float.js";
import { complexOver } from "../../numeric/complex.js";
import { inverseOf } from "../../numeric/dense-lu.js";
import { eigensystemOf } from "../../numeric/eigen.js";
import { randomStream } from "../../numeric/jitter.js";
import { tabulated } from "../../numeric/tabulated.js";
import { vectorFrom } from "../../numeric/vectors.js";
import { hasMultipleRate, modesOf } from "../../pencil/modes.js";
import { cached, range } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { type Block, blockOfOne } from "../stages.js";
import type { Coefficients, Tableau } from "./tableau.js";

/** A tableau at one precision, with its stages in blocks: one by one if its matrix is triangular, and else all together. */
export interface Scheme<T> extends Readonly<Record<"a" | "u" | "b" | "v", Matrix<T>>> {
  readonly c: readonly T[];
  readonly estimate?: Vector<T>;
  /** Whether the last stage is the result. */
  readonly isStifflyAccurate: boolean;
  /** For a problem with n unknowns. */
  blocksFor(n: number): Block<T>[];
}

/** The bits to spare in working out the tables, and those for each stage. */
const [SPARE_BITS, BITS_PER_STAGE] = [32, 6];
/** The share by which a matrix is disturbed to spread a multiple eigenvalue. That slows Newton's method a little, and does not alter its limit. */
const SPREAD = 1e-3;

export function schemeOf<T>(A: Arithmetic<T>, coefficients: Coefficients, count: number): Scheme<T> {
  // Weak in both, since a user's tableau may outlive an arithmetic, or the reverse.
  const known = tabulated(coefficients, "schemes", () => new WeakMap<Arithmetic<T>, Scheme<T>>());
  return cached(known, A, () => {
    const B = bigFloats(Math.ceil(-A.log2(A.epsilon)) + SPARE_BITS + BITS_PER_STAGE * count);
    return rounded(A, B, coefficients(B));
  });
}

function rounded<T>(A: Arithmetic<T>, B: Arithmetic<BigFloat>, tableau: Tableau<BigFloat>): Scheme<T> {
  const round = ({ rows, columns, entries }: Matrix<BigFloat>) =>
    matrixOf(A, rows, columns, (r, c) => A.fromBig(entries.get(r * columns + c)));
  const [a, u, b, v] = [tableau.a, tableau.u, tableau.b, tableau.v].map((rows) =>
    matrixOf(B, rows.length, rows[0].length, (r, c) => rows[r][c]),
  );
  const last = a.rows - 1;
  const isSame = (x: readonly BigFloat[], y: readonly BigFloat[]) =>
    x.every((entry, k) => A.isZero(A.sub(A.fromBig(entry), A.fromBig(y[k]))));
  const coupled = tableau.a.some((row, i) => row.slice(i + 1).some((entry) => !entry.isZero))
    ? splitting(B, a)
    : undefined;
  return {
    c: tableau.c.map(A.fromBig),
    a: round(a),
    u: round(u),
    b: round(b),
    v: round(v),
    estimate: tableau.estimate && vectorFrom(A, tableau.estimate, A.fromBig),
    isStifflyAccurate: isSame(tableau.a[last], tableau.b[0]) && isSame(tableau.u[last], tableau.v[0]),
    blocksFor(n) {
      if (!coupled) return tableau.a.map((row, i) => blockOfOne(A, i, A.fromBig(B.div(B.one, row[i])), n));
      const [shares, gains] = [coupled.shares, coupled.gains].map((matrix) => Array(n).fill(round(matrix)));
      const modes = coupled.modes.map((mode) => ({
        ...mode,
        rate: [A.fromBig(mode.rate[0]), A.fromBig(mode.rate[1])] as const,
      }));
      return [
        { first: 0, count: a.rows, inverse: round(coupled.inverse), modes: { ...coupled, modes, shares, gains } },
      ];
    },
  };
}

/** In the eigenvectors T of the matrix, the stages split into one system for each eigenvalue (Butcher 1976). */
function splitting<T>(B: Arithmetic<T>, a: Matrix<T>) {
  const random = randomStream();
  const size = a.rows;
  const disturbed = () =>
    matrixOf(B, size, size, (r, c) => B.add(a.entries.get(r * size + c), B.number((SPREAD * random()) / size)));
  const [inverse, exact] = [inverseOf(B, a), eigensystemOf(B, a)];
  const eigen = exact && !hasMultipleRate(B, exact.values) ? exact : eigensystemOf(B, disturbed());
  const C = complexOver(B);
  const split = modesOf(B, eigen?.values.map(C.reciprocal) ?? []);
  const columns = split.modes.flatMap(({ rate, width }) => {
    const vector = eigen?.vectorOf(C.reciprocal(rate)) ?? [];
    return [vector.map(([re]) => re), vector.map(([, im]) => B.neg(im))].slice(0, width);
  });
  const gains = matrixOf(B, size, columns.length, (r, c) => columns[c][r]);
  const toModes = columns.length === size ? inverseOf(B, gains) : undefined;
  if (!inverse || !toModes)
    throw optionError("a", "the stages of this tableau cannot be solved for: a is singular, or nearly so");
  const shares = {
    ...toModes,
    entries: vectorFrom(B, range(size * size), (at) => B.neg(toModes.entries.get(at))),
  };
  return { ...split, inverse, shares, gains };
}

// Accurate initial conditions with no Taylor coefficients (Hanke and März 2025). A matrix that depends on time is a
// list of its values at Chebyshev's points, and is differentiated as the polynomial through them.
import { type Matrix, matrixOf, type Vector } from "../numeric/arithmetic.js";
import { barycentricSlope } from "../numeric/barycentric.js";
import { doubles as A } from "../numeric/double.js";
import { makeReflector, reflect } from "../numeric/orthogonal.js";
import { largestIn, lengthOf, plusMultiple } from "../numeric/vectors.js";
import { largest, range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";

type Values = readonly Matrix<number>[];

/** Where the points lie, around the time of the conditions. */
export type Differences = "central" | "backward" | "forward";
export const DIFFERENCES: readonly Differences[] = ["central", "backward", "forward"];

/** A column is dependent below this share of the first matrices. A reduced one may be nothing but errors. */
const DEPENDENT = 1e-9;

export class GeometricReduction {
  /** From the time of the conditions. */
  readonly offsets: readonly number[];
  private readonly centre: number;
  private readonly weights: readonly number[];

  constructor(differences: Differences, points: number, width: number) {
    const shares = range(points).map((i) => (1 - Math.cos((Math.PI * i) / (points - 1))) / 2);
    this.centre = { central: (points - 1) / 2, backward: points - 1, forward: 0 }[differences];
    this.offsets = shares.map((share) => width * (share - shares[this.centre]));
    this.weights = range(points).map((i) => (-1) ** i / (i === 0 || i === points - 1 ? 2 : 1));
  }

  /** For E x' + F x = q: G = basis(-Eᵀ, Fᵀ - E'ᵀ)ᵀ E, and the number of reductions, which is the index. */
  conditions(E: Values, F: Values): { G: Matrix<number>; index: number } {
    const least = DEPENDENT * largest(E.map(({ entries }) => largestIn(A, entries)));
    const slopes = this.derivative(E);
    const adjoint = [E.map((each) => transposed(each, -1)), F.map((each, i) => transposed(sum(each, -1, slopes[i])))];
    const { basis, index } = this.basis(adjoint[0], adjoint[1], least);
    return { G: product(transposed(basis), E[this.centre]), index };
  }

  /** With Y spanning the image of E, Z the rest, and C the kernel of Zᵀ F: C basis(Yᵀ E C, Yᵀ (F C + E C')). */
  private basis(E: Values, F: Values, least: number): { basis: Matrix<number>; index: number } {
    const size = E[0].rows;
    const { image: Y, rest: Z } = this.split(E, least);
    if (Y[0].columns === size) return { basis: matrixOf(A, size, size, (r, c) => Number(r === c)), index: 0 };
    const normals = F.map((each, i) => product(transposed(each), Z[i]));
    const C = this.split(normals, DEPENDENT * largestIn(A, F[this.centre].entries)).rest;
    if (C[0].columns !== Y[0].columns)
      throw new DaeError(
        "singular-jacobian",
        "the reduction has found dependent constraints: the equations are not regular here, or badly scaled, or the differences too coarse",
      );
    const slopes = this.derivative(C);
    const inner = this.basis(
      E.map((each, i) => product(transposed(Y[i]), product(each, C[i]))),
      F.map((each, i) => product(transposed(Y[i]), sum(product(each, C[i]), 1, product(E[i], slopes[i])))),
      least,
    );
    return { basis: product(C[this.centre], inner.basis), index: inner.index + 1 };
  }

  /** Orthonormal bases that vary smoothly: the pivots and the signs of Householder's method are those of the centre. */
  private split(matrices: Values, least: number): { image: Values; rest: Values } {
    const { rows, columns } = matrices[0];
    const works = matrices.map((matrix) => joined(transposed(matrix).entries, rows));
    const [lead, left] = [works[this.centre], range(columns)];
    let rank = 0;
    for (; rank < Math.min(rows, columns); rank++) {
      const lengths = left.map((c) => lengthOf(A, lead, c * rows + rank, (c + 1) * rows));
      if (largest(lengths) <= least) break;
      const at = left.splice(lengths.indexOf(largest(lengths)), 1)[0] * rows + rank;
      const sign = lead.get(at) < 0 ? 1 : -1;
      for (const work of works) {
        makeReflector(A, work, at, rows - rank, sign);
        for (const c of [...left, ...range(rows).map((r) => columns + r)])
          reflect(A, work, at, work, c * rows + rank, rows - rank);
      }
    }
    const part = (from: number, count: number) =>
      works.map((work) => matrixOf(A, rows, count, (r, c) => work.get((columns + r) * rows + from + c)));
    return { image: part(0, rank), rest: part(rank, rows - rank) };
  }

  private derivative(matrices: Values): Values {
    const values = matrices.map(({ entries }) => entries);
    return matrices.map((matrix, k) => ({
      ...matrix,
      entries: barycentricSlope(A, this.offsets, this.weights, values, k),
    }));
  }
}

/** Some columns of a length, and then those of the identity. */
function joined(columns: Vector<number>, length: number): Vector<number> {
  const all = A.vector(columns.length + length * length);
  all.assign(columns);
  for (let r = 0; r < length; r++) all.set(columns.length + r * (length + 1), 1);
  return all;
}

function transposed({ rows, columns, entries }: Matrix<number>, factor = 1): Matrix<number> {
  return matrixOf(A, columns, rows, (r, c) => factor * entries.get(c * columns + r));
}

function product(a: Matrix<number>, b: Matrix<number>): Matrix<number> {
  return matrixOf(A, a.rows, b.columns, (r, c) => b.entries.dot(c, b.columns, a.entries, r * a.columns, a.columns));
}

/** a + factor b. */
function sum(a: Matrix<number>, factor: number, b: Matrix<number>): Matrix<number> {
  return { ...a, entries: plusMultiple(a.entries, factor, b.entries) };
}

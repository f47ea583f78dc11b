import { Nodes } from "../../collocation/nodes.js";
import { type Arithmetic, binomial, type Matrix, matrixOf, type Vector, vectorOf } from "../../numeric/arithmetic.js";
import { legendreAt } from "../../numeric/legendre.js";
import { unitVector, vectorFrom } from "../../numeric/vectors.js";
import { cached, range } from "../../support/collections.js";
import type { Scheme } from "./scheme.js";

/** A place between two stages, where a collocation polynomial misses the equations most. */
export interface Probe<T> {
  /** The stage after it. */
  readonly stage: number;
  readonly share: T;
  /** The weights of values at the stages in their polynomial there, and in its integral up to there. */
  readonly weights: Vector<T>;
  readonly integrals: Vector<T>;
}

/** Tables for the polynomials through the stages of a scheme, whose places differ from each other and from 0. */
export class Polynomials<T> {
  /** From values at the start and at the stages to their Legendre series. */
  readonly seriesWithStart: Matrix<T>;
  readonly atEnd: Vector<T>;
  readonly probes: readonly Probe<T>[];
  /** The same without the start. */
  private readonly series: Matrix<T>;
  private readonly extrapolations = new Map<number, Matrix<T>>();

  constructor(
    private readonly A: Arithmetic<T>,
    { c, a, isStifflyAccurate }: Scheme<T>,
  ) {
    const count = c.length;
    this.series = new Nodes(A, c).interpolation();
    this.seriesWithStart = new Nodes(A, [A.zero, ...c]).interpolation();
    this.atEnd = isStifflyAccurate ? unitVector(A, count, count - 1) : weightsAt(A, this.series, A.one);
    // Two of them, since the defect at one may pass through 0.
    this.probes = [...new Set([Math.floor(count / 3), Math.floor((2 * count) / 3)])].map((stage) => {
      const share = A.div(A.add(c[stage - 1] ?? A.zero, c[stage]), A.number(2));
      const through = weightsAt(A, this.seriesWithStart, share);
      const integrals = range(count).map((j) => a.entries.dot(j, count, through, 1, count));
      return { stage, share, weights: weightsAt(A, this.series, share), integrals: vectorOf(A, integrals) };
    });
  }

  /** From values at the stages to the coefficients, in powers of the share past the end, of the first terms of their series. */
  extrapolation(terms: number): Matrix<T> {
    const { A } = this;
    const { columns, entries } = this.series;
    // P_k(1 + u) = Σ C(k, m) C(k + m, m) u^m.
    const factor = (k: number, m: number) => (m > k ? A.zero : A.mul(binomial(A, k, m), binomial(A, k + m, m)));
    return cached(this.extrapolations, terms, () => {
      const rows = range(terms).map((m) => vectorFrom(A, range(terms), (k) => factor(k, m)));
      return matrixOf(A, terms, columns, (m, i) => entries.dot(i, columns, rows[m], 0, terms));
    });
  }
}

function weightsAt<T>(A: Arithmetic<T>, { rows, entries }: Matrix<T>, share: T): Vector<T> {
  const basis = legendreAt(A, share, rows);
  return vectorFrom(A, range(rows), (i) => entries.dot(i, rows, basis, 0, rows));
}

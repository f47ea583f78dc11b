import { Nodes } from "../../collocation/nodes.js";
import { type Arithmetic, type Matrix, type Vector, vectorOf } from "../../numeric/arithmetic.js";
import { legendreAt } from "../../numeric/legendre.js";
import { range } from "../../support/collections.js";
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
  /** From values at the stages to their Legendre series; and the same with the start as a first place. */
  readonly series: Matrix<T>;
  readonly seriesWithStart: Matrix<T>;
  readonly atEnd: Vector<T>;
  readonly probes: readonly Probe<T>[];

  constructor(A: Arithmetic<T>, { c, a, isStifflyAccurate }: Scheme<T>) {
    const count = c.length;
    this.series = new Nodes(A, c).interpolation();
    this.seriesWithStart = new Nodes(A, [A.zero, ...c]).interpolation();
    this.atEnd = isStifflyAccurate
      ? vectorOf(
          A,
          c.map((_, i) => A.number(Number(i === count - 1))),
        )
      : weightsAt(A, this.series, A.one);
    // Two of them, since the defect at one may pass through 0.
    this.probes = [...new Set([Math.floor(count / 3), Math.floor((2 * count) / 3)])].map((stage) => {
      const share = A.div(A.add(c[stage - 1] ?? A.zero, c[stage]), A.number(2));
      const through = weightsAt(A, this.seriesWithStart, share);
      const integrals = range(count).map((j) => a.entries.dot(j, count, through, 1, count));
      return { stage, share, weights: weightsAt(A, this.series, share), integrals: vectorOf(A, integrals) };
    });
  }
}

function weightsAt<T>(A: Arithmetic<T>, { rows, entries }: Matrix<T>, share: T): Vector<T> {
  const basis = legendreAt(A, share, rows);
  return vectorOf(
    A,
    range(rows).map((i) => entries.dot(i, rows, basis, 0, rows)),
  );
}

import { Tape } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { varyingNodesOf } from "../../ad/traverse.js";
import type { StateLayout } from "../../kernel/state-layout.js";
import { type Arithmetic, factorial } from "../../numeric/arithmetic.js";
import { doubles } from "../../numeric/double.js";
import { turningPoints } from "../../numeric/real-roots.js";
import { vectorFrom } from "../../numeric/vectors.js";
import { positions, range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { Curve } from "../curve.js";
import { uniformLayout } from "../layouts.js";
import { highest } from "../log-sizes.js";

const TERMS = 10;
/** In bits: a series has resolved its value if its last two terms are below this share of it, or that of the terms of a sum. */
const [RESOLVED, CANCELLED] = [-17, -40];
/** A piece is halved at most so often, which is what a kink or a jump takes. */
const DEEPEST = 24;
const MOST_CELLS = 200_000;

/**
 * Finds times between which some expressions are monotone along a curve, so that none can pass a threshold and come back
 * unseen. Their parts count too: a narrow pulse shows only where its exponent turns.
 */
export class Turns<T> {
  private readonly tape: Tape;
  private readonly layout: StateLayout;
  /** For each part that is a sum, the places of its varying terms. */
  private readonly terms: readonly (readonly number[])[];

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly parameters: readonly T[],
    values: readonly Expr[],
  ) {
    const parts = varyingNodesOf(values).filter(({ varies }) => varies);
    const places = positions(parts);
    this.tape = new Tape(parts);
    this.layout = uniformLayout(
      parts.map(() => ""),
      0,
    );
    this.terms = parts.map(({ kind: { op }, args }) =>
      op === "add" || op === "sub" ? args.flatMap((arg) => places.get(arg) ?? []) : [],
    );
  }

  /** In the order of the run, with both ends. */
  along(curve: Curve<T>): T[] {
    const { A } = this;
    const wholes = range(curve.count).map((piece) => this.seriesOn(curve, piece, 0, 1));
    const sizes = Curve.joined(wholes).log2Sizes();
    const times: T[] = [];
    let cells = 0;
    const search = (piece: number, from: number, width: number, series: Curve<number>): void => {
      if (++cells > MOST_CELLS)
        throw new DaeError("limit", "the conditions of the piecewise equations change too often to follow");
      if (width > 2 ** -DEEPEST && !this.isResolved(series, sizes)) {
        for (const start of [from, from + width / 2])
          search(piece, start, width / 2, this.seriesOn(curve, piece, start, width / 2));
      } else for (const s of turnsOf(series)) times.push(curve.timeAt(piece, A.number(from + s * width)));
    };
    for (const [piece, series] of wholes.entries()) search(piece, 0, 1, series);
    return [...times, curve.times[curve.count]];
  }

  /** The parts on some share of a piece, in a time from 0 to 1. */
  private seriesOn(curve: Curve<T>, piece: number, from: number, width: number): Curve<number> {
    const { A } = this;
    return Curve.through(new Curve(doubles, this.layout, [0, 1], TERMS), (_, s) => {
      const t = curve.timeAt(piece, A.number(from + s * width));
      const point = curve.layout.point(t, this.parameters, curve.valuesAt(t, undefined, piece));
      return vectorFrom(doubles, this.tape.evaluate(A, point), A.toNumber);
    });
  }

  /** A part that has no value needs no search. */
  private isResolved(series: Curve<number>, sizes: readonly number[]): boolean {
    return this.terms.every((terms, part) => {
      const noise = CANCELLED + highest([part, ...terms].map((each) => sizes[each] || 0));
      return !(series.log2Size(0, part, TERMS - 2) > Math.max(series.log2Size(0, part) + RESOLVED, noise));
    });
  }
}

/** The start, and where any of the series turns. */
function turnsOf(series: Curve<number>): number[] {
  const jets = series.jetsAt(0, TERMS);
  const turns = range(series.layout.size).flatMap((part) => {
    const polynomial = range(TERMS).map((k) => jets.get(part, k) / factorial(doubles, k));
    return polynomial.every(Number.isFinite) ? turningPoints(polynomial) : [];
  });
  return [0, ...turns.sort((a, b) => a - b)];
}

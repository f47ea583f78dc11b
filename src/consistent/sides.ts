import { type Point, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { roundings, signOf } from "../numeric/arithmetic.js";
import { type Branch, branchOf, type Position, piecesOf, type Sides, type Threshold } from "../structural/branches.js";
import type { System } from "../structural/system.js";
import { cached, lazy, merged } from "../support/collections.js";
import { linearizeAt } from "./linearization.js";

/** A value within this many rounding errors of its threshold is on it. */
const ROUNDINGS = 4;

/** Says where a value stands. The point holds the levels that have been chosen so far. */
export type Judge<T> = (threshold: Threshold, point: Point<T>) => Position<T>;

/** A branch, and the parameters with its levels after them. */
export interface Choice<T> extends Branch<T> {
  readonly parameters: readonly T[];
}

export function chooseBranch<T>(A: Arithmetic<T>, system: System, point: Point<T>, judge: Judge<T>): Choice<T> {
  const here = { ...point };
  return merged(branchOf(system, sidesAt(A, here, judge)), { parameters: here.parameters });
}

/** The values of piecewise expressions, where a judge and not rounding decides for those that are on a switch. */
export function valuesInForce<T>(
  A: Arithmetic<T>,
  system: System,
  point: Point<T>,
  judge: Judge<T>,
  roots: readonly Expr[],
) {
  const here = { ...point };
  return new Tape(piecesOf(system, sidesAt(A, here, judge), roots)).evaluate(A, here);
}

/** Levels go to the point, in a copy of its parameters. */
function sidesAt<T>(
  A: Arithmetic<T>,
  point: { -readonly [K in keyof Point<T>]: Point<T>[K] },
  judge: Judge<T>,
): Sides<T> {
  const parameters = lazy(() => [...point.parameters]);
  return {
    positionOf: (threshold) => judge(threshold, point),
    evaluate: (value) => A.toNumber(valueAt(A, value, point)),
    setLevel({ kind }, value) {
      if (kind.op === "parameter") parameters()[kind.index] = A.number(value);
      point.parameters = parameters();
    },
  };
}

const tapes = new WeakMap<Expr, Tape>();

export function valueAt<T>(A: Arithmetic<T>, value: Expr, point: Point<T>): T {
  return cached(tapes, value, () => new Tape([value])).evaluate(A, point)[0];
}

/** How far a value is from its threshold. */
export function gapAt<T>(A: Arithmetic<T>, { value, offset }: Threshold, point: Point<T>): T {
  return A.sub(valueAt(A, value, point), A.number(offset));
}

/** The gap, and how far rounding alone may put it. */
export function gapWithRounding<T>(A: Arithmetic<T>, threshold: Threshold, point: Point<T>) {
  const { value, magnitude } = linearizeAt(A, threshold.value, point);
  return {
    gap: A.sub(value, A.number(threshold.offset)),
    rounding: A.add(A.tiny, A.mul(roundings(A, ROUNDINGS), magnitude)),
  };
}

/** A value within rounding and `margin` of its threshold is on it, and `sideAhead` then gives its side. */
export function positionAt<T>(
  A: Arithmetic<T>,
  threshold: Threshold,
  point: Point<T>,
  sideAhead: () => number = () => 0,
  margin = A.zero,
): Position<T> {
  const { gap, rounding } = gapWithRounding(A, threshold, point);
  const band = A.add(rounding, margin);
  return A.less(band, A.abs(gap)) ? { side: signOf(A, gap), band: undefined } : { side: sideAhead(), band };
}

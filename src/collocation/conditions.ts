import type { Point } from "../ad/evaluate.js";
import type { Linearization } from "../consistent/linearization.js";
import type { Slot } from "../kernel/state-layout.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { vectorFrom } from "../numeric/vectors.js";
import type { Curve } from "./curve.js";
import type { Jitter } from "./sampler.js";

/** A derivative of an unknown at the start (0) or the end (1) of an interval. */
export interface EndValue extends Slot {
  readonly end: number;
}

/** Equations on values at the ends of an interval. */
export interface Conditions<T> {
  readonly leaves: readonly EndValue[];
  readonly isLinear: boolean;
  /** Given the values of the leaves: the residuals, and for each a row of its slopes in them. */
  at(values: readonly T[]): { residuals: readonly T[]; rows: readonly Vector<T>[] };
}

/** The conditions rows · (x - targets) = 0, on some values x at the start. */
export function linearConditions<T>(
  A: Arithmetic<T>,
  slots: readonly Slot[],
  rows: readonly Vector<T>[],
  targets: readonly T[],
): Conditions<T> {
  return {
    leaves: slots.map((slot) => ({ ...slot, end: 0 })),
    isLinear: true,
    at(values) {
      const gaps = vectorFrom(A, values, (value, k) => A.sub(value, targets[k]));
      return { residuals: rows.map((row) => row.dot(0, 1, gaps, 0, gaps.length)), rows };
    },
  };
}

/** The conditions at the ends of a curve that holds all their leaves. */
export function conditionsOn<T>(conditions: Conditions<T>, curve: Curve<T>, jitter: Jitter<T> = (value) => value) {
  const values = conditions.leaves.map(({ unknown, order, end }) =>
    jitter(curve.atEnd(end * (curve.count - 1), curve.layout.slotOf(unknown, order), end)),
  );
  return conditions.at(values);
}

/** Some residuals at a point, each with a full row of its slopes. */
export function rowsOf<T>(A: Arithmetic<T>, linearization: Linearization, width: number, point: Point<T>) {
  const { residuals, jacobian } = linearization.at(A, point);
  const { pattern } = linearization;
  const rows = residuals.map(() => A.vector(width));
  for (const [p, slope] of jacobian.entries()) rows[pattern.rows[p]].set(pattern.columns[p], slope);
  return { residuals, rows };
}

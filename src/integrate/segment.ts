import type { Arithmetic } from "../numeric/arithmetic.js";
import type { Sample } from "./columns.js";
import type { CarriedDerivatives, Interpolant } from "./method.js";

/** A step that has been taken, or its part up to a switch. Where that comes at once, its two ends are the same. */
export interface Segment<T> {
  readonly from: Sample<T>;
  readonly to: Sample<T>;
  readonly interpolate: Interpolant<T>;
  readonly derivatives?: CarriedDerivatives<T>;
  /** If it ends at a switch or an event, how far rounding may have moved that. */
  readonly blur?: T;
}

/** Whether a time lies before a step's end. One that cannot be told from that of a switch belongs to the step after. */
export function endsAfter<T>(A: Arithmetic<T>, { to, blur }: Segment<T>, t: T, direction: number, resolution = A.zero) {
  const doubt = blur === undefined ? A.zero : A.add(blur, A.mul(resolution, A.abs(t)));
  return A.less(doubt, direction > 0 ? A.sub(to.t, t) : A.sub(t, to.t));
}

export function instantAt<T>(node: Sample<T>): Segment<T> {
  return { from: node, to: node, interpolate: (_, out) => out.assign(node.state) };
}

/** The state at a time within a step, or a moment before it. */
export function nodeWithin<T>(A: Arithmetic<T>, { from, to, interpolate }: Segment<T>, t: T): Sample<T> {
  if (A.isZero(A.sub(t, to.t))) return to;
  const isFarBefore = A.less(A.abs(A.sub(to.t, from.t)), A.abs(A.sub(t, from.t)));
  if (isFarBefore) return { ...from, t };
  if (A.isZero(A.sub(t, from.t))) return from;
  const state = A.vector(from.state.length);
  interpolate(t, state);
  return { t, state, phase: from.phase };
}

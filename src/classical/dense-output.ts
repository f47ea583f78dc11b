import { Curve } from "../collocation/curve.js";
import { Nodes } from "../collocation/nodes.js";
import type { Node } from "../integrate/method.js";
import type { StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, polynomialAt, type Vector } from "../numeric/arithmetic.js";
import { subtract } from "../numeric/vectors.js";

/** A method's own polynomials in one step. They stay valid after it. */
export interface Piece<T> {
  /** What it has polynomials for. Higher derivatives are theirs. */
  readonly layout: StateLayout;
  readonly terms: number;
  /** Their Legendre series, one after the other, each up to a constant. */
  series(): Vector<T>;
}

/** A piece with a polynomial for each slot of a state, tilted to meet the states at both its ends. */
export function curveBetween<T>(
  A: Arithmetic<T>,
  layout: StateLayout,
  piece: Piece<T>,
  from: Node<T>,
  to: Node<T>,
): Curve<T> {
  const curve = new Curve(A, piece.layout, [from.t, to.t], piece.terms, piece.series()).as(layout);
  const { data } = curve;
  for (let slot = 0; slot < layout.size; slot++) {
    const [first, last] = [from, to].map(({ state }, end) =>
      A.div(A.sub(state.get(slot), curve.atEnd(0, slot, end)), A.number(2)),
    );
    const at = curve.offset(0, slot);
    data.set(at, A.add(data.get(at), A.add(last, first)));
    data.set(at + 1, A.add(data.get(at + 1), A.sub(last, first)));
  }
  return curve;
}

/** A curve through projected values has this many more terms. The last two show its error. */
const SPARE_TERMS = 4;

export function projectedCurve<T>(curve: Curve<T>, project: (node: Node<T>) => Vector<T>): Curve<T> {
  const { A, layout, times } = curve;
  const nodes = Nodes.of(A, "lobatto", curve.terms + SPARE_TERMS);
  // The time of a node is rounded, so it is the move that is taken from there, and not the value.
  const projectedAt = (start: T, lag: T) => {
    const t = A.add(start, lag);
    const [state, values] = [curve.valuesAt(t, undefined, 0), curve.valuesAt(start, undefined, 0, lag)];
    subtract(A, values, state);
    values.axpy(0, A.one, project({ t, state }), 0, state.length);
    return values;
  };
  return Curve.through(new Curve(A, layout, times, nodes.count), projectedAt, nodes);
}

/** The share of a step within which its start is a better guide than its series. */
const NEAR_START = 2 ** -10;

/** Sets `out` to the coefficients of a slot in the share of the step, the first of them to the last bit. */
export function writePolynomial<T>(curve: Curve<T>, from: Node<T>, slot: number, out: T[]): void {
  curve.writePolynomial(0, slot, curve.times, out);
  out[0] = from.state.get(slot);
}

/** A series has rounding errors of the size of the whole step, of which an event may keep a tiny part. */
export function valuesWithin<T>(curve: Curve<T>, from: Node<T>, t: T, out: Vector<T>): Vector<T> {
  const { A } = curve;
  const share = A.div(A.sub(t, from.t), curve.width(0));
  if (!A.less(A.abs(share), A.number(NEAR_START))) return curve.valuesAt(t, out, 0);
  const polynomial: T[] = [];
  for (let slot = 0; slot < out.length; slot++) {
    writePolynomial(curve, from, slot, polynomial);
    out.set(slot, polynomialAt(A, polynomial, share));
  }
  return out;
}

import { Jets } from "../consistent/jets.js";
import type { Slot, StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, polynomialAt, type Vector } from "../numeric/arithmetic.js";
import { differentiate, legendreAt, valueAtEnd } from "../numeric/legendre.js";
import { plusMultiple } from "../numeric/vectors.js";
import { firstThat, range } from "../support/collections.js";
import { Nodes } from "./nodes.js";

/** Piecewise polynomials on a mesh: on each piece, a Legendre series for each slot of a layout. */
export class Curve<T> {
  constructor(
    readonly A: Arithmetic<T>,
    readonly layout: StateLayout,
    /** The ends of the pieces, in the direction of the run. */
    readonly times: readonly T[],
    /** The length of each series. */
    readonly terms: number,
    readonly data = A.vector((times.length - 1) * layout.size * terms),
  ) {}

  /**
   * The curve through the values that a function gives for the slots, at as many nodes as it has terms. A time comes as
   * the start of its piece and a lag, since their sum may be rounded by a visible share of the piece.
   */
  static through<T>(
    blank: Curve<T>,
    valuesAt: (start: T, lag: T, node: number) => Vector<T>,
    nodes = Nodes.of(blank.A, "gauss", blank.terms),
  ): Curve<T> {
    const { A, terms, layout } = blank;
    const values = A.vector(layout.size * terms);
    for (let piece = 0; piece < blank.count; piece++) {
      nodes.shares.forEach((s, node) => {
        const here = valuesAt(blank.times[piece], A.mul(s, blank.width(piece)), node);
        for (let slot = 0; slot < layout.size; slot++) values.set(slot * terms + node, here.get(slot));
      });
      for (let slot = 0; slot < layout.size; slot++) {
        // The first value goes around the product, so that a constant has no derivatives of rounding errors.
        const [from, to] = [slot * terms, blank.offset(piece, slot)];
        const first = values.get(from);
        for (let at = from; at < from + terms; at++) values.set(at, A.sub(values.get(at), first));
        blank.data.addProduct(to, 1, nodes.interpolation(), values, from, 1);
        blank.data.set(to, A.add(blank.data.get(to), first));
      }
    }
    return blank;
  }

  /** The Taylor polynomials of a degree. */
  static ofJets<T>(A: Arithmetic<T>, layout: StateLayout, times: readonly T[], jets: Jets<T>, degree: number) {
    const polynomials = layout.slots.map(({ unknown, order }) =>
      range(Math.min(degree + 1, jets.length) - order).map((m) => jets.term(unknown, order, m)),
    );
    const values = A.vector(layout.size);
    return Curve.through(new Curve(A, layout, times, degree + 1), (start, lag) => {
      const s = A.div(A.add(A.sub(start, jets.t), lag), jets.unit);
      for (const [slot, polynomial] of polynomials.entries()) values.set(slot, polynomialAt(A, polynomial, s));
      return values;
    });
  }

  /** Curves that follow each other, as one. */
  static joined<T>(curves: readonly Curve<T>[]): Curve<T> {
    const [{ A, layout, times, terms }] = curves;
    const whole = new Curve(A, layout, [times[0], ...curves.flatMap((curve) => curve.times.slice(1))], terms);
    let at = 0;
    for (const { data } of curves) {
      whole.data.view(at, data.length).assign(data);
      at += data.length;
    }
    return whole;
  }

  get count(): number {
    return this.times.length - 1;
  }

  get log2Span(): number {
    return this.A.log2(this.A.sub(this.times[this.count], this.times[0]));
  }

  /** Negative in a backward run. */
  width(piece: number): T {
    return this.A.sub(this.times[piece + 1], this.times[piece]);
  }

  timeAt(piece: number, s: T): T {
    return this.A.add(this.times[piece], this.A.mul(s, this.width(piece)));
  }

  /** Where a series begins in `data`. */
  offset(piece: number, slot: number): number {
    return (piece * this.layout.size + slot) * this.terms;
  }

  pieceAt(t: T): number {
    const { A, times } = this;
    const isForward = A.less(times[0], times[1]);
    return firstThat(this.count, (piece) => A.less(t, times[piece + 1]) === isForward);
  }

  /** The value of a slot at the start (0) or the end (1) of a piece. */
  atEnd(piece: number, slot: number, end: number): T {
    return valueAtEnd(this.A, this.data, this.offset(piece, slot), this.terms, end);
  }

  valuesAt(t: T, out = this.A.vector(this.layout.size), piece = this.pieceAt(t), lag = this.A.zero): Vector<T> {
    const basis = this.basisAt(piece, t, lag);
    for (let slot = 0; slot < out.length; slot++)
      out.set(slot, this.data.dot(this.offset(piece, slot), 1, basis, 0, this.terms));
    return out;
  }

  /** The first `length` derivatives of each unknown, in the unit of the piece's width. */
  jetsAt(t: T, length: number, piece = this.pieceAt(t)): Jets<T> {
    const { A, terms, layout } = this;
    const jets = new Jets(A, layout.orders.length, length, t, this.width(piece));
    const [basis, series] = [this.basisAt(piece, t), A.vector(terms)];
    layout.orders.forEach((highest, unknown) => {
      for (let order = 0, power = A.one; order < length; order++, power = A.mul(power, jets.unit)) {
        if (order <= highest) this.writeSeries(piece, { unknown, order }, series, 0, terms);
        else differentiate(A, series, 0, 0, terms, jets.unit);
        jets.set(unknown, order, A.mul(power, series.dot(0, 1, basis, 0, terms)));
      }
    });
    return jets;
  }

  /** Sets `out` to the coefficients of a slot in the share of the way between two times. */
  writePolynomial(piece: number, slot: number, [from, to]: readonly T[], out: T[]): void {
    const { A, terms } = this;
    const series = this.data.view(this.offset(piece, slot), terms).clone();
    const [basis, share] = [this.basisAt(piece, from), A.div(A.sub(to, from), this.width(piece))];
    out.length = 0;
    for (let k = 1; k <= terms; k++) {
      out.push(series.dot(0, 1, basis, 0, terms));
      differentiate(A, series, 0, 0, terms, A.div(A.number(k), share));
    }
  }

  /** This plus a multiple of a curve of the same shape. */
  plus(factor: number, other: Curve<T>): Curve<T> {
    const { A, layout, times, terms, data } = this;
    return new Curve(A, layout, times, terms, plusMultiple(data, A.number(factor), other.data));
  }

  /** With the marked slots set to 0. */
  without(isMarked: readonly boolean[]): Curve<T> {
    const { A, layout, terms } = this;
    const data = this.data.clone();
    for (let series = 0; series < this.count * layout.size; series++)
      if (isMarked[series % layout.size]) data.view(series * terms, terms).fill(A.zero);
    return new Curve(A, layout, this.times, terms, data);
  }

  /** The same on another mesh, or with series of another length. */
  on(times: readonly T[], terms: number): Curve<T> {
    if (times === this.times) return terms === this.terms ? this : this.as(this.layout, undefined, terms);
    const { A, layout } = this;
    const values = A.vector(layout.size);
    return Curve.through(new Curve(A, layout, times, terms), (start, lag) =>
      this.valuesAt(start, values, this.pieceAt(A.add(start, lag)), lag),
    );
  }

  /** The same in another layout. `sourceOf` gives the derivative of this curve that each of its slots is. */
  as(layout: StateLayout, sourceOf = (slot: Slot) => slot, terms = this.terms): Curve<T> {
    const other = new Curve(this.A, layout, this.times, terms);
    const sources = layout.slots.map(sourceOf);
    for (let piece = 0; piece < this.count; piece++) {
      for (let slot = 0; slot < layout.size; slot++)
        this.writeSeries(piece, sources[slot], other.data, other.offset(piece, slot), Math.min(terms, this.terms));
    }
    return other;
  }

  /** log2 of the sum of the magnitudes of a series from a term on, which bounds that part of it. */
  log2Size(piece: number, slot: number, from = 0): number {
    const { A, data, terms } = this;
    let sum = A.zero;
    for (let at = this.offset(piece, slot), i = from; i < terms; i++) sum = A.add(sum, A.abs(data.get(at + i)));
    return A.log2(sum);
  }

  /** For each slot, the largest of these. */
  log2Sizes(): number[] {
    return this.layout.slots.map((_, slot) => {
      let size = -Infinity;
      for (let piece = 0; piece < this.count; piece++) size = Math.max(size, this.log2Size(piece, slot));
      return size;
    });
  }

  private basisAt(piece: number, t: T, lag = this.A.zero): Vector<T> {
    const { A } = this;
    return legendreAt(A, A.div(A.add(A.sub(t, this.times[piece]), lag), this.width(piece)), this.terms);
  }

  /** The series of any derivative. */
  private writeSeries(piece: number, { unknown, order }: Slot, out: Vector<T>, at: number, count: number): void {
    const held = Math.min(order, this.layout.orders[unknown]);
    const from = this.offset(piece, this.layout.slotOf(unknown, held));
    for (let i = 0; i < count; i++) out.set(at + i, this.data.get(from + i));
    for (let d = held; d < order; d++) differentiate(this.A, out, at, at, count, this.width(piece));
  }
}

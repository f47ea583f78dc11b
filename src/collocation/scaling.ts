import type { Vector } from "../numeric/arithmetic.js";
import { range } from "../support/collections.js";
import type { Curve } from "./curve.js";
import { highest } from "./log-sizes.js";
import type { Sampler } from "./sampler.js";

/** A slot that has no size yet takes one from the equations, which may first need one for another slot. */
const PASSES = 3;

/** The sizes of the equations and the unknowns along a curve, which free collocation of the model's units. All are log2. */
export class Scaling<T> {
  readonly samples: readonly Vector<T>[];
  readonly isFinite: boolean;
  /** For each piece, the size of each residual and each partial derivative. */
  private readonly magnitudes: readonly (readonly number[])[];
  /** The slot that each partial derivative is taken by. */
  readonly slots: readonly number[];

  constructor(
    private readonly sampler: Sampler<T>,
    private readonly curve: Curve<T>,
  ) {
    this.samples = range(curve.count).map((piece) => sampler.sample(curve, piece));
    this.magnitudes = this.samples.map((sample) => sampler.log2Sizes(sample));
    this.isFinite = !this.magnitudes.some((sizes) => sizes.some(Number.isNaN));
    this.slots = sampler.equations.partials.map(({ column, order }) => curve.layout.slotOf(column, order));
  }

  /**
   * The *natural* size of each slot: that at which it weighs as much as the largest term in the equation that feels it
   * most. Unlike its own size, this is of use for a value that is 0. It is -Infinity if no equation tells.
   */
  naturalSizes(own: readonly number[], countsResiduals = true): number[] {
    const { count, partials } = this.sampler.equations;
    const overall = this.magnitudes.reduce((most, sizes) => most.map((size, r) => Math.max(size, sizes[r])));
    let [known, natural] = [own, [...own]];
    for (let pass = 0; pass < PASSES && (pass === 0 || natural.includes(-Infinity)); pass++) {
      const rows = range(count).map((row) => (countsResiduals ? overall[row] : -Infinity));
      for (const [p, { row }] of partials.entries())
        rows[row] = Math.max(rows[row], overall[count + p] + known[this.slots[p]]);
      const felt = own.map(() => Infinity);
      for (const [p, { row }] of partials.entries())
        if (rows[row] > -Infinity) felt[this.slots[p]] = Math.min(felt[this.slots[p]], rows[row] - overall[count + p]);
      natural = this.alongDerivatives(felt).map((size, slot) =>
        Math.max(size < Infinity ? size : -Infinity, own[slot]),
      );
      known = known.map((size, slot) => (size > -Infinity ? size : natural[slot]));
    }
    return natural;
  }

  /**
   * For each equation on a piece, the residual that would change some value by its whole size. A highest derivative acts
   * through the one below it, over the width of the piece.
   */
  rowSizes(piece: number, sizes: readonly number[]): number[] {
    const { count, partials } = this.sampler.equations;
    const { A, layout } = this.curve;
    const [magnitudes, width] = [this.magnitudes[piece], A.log2(this.curve.width(piece))];
    const rows = range(count).map(() => -Infinity);
    for (const [p, { row, column, order }] of partials.entries()) {
      const slot = this.slots[p];
      const size = order > 0 && order === layout.orders[column] ? sizes[slot - 1] - width : sizes[slot];
      rows[row] = Math.max(rows[row], magnitudes[count + p] + size);
    }
    return rows.map((size, row) => [size, magnitudes[row], 0].find(Number.isFinite) ?? 0);
  }

  /** The largest residual on a piece, relative to those sizes. */
  residual(piece: number, sizes: readonly number[]): number {
    const shares = this.rowSizes(piece, sizes).map((size, row) => this.magnitudes[piece][row] - size);
    return highest(shares);
  }

  /** A value is felt through its derivative too, over the length of the curve; and failing all else, the reverse. */
  private alongDerivatives(felt: number[]): number[] {
    const { layout, log2Span } = this.curve;
    const derivatives = range(layout.size).filter((slot) => layout.slots[slot].order > 0);
    for (const slot of [...derivatives].reverse()) felt[slot - 1] = Math.min(felt[slot - 1], felt[slot] + log2Span);
    for (const slot of derivatives) if (felt[slot] === Infinity) felt[slot] = felt[slot - 1] - log2Span;
    return felt;
  }
}

/**
 * Whole sizes to scale by, which do not fall below earlier ones. A slot of which nothing is known gets size 1, and the
 * derivative of a constant that at which it would double the constant over the curve.
 */
export function workingSizes<T>(
  scaling: Scaling<T>,
  curve: Curve<T>,
  earlier: readonly number[] = [],
  /** Pairs of slots of which the second stands for the derivative of the first, beyond those of the layout. */
  links: readonly (readonly [number, number])[] = [],
): number[] {
  const { A, layout, log2Span } = curve;
  const pairs = [...links, ...layout.slots.flatMap(({ order }, slot) => (order > 0 ? [[slot - 1, slot]] : []))];
  function raised(sizes: number[]): number[] {
    for (const [value, derivative] of pairs) sizes[derivative] = Math.max(sizes[derivative], sizes[value] - log2Span);
    return sizes;
  }
  const natural = raised(scaling.naturalSizes(raised(curve.log2Sizes())));
  return raised(natural.map((size) => (size > -Infinity ? size : 0))).map((size, slot) =>
    Math.max(earlier[slot] ?? A.log2(A.tiny), Math.round(size)),
  );
}

import type { Problem } from "../consistent/problem.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import type { Complex } from "../numeric/complex.js";
import { type ComplexFactorization, complexFactorization } from "../numeric/complex-lu.js";
import { factorization, type Pattern } from "../numeric/factorization.js";
import { randomStream } from "../numeric/jitter.js";
import { choosePivots, type PivotOrder } from "../numeric/pivot-order.js";
import type { PartialDerivative } from "../structural/jacobian.js";
import { cached, largest } from "../support/collections.js";

/** Where the terms of P(σ) = sum over q of σ^q ∂f/∂x^(q) stand. */
export class PencilLayout {
  readonly pattern: Pattern;
  readonly highestOrder: number;
  /** For each partial derivative, its entry, and its power of σ. */
  readonly places: Int32Array;
  readonly orders: Int32Array;
  readonly isReal: readonly boolean[];
  readonly size: number;
  /** For each unknown, how far its offset d is above the least. */
  readonly heights: readonly number[];
  readonly tallest: number;

  constructor(partials: readonly PartialDerivative[], d: readonly number[]) {
    const [size, least] = [d.length, d.reduce((a, b) => Math.min(a, b))];
    [this.size, this.heights] = [size, d.map((offset) => offset - least)];
    this.tallest = largest(this.heights);
    const pattern = { rows: [] as number[], columns: [] as number[] };
    const places = new Map<number, number>();
    this.places = Int32Array.from(partials, ({ row, column }) =>
      cached(places, row * size + column, () => {
        pattern.rows.push(row);
        return pattern.columns.push(column) - 1;
      }),
    );
    const isReal = pattern.rows.map(() => true);
    for (const [p, { order }] of partials.entries()) if (order > 0) isReal[this.places[p]] = false;
    this.pattern = pattern;
    this.isReal = isReal;
    this.orders = Int32Array.from(partials, ({ order }) => order);
    this.highestOrder = largest(this.orders);
  }
}

/** Pivots from the structure alone: the entries of the system Jacobian outweigh the others, and constant ones never vanish. */
export function likelyPivots<T>(problem: Problem<T>, { size, pattern, places }: PencilLayout): PivotOrder | undefined {
  const { c, d } = problem.system.structure;
  const random = randomStream();
  const sizes = pattern.rows.map(() => 0);
  for (const [p, { row, column, order, value }] of problem.equations().partials.entries()) {
    const weight = order < d[column] - c[row] ? 1e-3 : value.varies ? 0.1 : 1;
    sizes[places[p]] += weight * (1 + random() / 4);
  }
  return choosePivots(size, pattern, sizes);
}

/** In powers of two. */
const MOST_SCALING = 400;

/** P(σ), factored for one σ at a time. */
export class Pencil<T> {
  private readonly lu: ComplexFactorization<T> & { readonly sign?: number };
  /** All real parts, then all imaginary ones. */
  private readonly entries: Vector<T>;
  /** The two parts of each power of σ, side by side. */
  private readonly powers: Vector<T>;
  /** The factor of each column, unless all are 1. */
  private scales: readonly T[] | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly layout: PencilLayout,
    isComplex: boolean,
  ) {
    const { size, pattern, isReal, highestOrder } = layout;
    this.lu = isComplex ? complexFactorization(A, size, pattern, isReal) : factorization(A, size, pattern);
    this.entries = A.vector(2 * pattern.rows.length);
    this.powers = A.vector(2 * (highestOrder + 1));
  }

  /** At σ = rate / h. False if it is singular there. */
  factor(partials: Vector<T>, rate: Complex<T>, h: T): boolean {
    const { A, entries, powers } = this;
    const { places, orders } = this.layout;
    const half = entries.length / 2;
    this.setPowers(A.div(rate[0], h), A.div(rate[1], h));
    entries.fill(A.zero);
    for (let p = 0; p < places.length; p++) {
      const place = places[p];
      const power = 2 * orders[p];
      entries.set(place, A.add(entries.get(place), A.mul(partials.get(p), powers.get(power))));
      if (power > 0)
        entries.set(half + place, A.add(entries.get(half + place), A.mul(partials.get(p), powers.get(power + 1))));
    }
    this.scaleColumns(Math.max(...rate.map(A.log2)) - A.log2(h));
    return this.lu.factor(entries);
  }

  /** For real σ, that of the determinant. */
  get sign(): number {
    return this.lu.sign ?? 0;
  }

  /** In place, for all real parts and then any imaginary ones. */
  solve(right: Vector<T>): void {
    const { A, scales } = this;
    this.lu.solve(right);
    for (let at = 0; scales && at < right.length; at++) right.set(at, A.mul(right.get(at), scales[at % scales.length]));
  }

  /**
   * With column j divided by σ^d[j], the large entries on a short step are those of the system Jacobian, and so are the
   * pivots. Any other pivot could bury a chain of k derivatives, which is σ^-k of it, in its rounding errors.
   */
  private scaleColumns(log2Rate: number): void {
    const { A, entries } = this;
    const { heights, tallest, pattern } = this.layout;
    const power = Math.floor(Math.min(log2Rate, MOST_SCALING / tallest));
    const scales = power > 0 && tallest > 0 ? heights.map((height) => A.exp2(-power * height)) : undefined;
    for (let at = 0; scales && at < entries.length; at++)
      entries.set(at, A.mul(entries.get(at), scales[pattern.columns[at % pattern.columns.length]]));
    this.scales = scales;
  }

  private setPowers(x: T, y: T): void {
    const { A, powers } = this;
    powers.set(0, A.one);
    for (let at = 2; at < powers.length; at += 2) {
      powers.set(at, A.sub(A.mul(powers.get(at - 2), x), A.mul(powers.get(at - 1), y)));
      powers.set(at + 1, A.add(A.mul(powers.get(at - 2), y), A.mul(powers.get(at - 1), x)));
    }
  }
}

import type { SeriesEvaluator } from "../../consistent/equation-series.js";
import type { Jets } from "../../consistent/jets.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Arithmetic, Matrix, Vector } from "../../numeric/arithmetic.js";
import { largest, range } from "../../support/collections.js";
import type { SplitSolver } from "./split-solver.js";
import type { Mode, Splitting } from "./splitting.js";
import type { Unrolled } from "./unroll.js";

/** The square of the growth that fixed pivots may cause. Errors in the factors only slow Newton's method. */
const MOST_GROWTH = 1e8;

/** For small models, by compiled code. It refuses a matrix that its fixed pivots do not suit. */
export class UnrolledSolver<T> implements SplitSolver<T> {
  private readonly kernel: Kernel<T>;
  /** Those of row 0, where they are computed, and then those of each rate. */
  private readonly factors: readonly Vector<T>[];
  private readonly corrections: Vector<T>;
  private splitting: Splitting<T> | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly unrolled: Unrolled<T>,
    parameters: readonly T[],
  ) {
    const { sizes, growth, corrections, stateSize } = unrolled.places;
    const mostRates = sizes.mostCount + largest(sizes.c);
    const kernel = unrolled.kernels.take(parameters, mostRates);
    this.kernel = kernel;
    this.factors = range(mostRates + 1).map((row) => kernel.series.view(row * kernel.stride, growth + 1));
    this.corrections = kernel.state.view(corrections, stateSize - corrections);
  }

  release(): void {
    this.unrolled.kernels.giveBack(this.kernel);
  }

  factor(splitting: Splitting<T>, partials: SeriesEvaluator<T>, h: T): boolean {
    const { A, kernel, factors } = this;
    const { places } = this.unrolled;
    const { state } = kernel;
    const { modes } = splitting;
    if (splitting !== this.splitting) this.load(splitting);
    // What a longer formula has left here is multiplied by 0, which would not cancel a NaN.
    state.fill(A.zero);
    for (let at = places.partials; at < places.residuals; at++)
      state.set(at, partials.coefficient(at - places.partials, 0));
    for (let k = 0; k < modes.length; k++) {
      state.set(0, A.div(modes[k].rate[0], h));
      state.set(1, A.div(modes[k].rate[1], h));
      kernel.project();
      if (!(A.toNumber(factors[0].get(places.growth)) < MOST_GROWTH)) return false;
      factors[k + 1].assign(factors[0]);
    }
    return true;
  }

  signAt(mode: number): number {
    const { A } = this;
    const { diagonals, sign } = this.unrolled.places.pivots;
    let result = sign;
    for (let k = 0; k < diagonals.length; k++)
      if (A.less(this.factors[mode + 1].get(2 * diagonals[k]), A.zero)) result = -result;
    return result;
  }

  addCorrection({ first, kernel: { series, stride } }: SeriesEvaluator<T>, targets: Jets<T>, jets: Jets<T>): void {
    if (!this.splitting) return;
    const { A, kernel, corrections } = this;
    const { ki, size, modes } = this.splitting;
    const { sizes, residuals, length } = this.unrolled.places;
    const { c, d } = sizes;
    for (let i = 0, n = c.length; i < n; i++) {
      for (let m = 0; m < ki + c[i]; m++) kernel.state.set(residuals + m * n + i, series.get(m * stride + first + i));
    }
    corrections.fill(A.zero);
    kernel.expand(modes.length);
    for (let j = 0; j < d.length; j++) {
      jets.values.axpy(j * jets.length + d[j], A.one, corrections, j * length + d[j], ki);
      if (size > ki) targets.values.axpy(j * targets.length, A.one, corrections, j * length, d[j]);
    }
  }

  /** Copies each rate's part of a splitting to its row, padded with zeros. */
  private load(splitting: Splitting<T>): void {
    const { A, kernel } = this;
    const { sizes, shares, gains } = this.unrolled.places;
    const { ki, modes } = splitting;
    const entry = ({ rows, columns, entries }: Matrix<T>, r: number, c: number) =>
      r < rows && c >= 0 && c < columns ? entries.get(r * columns + c) : A.zero;
    const write = (at: number, count: number, { first, width }: Mode<T>, value: (a: number, m: number) => T) => {
      for (let m = 0; m < count; m++) {
        kernel.series.set(at + 2 * m, value(first, m));
        kernel.series.set(at + 2 * m + 1, width === 2 ? value(first + 1, m) : A.zero);
      }
    };
    modes.forEach((mode, k) => {
      const row = (k + 1) * kernel.stride;
      for (const [offset, at] of shares) {
        const matrix = splitting.shares[sizes.c.indexOf(offset)];
        write(row + at, offset + sizes.mostCount, mode, (a, m) => entry(matrix, a, m));
      }
      for (const [depth, at] of gains) {
        const j = sizes.d.indexOf(depth);
        write(row + at, depth + sizes.mostCount, mode, (a, m) =>
          m < depth ? entry(splitting.defects[j], m, a - ki) : entry(splitting.gains[j], m - depth, a),
        );
      }
    });
    this.splitting = splitting;
  }
}

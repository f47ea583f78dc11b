import type { Kernel } from "../kernel/kernel.js";
import type { Arithmetic, Matrix, Vector } from "../numeric/arithmetic.js";
import { largest, range } from "../support/collections.js";
import type { Mode, Modes } from "./modes.js";
import type { SplitSolver } from "./split-solver.js";
import type { Unrolled } from "./unroll.js";

/** The square of the growth that fixed pivots may cause. Errors in the factors only slow Newton's method. */
const MOST_GROWTH = 1e8;

/** For small models, by compiled code. It refuses a matrix that its fixed pivots do not suit. */
export class UnrolledSolver<T> implements SplitSolver<T> {
  private readonly kernel: Kernel<T>;
  readonly unrolledFactors: readonly Vector<T>[];
  /** Row 0, where they are computed. */
  private readonly computed: Vector<T>;
  private readonly corrections: Vector<T>;
  private loaded: Modes<T> | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly unrolled: Unrolled<T>,
    parameters: readonly T[],
  ) {
    const { sizes, growth, corrections, stateSize } = unrolled.places;
    const mostRates = sizes.mostCount + largest(sizes.c);
    const kernel = unrolled.kernels.take(parameters, mostRates);
    this.kernel = kernel;
    [this.computed, ...this.unrolledFactors] = range(mostRates + 1).map((row) =>
      kernel.series.view(row * kernel.stride, growth + 1),
    );
    this.corrections = kernel.state.view(corrections, stateSize - corrections);
  }

  release(): void {
    this.unrolled.kernels.giveBack(this.kernel);
  }

  factor(splitting: Modes<T>, partials: Vector<T>, h: T): boolean {
    const { A, kernel, computed } = this;
    const { places } = this.unrolled;
    const { state } = kernel;
    const { modes } = splitting;
    if (splitting !== this.loaded) this.load(splitting);
    // What a longer formula has left here is multiplied by 0, which would not cancel a NaN.
    state.fill(A.zero);
    for (let at = places.partials; at < places.residuals; at++) state.set(at, partials.get(at - places.partials));
    for (let k = 0; k < modes.length; k++) {
      state.set(0, A.div(modes[k].rate[0], h));
      state.set(1, A.div(modes[k].rate[1], h));
      kernel.project();
      if (!(A.toNumber(computed.get(places.growth)) < MOST_GROWTH)) return false;
      this.unrolledFactors[k].assign(computed);
    }
    return true;
  }

  signAt(mode: number): number {
    const { A } = this;
    const { diagonals, sign } = this.unrolled.places.pivots;
    let result = sign;
    for (let k = 0; k < diagonals.length; k++)
      if (A.less(this.unrolledFactors[mode].get(2 * diagonals[k]), A.zero)) result = -result;
    return result;
  }

  solve(source: Vector<T>, first: number, stride: number): Vector<T> {
    const { A, kernel, corrections, loaded } = this;
    if (!loaded) return corrections;
    const { residuals } = this.unrolled.places;
    const { shares } = loaded;
    const { state } = kernel;
    for (let i = 0, n = shares.length; i < n; i++) {
      const end = residuals + shares[i].columns * n;
      for (let to = residuals + i, from = first + i; to < end; to += n, from += stride) state.set(to, source.get(from));
    }
    corrections.fill(A.zero);
    kernel.expand(loaded.modes.length);
    return corrections;
  }

  /** Copies each rate's shares and gains to its row, padded with zeros. */
  private load(splitting: Modes<T>): void {
    const { A, kernel } = this;
    const { sizes, shares, gains } = this.unrolled.places;
    const { modes } = splitting;
    const entry = ({ rows, columns, entries }: Matrix<T>, r: number, c: number) =>
      r < rows && c < columns ? entries.get(r * columns + c) : A.zero;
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
        const matrix = splitting.gains[sizes.d.indexOf(depth)];
        write(row + at, depth + sizes.mostCount, mode, (a, m) => entry(matrix, m, a));
      }
    });
    this.loaded = splitting;
  }
}

import type { SeriesEvaluator } from "../../consistent/equation-series.js";
import type { Jets } from "../../consistent/jets.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { cached } from "../../support/collections.js";
import { Pencil, type PencilLayout } from "./pencil.js";
import type { Splitting } from "./splitting.js";

/** Solves the linear systems of a splitting. */
export interface SplitSolver<T> {
  /** Factors P(z/h) for each rate z. False if it cannot. */
  factor(splitting: Splitting<T>, partials: SeriesEvaluator<T>, h: T): boolean;
  /** The sign of det P at a real rate. */
  signAt(mode: number): number;
  /** Adds the exponentials that cancel the residuals to the derivatives from the depths up, and their defects to the targets. */
  addCorrection(residuals: SeriesEvaluator<T>, targets: Jets<T>, jets: Jets<T>): void;
}

/** What is needed for one splitting. */
interface Workspace<T> {
  readonly splitting: Splitting<T>;
  /** Entry a * n + j is amplitude a of unknown j. */
  readonly amplitudes: Vector<T>;
  readonly parts: readonly { readonly pencil: Pencil<T>; readonly right: Vector<T> }[];
}

/** For models of any size, with pivots that are chosen as it goes. */
export class GeneralSolver<T> implements SplitSolver<T> {
  private readonly workspaces = new Map<Splitting<T>, Workspace<T>>();
  /** Real and complex ones, which splittings share since only one is in use at a time. */
  private readonly pencils = [new Map<number, Pencil<T>>(), new Map<number, Pencil<T>>()];
  private current: Workspace<T> | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly layout: PencilLayout,
    private readonly depths: readonly number[],
  ) {}

  factor(splitting: Splitting<T>, partials: SeriesEvaluator<T>, h: T): boolean {
    this.current = cached(this.workspaces, splitting, () => this.workspaceFor(splitting));
    return this.current.parts.every(({ pencil }, k) => pencil.factor(partials, splitting.modes[k].rate, h));
  }

  signAt(mode: number): number {
    return this.current?.parts[mode].pencil.sign ?? 0;
  }

  addCorrection({ first, kernel }: SeriesEvaluator<T>, targets: Jets<T>, jets: Jets<T>): void {
    if (!this.current) return;
    const { splitting, amplitudes, parts } = this.current;
    const { ki, size, shares, gains, defects } = splitting;
    const n = this.depths.length;
    amplitudes.fill(this.A.zero);
    for (let i = 0; i < n; i++) amplitudes.addProduct(i, n, shares[i], kernel.series, first + i, kernel.stride);
    for (const { pencil, right } of parts) pencil.solve(right);
    for (let j = 0; j < n; j++) {
      jets.values.addProduct(j * jets.length + this.depths[j], 1, gains[j], amplitudes, j, n);
      if (size > ki) targets.values.addProduct(j * targets.length, 1, defects[j], amplitudes, ki * n + j, n);
    }
  }

  private workspaceFor(splitting: Splitting<T>): Workspace<T> {
    const { A, layout } = this;
    const amplitudes = A.vector(splitting.size * layout.size);
    const taken = [0, 0];
    const parts = splitting.modes.map(({ first, width }) => ({
      pencil: cached(this.pencils[width - 1], taken[width - 1]++, () => new Pencil(A, layout, width === 2)),
      right: amplitudes.view(first * layout.size, width * layout.size),
    }));
    return { splitting, amplitudes, parts };
  }
}

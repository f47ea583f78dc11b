import type { Problem } from "../consistent/problem.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { cached, largest } from "../support/collections.js";
import type { Modes } from "./modes.js";
import { Pencil, PencilLayout } from "./pencil.js";
import { type Sizes, unroll } from "./unroll.js";
import { UnrolledSolver } from "./unrolled-solver.js";

/** Solves the linear systems of some modes. */
export interface SplitSolver<T> {
  /** Factors P(z/h) for each rate z, from the values of the partial derivatives. False if it cannot. */
  factor(modes: Modes<T>, partials: Vector<T>, h: T): boolean;
  /** The sign of det P at a real rate. */
  signAt(mode: number): number;
  /**
   * The corrections that cancel some residuals, of which number m of equation i is at `first + m stride + i`. They come
   * unknown by unknown, at even distances, and hold until the next call.
   */
  solve(residuals: Vector<T>, first: number, stride: number): Vector<T>;
  /** For each mode, if they follow the fixed pivots: the two parts of each factor, side by side. */
  readonly unrolledFactors?: readonly Vector<T>[];
  release?(): void;
}

/** Does the work that all runs of a problem share. A solver uses unrolled code where it can, which is several times as fast. */
export function splitSolvers<T>(problem: Problem<T>, sizes: Sizes) {
  const { arithmetic: A, system } = problem;
  const layout = new PencilLayout(problem.equations().partials, system.structure.d);
  const unrolled = unroll(problem, layout, sizes);
  const newSolver = (parameters: readonly T[]): SplitSolver<T> => {
    const general = new GeneralSolver(A, layout, largest(sizes.d) + sizes.mostCount);
    return unrolled ? new WithFallback(new UnrolledSolver(A, unrolled, parameters), general) : general;
  };
  return { newSolver, pivots: unrolled?.places.pivots };
}

class WithFallback<T> implements SplitSolver<T> {
  /** The one that holds the factors. */
  private current: SplitSolver<T>;

  constructor(
    private readonly preferred: SplitSolver<T>,
    private readonly fallback: SplitSolver<T>,
  ) {
    this.current = fallback;
  }

  get unrolledFactors() {
    return this.current.unrolledFactors;
  }

  factor(modes: Modes<T>, partials: Vector<T>, h: T): boolean {
    const { preferred, fallback } = this;
    this.current = preferred.factor(modes, partials, h) ? preferred : fallback;
    return this.current === preferred || fallback.factor(modes, partials, h);
  }

  signAt(mode: number): number {
    return this.current.signAt(mode);
  }

  solve(residuals: Vector<T>, first: number, stride: number): Vector<T> {
    return this.current.solve(residuals, first, stride);
  }

  release(): void {
    this.preferred.release?.();
  }
}

/** What is needed for one set of modes. */
interface Workspace<T> {
  readonly modes: Modes<T>;
  /** Entry a * n + j is amplitude a of unknown j. */
  readonly amplitudes: Vector<T>;
  readonly parts: readonly { readonly pencil: Pencil<T>; readonly right: Vector<T> }[];
}

/** For models of any size, with pivots that are chosen as it goes. */
class GeneralSolver<T> implements SplitSolver<T> {
  private readonly workspaces = new Map<Modes<T>, Workspace<T>>();
  /** Real and complex ones, which the workspaces share since only one is in use at a time. */
  private readonly pencils = [new Map<number, Pencil<T>>(), new Map<number, Pencil<T>>()];
  private readonly corrections: Vector<T>;
  private current: Workspace<T> | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly layout: PencilLayout,
    private readonly length: number,
  ) {
    this.corrections = A.vector(layout.size * length);
  }

  factor(modes: Modes<T>, partials: Vector<T>, h: T): boolean {
    this.current = cached(this.workspaces, modes, () => this.workspaceFor(modes));
    return this.current.parts.every(({ pencil }, k) => pencil.factor(partials, modes.modes[k].rate, h));
  }

  signAt(mode: number): number {
    return this.current?.parts[mode].pencil.sign ?? 0;
  }

  solve(residuals: Vector<T>, first: number, stride: number): Vector<T> {
    const { A, corrections, current } = this;
    if (!current) return corrections;
    const { modes, amplitudes, parts } = current;
    const n = this.layout.size;
    amplitudes.fill(A.zero);
    for (let i = 0; i < n; i++) amplitudes.addProduct(i, n, modes.shares[i], residuals, first + i, stride);
    for (const { pencil, right } of parts) pencil.solve(right);
    corrections.fill(A.zero);
    for (let j = 0; j < n; j++) corrections.addProduct(j * this.length, 1, modes.gains[j], amplitudes, j, n);
    return corrections;
  }

  private workspaceFor(modes: Modes<T>): Workspace<T> {
    const { A, layout } = this;
    const amplitudes = A.vector(modes.size * layout.size);
    const taken = [0, 0];
    const parts = modes.modes.map(({ first, width }) => ({
      pencil: cached(this.pencils[width - 1], taken[width - 1]++, () => new Pencil(A, layout, width === 2)),
      right: amplitudes.view(first * layout.size, width * layout.size),
    }));
    return { modes, amplitudes, parts };
  }
}

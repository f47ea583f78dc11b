import { expandByStages } from "../../consistent/derivatives.js";
import type { SeriesEvaluator } from "../../consistent/equation-series.js";
import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import { singularPointError } from "../../consistent/regularity.js";
import type { Node } from "../../integrate/method.js";
import type { Kernel } from "../../kernel/kernel.js";
import { type Arithmetic, entriesOf, maxNorm } from "../../numeric/arithmetic.js";
import { LOG2_INFINITE_RATE } from "../../pencil/modes.js";
import { type SplitSolver, splitSolvers } from "../../pencil/split-solver.js";
import { cached, largest } from "../../support/collections.js";
import type { Corrector } from "./corrector.js";
import { hasDrifted } from "./drift.js";
import type { Formula } from "./formula.js";
import type { HermiteStep } from "./hermite.js";
import { Splitting } from "./splitting.js";

const SINGULAR_POINT_BISECTIONS = 34;

/** Does the work that all runs of a problem with a regular system Jacobian share. */
export function splitCorrectors<T>(problem: Problem<T>, mostCount: number) {
  const { arithmetic: A, system } = problem;
  const { d } = problem.kernels().program;
  const c = system.structure.c.map((offset) => offset + d[0] - system.structure.d[0]);
  const splittings = [false, true].map(() => new Map<Formula<T>, Splitting<T>>());
  const splittingOf = (formula: Formula<T>, projects: boolean) =>
    cached(splittings[Number(projects)], formula, () => new Splitting(A, formula, c, d, projects));
  const { newSolver } = splitSolvers(problem, { c, d, mostCount });
  return (parameters: readonly T[]): Corrector<T> =>
    new SplitCorrector({ problem, c, newSolver, splittingOf }, parameters, mostCount);
}

interface Shared<T> {
  readonly problem: Problem<T>;
  readonly c: readonly number[];
  newSolver(parameters: readonly T[]): SplitSolver<T>;
  splittingOf(formula: Formula<T>, projects: boolean): Splitting<T>;
}

/** Newton's method with a frozen Jacobian, split into one sparse system for each rate of a `Splitting`. */
class SplitCorrector<T> implements Corrector<T> {
  readonly depths: readonly number[];
  readonly spare = 0;
  readonly projection: Corrector<T>["projection"];
  private readonly A: Arithmetic<T>;
  private readonly kernel: Kernel<T>;
  readonly residuals: SeriesEvaluator<T>;
  private readonly partials: SeriesEvaluator<T>;
  private readonly deepest: number;
  private readonly solver: SplitSolver<T>;
  /** The signs of the system Jacobian's blocks at the start. */
  private signs: readonly boolean[] = [];
  /** The sign of det P(σ) for σ beyond all rates of the model, and for the real rate of the last step; 0 if unknown. */
  private signAtInfinity = 0;
  private signOfStep = 0;

  constructor(
    private readonly shared: Shared<T>,
    parameters: readonly T[],
    mostCount: number,
  ) {
    const { problem, c } = shared;
    this.A = problem.arithmetic;
    this.kernel = problem.kernels().take(parameters, mostCount + 1);
    this.depths = this.kernel.program.d;
    this.deepest = largest(c);
    this.residuals = problem.equations().residuals(parameters, mostCount + this.deepest);
    this.partials = problem.equations().partialValues(parameters, 0);
    this.projection =
      this.deepest > 0
        ? {
            isOn: true,
            depth: this.deepest,
            hasDrifted: (jets, share) => this.hasDrifted(jets, share),
            undoDrift: (jets) => this.undoDrift(jets),
          }
        : undefined;
    this.solver = shared.newSolver(parameters);
  }

  expand(node: Node<T>, count: number, log2Longest: number): Jets<T> {
    const jets = expandByStages(this.A, this.kernel, node, count, log2Longest);
    this.signs = this.kernelSigns();
    return jets;
  }

  linearize(formula: Formula<T>, jets: Jets<T>): boolean {
    if (formula.ki === 0) return true;
    const { A } = this;
    const splitting = this.shared.splittingOf(formula, this.projection?.isOn ?? true);
    this.partials.evaluate(jets, 0);
    if (this.residuals.kernel.program.dormant.singular.length > 0) this.partials.dropInfinite();
    if (
      this.signAtInfinity === 0 &&
      splitting.realMode >= 0 &&
      this.solver.factor(splitting, this.partials.values, A.mul(jets.unit, A.exp2(-LOG2_INFINITE_RATE)))
    ) {
      this.signAtInfinity = this.solver.signAt(splitting.realMode);
    }
    if (!this.solver.factor(splitting, this.partials.values, jets.unit)) return false;
    this.signOfStep = splitting.realMode >= 0 ? this.solver.signAt(splitting.realMode) : 0;
    return true;
  }

  correct(formula: Formula<T>, targets: Jets<T>, jets: Jets<T>, jitter: boolean): void {
    if (formula.ki === 0) this.recompute(formula, jets, jitter);
    else {
      this.residuals.evaluate(jets, formula.ki - 1 + this.deepest, jitter);
      this.addCorrection(formula, targets, jets);
      formula.meet(targets, this.depths, jets);
    }
  }

  /** A real rate λ of the model has passed the step's own rate if det P differs in sign there and at infinity. */
  hidesGrowth(jets: Jets<T>): boolean {
    return this.signOfStep * this.signAtInfinity < 0 && this.flippedBlock(jets) < 0;
  }

  singularPointIn(step: HermiteStep<T>) {
    const { A } = this;
    const { system } = this.shared.problem;
    const block = system.blocks.some(({ isConstant }) => !isConstant) ? this.flippedBlock(step.end) : -1;
    if (block < 0) return undefined;
    let t = step.start.t;
    for (let i = 1; i <= SINGULAR_POINT_BISECTIONS; i++) {
      const next = A.add(t, A.mul(step.end.unit, A.exp2(-i)));
      if (this.flippedBlock(step.at(next, step.end.length)) < 0) t = next;
    }
    return { t, error: singularPointError(system, system.blocks[block], A.toNumber(t)) };
  }

  singularityNear(jets: Jets<T>) {
    const { system } = this.shared.problem;
    const block = system.blocks[this.flippedBlock(jets)];
    return block && singularPointError(system, block, this.A.toNumber(jets.t));
  }

  release(): void {
    this.shared.problem.kernels().giveBack(this.kernel);
    this.residuals.release();
    this.partials.release();
    this.solver.release?.();
  }

  recompute({ count }: Formula<T>, jets: Jets<T>, jitter = false): void {
    const { kernel } = this;
    jets.writeState(this.shared.problem.layout, kernel.state);
    kernel.setTime(jets.t, jets.unit);
    kernel.project();
    if (jitter) kernel.projectWithJitter();
    else kernel.project();
    kernel.expand(count - 1);
    jets.readSeries(kernel, count - 1);
  }

  private hasDrifted(jets: Jets<T>, share: T): boolean {
    const { residuals, partials: partialValues, shared } = this;
    residuals.evaluate(jets, this.deepest - 1);
    return hasDrifted(
      this.A,
      { offsets: shared.c, partials: shared.problem.equations().partials, partialValues, residuals },
      jets,
      share,
    );
  }

  private undoDrift(jets: Jets<T>): void {
    const { A, kernel } = this;
    jets.writeState(this.shared.problem.layout, kernel.state);
    kernel.setTime(jets.t, jets.unit);
    kernel.project();
    const projected = jets.resized(jets.length);
    projected.readSeries(kernel, 0);
    if (!A.isFinite(maxNorm(A, entriesOf(projected.values)))) return;
    for (const [j, depth] of this.depths.entries())
      for (let m = 0; m < Math.max(1, depth); m++) jets.set(j, m, projected.get(j, m));
  }

  /** A block whose determinant has another sign than at the start; or -1. */
  private flippedBlock(jets: Jets<T>): number {
    const { kernel } = this;
    jets.writeState(this.shared.problem.layout, kernel.state);
    kernel.hold(jets.t, jets.unit, kernel.state);
    return this.kernelSigns().findIndex((sign, b) => sign !== this.signs[b]);
  }

  private kernelSigns(): boolean[] {
    return entriesOf(this.kernel.signs).map((sign) => this.A.less(sign, this.A.zero));
  }

  /** Adds the exponentials that cancel the residuals to the derivatives from the depths up, and their defects to the targets. */
  private addCorrection({ ki }: Formula<T>, targets: Jets<T>, jets: Jets<T>): void {
    const { A, depths } = this;
    const { kernel, first } = this.residuals;
    const corrections = this.solver.solve(kernel.series, first, kernel.stride);
    const length = corrections.length / depths.length;
    for (let j = 0; j < depths.length; j++) {
      jets.values.axpy(j * jets.length + depths[j], A.one, corrections, j * length + depths[j], ki);
      if (this.projection?.isOn) targets.values.axpy(j * targets.length, A.one, corrections, j * length, depths[j]);
    }
  }
}

import { expandByStages } from "../../consistent/derivatives.js";
import type { SeriesEvaluator } from "../../consistent/equation-series.js";
import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import type { Node } from "../../integrate/method.js";
import { SignWatch } from "../../integrate/sign-watch.js";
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
  private readonly watch: SignWatch<T>;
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
    this.watch = new SignWatch(problem, this.kernel);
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
            undoDrift: (jets, levels) => this.undoDrift(jets, levels),
          }
        : undefined;
    this.solver = shared.newSolver(parameters);
  }

  expand(node: Node<T>, count: number, log2Longest: number): Jets<T> {
    const jets = expandByStages(this.A, this.kernel, node, count, log2Longest);
    this.watch.begin();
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
    return this.signOfStep * this.signAtInfinity < 0 && !this.watch.errorIn(jets);
  }

  singularPointIn(step: HermiteStep<T>) {
    const { watch } = this;
    return watch.matters && watch.errorIn(step.end) ? watch.barrierIn(step) : undefined;
  }

  singularityNear(jets: Jets<T>) {
    return this.watch.errorIn(jets);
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

  private undoDrift(jets: Jets<T>, levels: "all" | "deep"): void {
    const { A, kernel } = this;
    jets.writeState(this.shared.problem.layout, kernel.state);
    kernel.setTime(jets.t, jets.unit);
    kernel.project();
    const projected = jets.resized(jets.length);
    projected.readSeries(kernel, 0);
    if (!A.isFinite(maxNorm(A, entriesOf(projected.values)))) return;
    for (const [j, depth] of this.depths.entries()) {
      const count = levels === "all" ? Math.max(1, depth) : depth - 1;
      for (let m = 0; m < count; m++) jets.set(j, m, projected.get(j, m));
    }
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

import { BOUND_PER_NOISE, RoundingNoise } from "../consistent/noise.js";
import { Projector } from "../consistent/projector.js";
import { grazingWarning, singularPointError } from "../consistent/regularity.js";
import { AccuracyWarnings } from "../integrate/accuracy-warnings.js";
import { mayLieDormant, wakefulStep } from "../integrate/dormant.js";
import { type Interpolant, type Node, type RunSetup, type Stepper, spanOf } from "../integrate/method.js";
import { errorInValues, undefinedError } from "../integrate/obstacles.js";
import { SignWatch } from "../integrate/sign-watch.js";
import { BLIND_SHARE, carriedSlots, errorScaleFor } from "../integrate/slots.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { largest, range } from "../support/collections.js";
import type { DaeError } from "../support/errors.js";
import { Caution } from "./caution.js";
import { DenseOutput } from "./dense-output.js";
import { Expander } from "./expander.js";
import { ResidualControl } from "./residual-control.js";
import type { Scheme } from "./scheme.js";
import { StepCheck } from "./step-check.js";
import type { StepRule } from "./step-size.js";

/** Series that allow a step this many times the interval have seen nothing of it, as at a start like t^40. */
const BLIND = 4;
/** But beyond this order, series that have any last terms at all have seen more than enough. */
export const FAR_SIGHTED_ORDER = 200;

/** In a stiff model, the first terms of the series suggest a far larger radius of convergence than the last. */
const LOG2_STIFF = 1.5;
/**
 * At the limit of stability, |hλ| > p/e, so the last terms fall by less than e each. If they fall faster, the fast mode
 * is a part of the solution, above the tolerance, which implicit steps would have to follow too.
 */
const LOG2_FALL_AT_INSTABILITY = Math.LOG2E;
/** Above the usual order, a step spans much of a decay. The size of a value is then at most so many times what is left. */
const MOST_FALL = 3;
const SINGULAR_POINT_RESOLUTION = 1e-10;

/** The projected explicit Taylor method: sum the series, project onto the constraints, and check the difference. */
export class ExplicitStepper<T> implements Stepper<T> {
  readonly state: Vector<T>;
  private t: T;
  private readonly A: Arithmetic<T>;
  private readonly kernel: Kernel<T>;
  readonly errors: ErrorScale<T>;
  private readonly expander: Expander<T>;
  private readonly noise: RoundingNoise<T>;
  private readonly projector: Projector<T>;
  private readonly check: StepCheck<T>;
  private readonly residualControl: ResidualControl<T> | undefined;
  private readonly warnings: AccuracyWarnings<T>;
  private readonly dense: DenseOutput<T>;
  private readonly previous: { t: T; readonly state: Vector<T> };
  private readonly predicted: Vector<T>;
  private readonly increments: Vector<T>;
  /** What rounding dropped when the last increments were added to the state. */
  private readonly carry: Vector<T>;
  private readonly watch: SignWatch<T>;
  /** The first rows of the series, which the projection at the end of a step overwrites; and a copy of them. */
  private readonly head: { readonly rows: Vector<T>; readonly kept: Vector<T> } | undefined;
  private readonly span: number;
  private isLoaded = false;
  /** The step that the series allow. */
  private allowedStep = 0;
  private readonly caution: Caution;
  private lastRefusal: { to: T; block: number } | undefined;
  /** Where an accurate step has shown a block to turn singular. The run takes one more step, as near to that as it can. */
  private singular: { readonly block: number; readonly t: T } | undefined;
  private grazing: string | undefined;

  constructor(
    private readonly scheme: Scheme<T>,
    private readonly setup: RunSetup<T>,
    controlsResidual = false,
  ) {
    const { problem, order, polynomials, corrected } = scheme;
    const { start, parameters } = setup;
    const A = problem.arithmetic;
    this.A = A;
    this.t = start.t;
    this.state = start.state.clone();
    this.previous = { t: start.t, state: start.state.clone() };
    [this.predicted, this.increments, this.carry] = [0, 1, 2].map(() => A.vector(this.state.length));
    this.span = spanOf(A, setup);
    this.kernel = problem.kernels().take(parameters, Math.max(order, scheme.survey.order) - 1);
    this.watch = new SignWatch(problem, this.kernel);
    const rows = this.kernel.series.view(0, (largest(this.kernel.program.d) + 1) * this.kernel.stride);
    this.head = setup.isWatched || controlsResidual ? { rows, kept: rows.clone() } : undefined;
    this.errors = errorScaleFor(problem, setup);
    this.warnings = new AccuracyWarnings(problem, scheme.isControlled, this.errors);
    this.expander = new Expander(scheme, setup, this.kernel, this.errors);
    this.noise = new RoundingNoise(problem, this.kernel);
    this.projector = new Projector(A, this.kernel, corrected, this.noise.bounds);
    this.check = new StepCheck(scheme, this.errors, this.noise.bounds);
    if (controlsResidual) this.residualControl = new ResidualControl(scheme, setup, this.errors, this.noise.bounds);
    this.caution = new Caution(order);
    this.dense = new DenseOutput(problem, parameters, polynomials, order - 1);
  }

  suggest(): number {
    if (this.singular && !this.lastRefusal) return 0;
    const step = this.expander.expand(this.t, this.state, this.isLoaded);
    if (!this.isLoaded) this.watch.begin();
    if (this.previous.t === this.t) this.noise.noteOffsets(this.state);
    this.isLoaded = false;
    const isBlind = this.scheme.order > FAR_SIGHTED_ORDER ? step === Infinity : step > BLIND * this.span;
    const allowed = this.wakeful(isBlind ? BLIND_SHARE * this.span : step);
    this.caution.rebase(this.allowedStep, allowed);
    this.allowedStep = allowed;
    return this.allowedStep * this.caution.share;
  }

  attempt(to: T): boolean {
    const { A } = this;
    this.head?.kept.assign(this.head.rows);
    const error = this.tryStep(to);
    const block = this.watch.turnedBlock();
    const isFixed = this.setup.fixedStep !== undefined;
    if (block < 0 && (isFixed ? error < Infinity : error <= 1)) {
      this.accept(to, error);
      return true;
    }
    this.noise.discard();
    this.lastRefusal = { to, block };
    const h = A.sub(to, this.t);
    const share = error <= 1 && !isFixed ? this.approachSingularPoint(h, block) : this.caution.retreat(error);
    this.caution.tighten((share * Math.abs(A.toNumber(h))) / this.allowedStep);
    return false;
  }

  /** Whether the series that `suggest` has just computed are held back by something that the solution does not show. */
  looksStiff(): boolean {
    const { scheme } = this;
    const { log2Scale, log2Tolerance } = this.expander;
    const stepBy = (rule: StepRule<T>) => rule.log2Radius(this.kernel, log2Scale, this.errors, log2Tolerance);
    if (!(stepBy(scheme.earlyRule) - stepBy(scheme.rule) > LOG2_STIFF)) return false;
    const log2Step = Math.log2(this.allowedStep) - log2Scale;
    const termBy = (rule: StepRule<T>) => rule.log2LastTerm(this.kernel, log2Scale, this.errors, log2Step);
    return termBy(scheme.lowerRule) - termBy(scheme.rule) < 2 * LOG2_FALL_AT_INSTABILITY;
  }

  interpolant(from: Node<T>, to: Node<T>): Interpolant<T> {
    return this.dense.interpolant(from, to, this.expander.scale, this.residualControl?.closing);
  }

  writePolynomial(slot: number, out: T[]): void {
    const { polynomials } = this.scheme;
    const length = polynomials.degreeOf(slot) + 2;
    if (out.length !== length) out.splice(0, out.length, ...range(length).map(() => this.A.zero));
    this.writeTerms(slot, out);
    // One more term meets the projected end, as in the dense output.
    out[length - 1] = this.A.sub(this.state.get(slot), this.predicted.get(slot));
    if (this.residualControl) out.splice(length - 1, 1, ...this.residualControl.closing[slot]);
  }

  obstacle(): DaeError | undefined {
    const { A, t, state, lastRefusal, singular } = this;
    const { problem } = this.scheme;
    const { parameters } = this.setup;
    const { system } = problem;
    if (singular) return singularPointError(system, system.blocks[singular.block], A.toNumber(singular.t));
    const block = system.blocks[lastRefusal?.block ?? -1];
    return (
      errorInValues(problem, this.setup, this.errors, this.previous, { t, state }) ??
      (lastRefusal && undefinedError(problem, parameters, { t: lastRefusal.to, state: this.predicted })) ??
      (block && singularPointError(system, block, A.toNumber(t)))
    );
  }

  finish(): string[] {
    this.scheme.problem.kernels().giveBack(this.kernel);
    this.errors.noteNoise(this.noise.bounds, BOUND_PER_NOISE);
    return this.warnings.all().concat(this.grazing ?? [], this.residualControl?.finish() ?? []);
  }

  /** Of the last step, unless another is given. */
  private writeTerms(
    slot: number,
    out: T[],
    from = this.previous.state,
    h = this.A.sub(this.t, this.previous.t),
  ): void {
    const { kernel } = this;
    this.scheme.polynomials.write(slot, kernel, this.head?.kept ?? kernel.series, this.expander.scale, h, out);
    out[0] = from.get(slot);
  }

  private wakeful(step: number): number {
    const { A, kernel, setup } = this;
    if (!mayLieDormant(kernel) || !(step > 0)) return step;
    const scale = A.toNumber(this.expander.scale);
    return scale * wakefulStep(A, kernel, this.scheme.order, (A.less(setup.end, setup.start.t) ? -step : step) / scale);
  }

  private predict(h: T): void {
    const { A, state, predicted, increments, carry } = this;
    this.scheme.polynomials.increments(this.kernel, this.expander.scale, h, increments);
    for (let slot = 0; slot < state.length; slot++) {
      increments.set(slot, A.add(increments.get(slot), carry.get(slot)));
      predicted.set(slot, A.add(state.get(slot), increments.get(slot)));
    }
    this.kernel.state.assign(predicted);
  }

  /** The error of the step as a share of what is allowed; NaN or Infinity if the projection fails. */
  private tryStep(to: T): number {
    const { projector, kernel, errors } = this;
    const h = this.A.sub(to, this.t);
    this.predict(h);
    kernel.setTime(to, this.expander.nextScale);
    const isProjected = projector.project(errors.sizes);
    const error = this.errorOf(h);
    if (Number.isNaN(error) || (isProjected && (error <= 1 || this.setup.fixedStep !== undefined))) return error;
    if (errors.hasRunAway(kernel.state)) return isProjected ? error : Infinity;
    // No shorter step would cure what is only rounding noise.
    this.noise.measure(h);
    if (this.gathersTooMuchNoise()) return isProjected ? error : Infinity;
    return isProjected || projector.project(errors.sizes) ? this.errorOf(h) : Infinity;
  }

  /** A shorter step does cure that, in the values that are carried. */
  private gathersTooMuchNoise(): boolean {
    const most = this.errors.credibleNoise(range(this.state.length));
    return carriedSlots(this.scheme.problem).some(
      (isCarried, slot) => isCarried && this.A.less(most, this.noise.bounds.get(slot)),
    );
  }

  private errorOf(h: T): number {
    const { A, predicted, kernel, residualControl } = this;
    const error = this.check.error(predicted, kernel.state, h);
    if (!residualControl || !(error <= 1)) return error;
    const seriesOf = (slot: number) => {
      const terms = range(this.scheme.polynomials.degreeOf(slot) + 1).map(() => A.zero);
      this.writeTerms(slot, terms, this.state, h);
      return terms;
    };
    const gapOf = (slot: number) => A.sub(kernel.state.get(slot), predicted.get(slot));
    return Math.max(error, residualControl.error(this.t, h, seriesOf, gapOf));
  }

  /**
   * Finds where in a step the determinant changes sign, by bisection on the same series, and returns the share of the
   * step to take. If the series is accurate there, the run will end there: stepping closer and closer instead would
   * let rounding errors steer the solution onto another branch. If it is not, the solution turns away before.
   */
  private approachSingularPoint(h: T, block: number): number {
    const { A } = this;
    const timeAt = (share: number) => A.add(this.t, A.mul(h, A.number(share)));
    let [share, isAccurate] = [0, true];
    for (let width = 0.5; width > SINGULAR_POINT_RESOLUTION; width /= 2) {
      this.expander.expand(this.t, this.state, false);
      const error = this.tryStep(timeAt(share + width));
      if (!Number.isNaN(error) && this.watch.turnedBlock() < 0) [share, isAccurate] = [share + width, error <= 1];
      this.noise.discard();
    }
    const { system } = this.scheme.problem;
    if (isAccurate) this.singular = { block, t: timeAt(share) };
    else this.grazing ??= grazingWarning(system, system.blocks[block], A.toNumber(timeAt(share)));
    return isAccurate ? share : share / 2;
  }

  private accept(to: T, error: number): void {
    const { A, state, predicted, increments, carry } = this;
    for (let slot = 0; slot < state.length; slot++) {
      carry.set(slot, A.add(A.sub(state.get(slot), predicted.get(slot)), increments.get(slot)));
    }
    this.previous.state.assign(state);
    state.assign(this.kernel.state);
    const isNoiseFresh = this.noise.keep();
    if (this.noise.isKnown) this.errors.reviewFading(this.noise.bounds, isNoiseFresh);
    this.residualControl?.keep();
    this.warnings.noteStep(to, error);
    this.errors.moveTo(this.previous.state, state, this.expander.spareBits > 0 ? MOST_FALL : undefined);
    this.previous.t = this.t;
    this.t = to;
    this.isLoaded = true;
    this.lastRefusal = undefined;
    this.caution.relax(error);
  }
}

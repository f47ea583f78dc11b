import { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import { AccuracyWarnings } from "../../integrate/accuracy-warnings.js";
import { mayLieDormant, wakefulStep } from "../../integrate/dormant.js";
import { firstStep, sizeFlatValues } from "../../integrate/first-step.js";
import type { Barrier, Interpolant, RunSetup, Stepper } from "../../integrate/method.js";
import { errorInValues, stalledError, undefinedError } from "../../integrate/obstacles.js";
import { errorScaleFor } from "../../integrate/slots.js";
import type { ErrorScale } from "../../integrate/tolerance.js";
import { log2ToleranceOf } from "../../integrate/tolerance.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { widthOf } from "../../numeric/arithmetic.js";
import { largest } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import type { Corrector } from "./corrector.js";
import type { Formula } from "./formula.js";
import { HermiteStep } from "./hermite.js";
import { Iteration } from "./iteration.js";
import { FOR_A_STEP, JetErrors } from "./jet-errors.js";
import { Predictor } from "./predictor.js";
import { type Choice, COUNT_STEP, estimateOrder, ImplicitScheme } from "./scheme.js";
import { StepControl } from "./step-control.js";

/** The last step may be this much longer than planned, so as to leave no sliver. */
const STRETCH = 1.05;
/** The best count grows by about one for this many bits of tolerance. */
const BITS_PER_COUNT = 4.5;
/** A run begins lower than that beyond this count, since a high order lengthens its steps slowly out of a stiff transient. */
const CAUTIOUS = { count: 9, bitsPerCount: 16 };
/** For fixed steps of no given order. Higher derivatives of a fast transient would drown the value in rounding errors. */
export const FIXED_COUNT = 5;

/** Does the work that all runs of a problem share. */
export function implicitSteppers<T>(problem: Problem<T>, choice: Choice): (setup: RunSetup<T>) => Stepper<T> {
  const scheme = new ImplicitScheme(problem, choice);
  return (setup) => new ImplicitStepper(scheme, setup);
}

/** The projected stepper for two-point Taylor formulas: implicit, two-halfstep, Padé, or any other weights. */
class ImplicitStepper<T> implements Stepper<T> {
  readonly state: Vector<T>;
  errorShare = 0;
  private readonly A: Arithmetic<T>;
  private readonly corrector: Corrector<T>;
  readonly errors: ErrorScale<T>;
  private readonly jetErrors: JetErrors<T>;
  private readonly iteration: Iteration<T>;
  private readonly predictor: Predictor<T>;
  private readonly control: StepControl<T>;
  private readonly warnings: AccuracyWarnings<T>;
  private readonly previous: { t: T; readonly state: Vector<T> };
  /** The ends of the attempt, in the unit of its length. */
  private readonly start: Jets<T>;
  private readonly end: Jets<T>;
  /** The jets where the run stands, and how many of their derivatives can be relied on. */
  private here: Jets<T>;
  private known: number;
  /** The last step, whose ends the next but one overwrites; and a copy that stays, once that has been asked for. */
  private step: HermiteStep<T> | undefined;
  private keptStep: HermiteStep<T> | undefined;
  private wasRefused = false;
  /** Whether the last step was cut to half of what was left, so that the two last steps are alike. */
  private wasHalved = false;

  constructor(
    private readonly scheme: ImplicitScheme<T>,
    private readonly setup: RunSetup<T>,
  ) {
    const { problem, counts, isControlled } = scheme;
    const { start, end, parameters } = setup;
    const A = problem.arithmetic;
    const span = A.abs(A.sub(end, start.t));
    const count =
      setup.fixedStep === undefined
        ? firstCount(counts, log2ToleranceOf(A, setup))
        : Math.min(counts[1], Math.max(counts[0], FIXED_COUNT));
    this.A = A;
    this.state = start.state.clone();
    this.previous = { t: start.t, state: start.state.clone() };
    this.corrector = scheme.newCorrector(parameters);
    const { depths, spare } = this.corrector;
    const length = largest(depths) + counts[1] + 1 + spare;
    this.known = count;
    this.here = this.corrector.expand(start, count + 1, A.isZero(span) ? 0 : A.log2(span)).resized(length);
    [this.start, this.end] = [0, 1].map(() => new Jets(A, depths.length, length));
    this.errors = errorScaleFor(problem, setup);
    if (!setup.errors) sizeFlatValues(problem, this.errors, this.here, count);
    this.jetErrors = new JetErrors(problem, isControlled, this.errors);
    this.iteration = new Iteration(A, this.corrector, this.jetErrors, length, setup.tolerance.relative);
    this.predictor = new Predictor(A, depths, this.here, count + 1);
    this.control = new StepControl(
      scheme,
      count,
      setup.lastStep ?? firstStep(scheme, this.errors, this.here, count + 1, A.toNumber(span)),
    );
    this.warnings = new AccuracyWarnings(problem, isControlled, this.errors);
  }

  suggest(): number {
    const h = this.wakeful(this.control.h);
    const left = Math.abs(this.A.toNumber(this.A.sub(this.setup.end, this.here.t)));
    const isSecondHalf = this.wasHalved && left <= 2 * h;
    this.wasHalved = false;
    if ((left <= STRETCH * h || isSecondHalf) && !this.wasRefused) return 2 * left;
    this.wasHalved = left < 2 * h;
    return this.wasHalved ? left / 2 : h;
  }

  attempt(to: T): boolean {
    const { A, scheme, control, jetErrors: errors, start, end } = this;
    const h = A.sub(to, this.here.t);
    const formula = scheme.formula(control.count, this.known);
    const count = Math.min(control.count, this.known);
    const order = estimateOrder(formula, count);
    start.assign(this.here, h);
    end.t = to;
    end.unit = h;
    const error = this.solve(formula) ? this.estimate(formula, count) : Infinity;
    this.wasRefused = !(this.setup.fixedStep === undefined ? error <= 1 : error < Infinity);
    if (this.wasRefused) {
      errors.noise.discardFresh();
      control.refuse(Math.abs(A.toNumber(h)), error, order);
      return false;
    }
    const report = { h: Math.abs(A.toNumber(h)), error, order, iterations: this.iteration.count / widthOf(A) };
    this.known = control.count;
    if (this.setup.fixedStep !== undefined) control.h = report.h;
    else control.accept(report, (fewer) => errors.defect(scheme.reference(fewer), start, end));
    this.accept(count, error);
    return true;
  }

  interpolant(): Interpolant<T> {
    const step = this.keep();
    const { layout } = this.scheme.problem;
    const length = largest(layout.orders) + 1;
    return (t, out) => step?.at(t, length).writeState(layout, out);
  }

  writePolynomial(slot: number, out: T[]): void {
    const { unknown, order } = this.scheme.problem.layout.slots[slot];
    this.step?.writePolynomial(unknown, order, out);
  }

  derivatives() {
    const step = this.keep();
    const { orders } = this.scheme.problem.layout;
    return step && { highest: step.reach + orders.reduce((a, b) => Math.min(a, b)), at: step.at.bind(step) };
  }

  barrier(): Barrier<T> | undefined {
    return this.step && this.corrector.singularPointIn(this.step);
  }

  obstacle(): DaeError | undefined {
    const { state, setup, scheme } = this;
    const { problem } = scheme;
    const node = { t: this.here.t, state };
    const ahead = this.wasRefused ? this.predictedEnd() : undefined;
    return (
      errorInValues(problem, setup, this.errors, this.previous, node) ??
      (ahead && undefinedError(problem, setup.parameters, ahead)) ??
      (setup.fixedStep === undefined
        ? (this.corrector.singularityNear(ahead ? this.end : this.here) ?? this.noiseStall())
        : new DaeError(
            "step-too-large",
            "Newton's method does not converge. If the step spans a fast transient, a lower order or implicit-taylor may",
          ))
    );
  }

  finish(): string[] {
    this.corrector.release();
    return this.warnings.all();
  }

  /** From index 3 on, the steps that a fast transient needs may be too short for rounding errors. */
  private noiseStall(): DaeError | undefined {
    if ((this.corrector.projection?.depth ?? 0) < 2) return undefined;
    const cause =
      "Or the cause is rounding errors, which short implicit steps amplify at this index; auto avoids such steps";
    return stalledError(this.A.toNumber(this.here.t), cause);
  }

  private wakeful(h: number): number {
    const { A, here, setup } = this;
    const { residuals } = this.corrector;
    if (!mayLieDormant(residuals.kernel) || !(h > 0)) return h;
    const unit = A.toNumber(here.unit);
    residuals.evaluate(here, this.known);
    return (
      Math.abs(unit) * wakefulStep(A, residuals.kernel, this.known + 1, (A.less(setup.end, here.t) ? -h : h) / unit)
    );
  }

  private keep(): HermiteStep<T> | undefined {
    this.keptStep ??= this.step?.copy();
    return this.keptStep;
  }

  private solve(formula: Formula<T>): boolean {
    const { corrector, iteration, end } = this;
    const reference = this.scheme.reference(formula.ki || 1);
    const isFixed = this.setup.fixedStep !== undefined;
    this.predict(formula, true);
    let isSolved = iteration.solve(
      formula,
      reference,
      end,
      this.wasRefused || this.jetErrors.noise.isNoisy || isFixed ? "wary" : "quick",
    );
    // A fixed step gets a second try from no prediction at all, since that of a stiff transient is far off.
    for (let tries = 0; isFixed && !isSolved && tries < 2; tries++) {
      this.predict(formula, tries > 0);
      isSolved = iteration.solve(formula, reference, end, "patient");
    }
    // The projection gathers all that the iteration did on its way, which from a poor prediction is far more than it needs.
    if (isSolved && isFixed && corrector.projection?.isOn) {
      const first = end.resized(end.length);
      this.meet(formula);
      if (!iteration.solve(formula, reference, end, "patient")) end.copy(first);
    }
    // A formula with ke > ki needs more derivatives than it determines. It is not for stiff models.
    if (isSolved && formula.ke > formula.ki) corrector.recompute?.(formula, end);
    return isSolved && (isFixed || !corrector.hidesGrowth?.(end));
  }

  private predict(formula: Formula<T>, extrapolates: boolean): void {
    const { end } = this;
    const { depths } = this.corrector;
    end.values.fill(this.A.zero);
    if (extrapolates) this.predictor.predict(end);
    else for (let j = 0; j < depths.length; j++) end.set(j, 0, this.start.get(j, 0));
    this.meet(formula);
  }

  /** Sets the values at the end by the formula, from the higher derivatives there. */
  private meet(formula: Formula<T>): void {
    const { end, iteration } = this;
    const { depths } = this.corrector;
    formula.aim(this.start, depths, iteration.targets);
    formula.meet(iteration.targets, depths, end);
  }

  private predictedEnd() {
    const state = this.state.clone();
    this.predict(this.scheme.formula(this.control.count, this.known), true);
    this.end.writeState(this.scheme.problem.layout, state);
    return { t: this.end.t, state };
  }

  /** The error as a share of what is allowed. It bounds that of the polynomial within the step too, for stiff values. */
  private estimate(formula: Formula<T>, count: number): number {
    const { jetErrors: errors, control } = this;
    const reference = this.scheme.reference(count);
    const measure = () => (count > 1 ? errors.defect(reference, this.start, this.end) : this.missedBy(formula));
    const error = measure();
    if (!control.doubtsError() && !(errors.noise.isDue && error <= 1)) return error;
    this.iteration.measureNoise(formula, reference, this.end);
    return measure();
  }

  /** With nothing but values at the ends, the error is judged by how far the prediction missed. */
  private missedBy(formula: Formula<T>): number {
    const { end } = this;
    const solved = end.resized(end.length);
    this.predict(formula, true);
    const error = this.jetErrors.change(this.scheme.reference(1), end, solved, FOR_A_STEP);
    end.copy(solved);
    return this.A.toNumber(error);
  }

  private accept(count: number, error: number): void {
    const { A, state, previous, end, here } = this;
    const { layout } = this.scheme.problem;
    const hermite = this.scheme.hermite(count);
    this.predictor.follow(hermite, this.start, end);
    this.here = this.step?.start ?? end.resized(end.length);
    this.here.copy(end);
    this.keptStep = undefined;
    this.errorShare = error;
    this.step = new HermiteStep(A, hermite, layout.orders, here, this.here);
    previous.t = here.t;
    previous.state.assign(state);
    end.writeState(layout, state);
    this.warnings.noteStep(end.t, error);
    this.jetErrors.noise.moveTo(previous.state, state);
  }
}

function firstCount([least, most]: readonly [number, number], log2Tolerance: number): number {
  const wanted = Math.min(
    -log2Tolerance / BITS_PER_COUNT,
    Math.max(CAUTIOUS.count, -log2Tolerance / CAUTIOUS.bitsPerCount),
  );
  const rises = Math.floor((wanted - least + 1) / COUNT_STEP);
  return Math.min(most, least + COUNT_STEP * Math.max(0, rises));
}

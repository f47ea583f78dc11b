import { Curve } from "../collocation/curve.js";
import { Nodes } from "../collocation/nodes.js";
import { jetsAt } from "../consistent/derivatives.js";
import { AccuracyWarnings } from "../integrate/accuracy-warnings.js";
import { type Interpolant, type Node, type RunSetup, type Stepper, spanOf } from "../integrate/method.js";
import { errorInValues } from "../integrate/obstacles.js";
import { BLIND_SHARE, controlledSlots, errorScaleFor } from "../integrate/slots.js";
import { stepFactor } from "../integrate/step-factor.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import { Wakefulness } from "../integrate/wakefulness.js";
import { type Arithmetic, entriesOf, roundings, type Vector, vectorOf } from "../numeric/arithmetic.js";
import { JITTER_GAIN, Jittered } from "../numeric/jitter.js";
import { largest, range } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { strayingSlot } from "./consistency.js";
import { type BoundStep, type Outcome, StepFailure } from "./step.js";

const CAUTION = { safety: 0.8, least: 0.2 };
const MOST_FACTOR = 3;
/** The first step, as a share of the longest. */
const FIRST_SHARE = 0.01;
/** In roundings: the error that any value may have; and the most noise that is believed, relative to the largest value. */
const [ROUNDINGS, CREDIBLE] = [8, 1e4];
/** A method that seems not to be consistent is tried again on a step that is this many times shorter. */
const SECOND_LOOK = 64;
/** The polynomial in which events are sought has this many terms beyond the order. Its last two show its error. */
const SPARE_TERMS = 4;

/**
 * Runs a user's step function. Its error is the difference from an embedded formula, or else from two half steps.
 * Unlike a `Formula` it has no polynomial, so it interpolates by taking shorter steps.
 */
export class CustomStepper<T> implements Stepper<T> {
  readonly state: Vector<T>;
  readonly errors: ErrorScale<T>;
  errorShare = 1;
  private readonly A: Arithmetic<T>;
  private readonly judged: readonly number[];
  private readonly warnings: AccuracyWarnings<T>;
  private readonly wakefulness: Wakefulness<T>;
  private readonly noise: Vector<T>;
  private readonly longest: number;
  private here: Node<T>;
  private previous: Node<T>;
  private length: number;
  private refusals = 0;
  private failure: StepFailure | undefined;
  /** The last step, if events are sought in it. */
  private curve: Curve<T> | undefined;

  constructor(
    private readonly step: BoundStep<T>,
    private readonly order: number,
    private readonly setup: RunSetup<T>,
  ) {
    const { problem } = step;
    const isControlled = controlledSlots(problem);
    this.A = problem.arithmetic;
    this.state = setup.start.state.clone();
    this.here = this.previous = setup.start;
    this.errors = errorScaleFor(problem, setup);
    this.judged = range(isControlled.length).filter((slot) => isControlled[slot]);
    this.warnings = new AccuracyWarnings(problem, isControlled, this.errors);
    this.wakefulness = new Wakefulness(problem);
    this.noise = this.A.vector(this.state.length);
    this.longest = BLIND_SHARE * spanOf(this.A, setup);
    this.length = FIRST_SHARE * this.longest;
  }

  suggest(): number {
    const { A, wakefulness, setup, here, length } = this;
    if (setup.fixedStep !== undefined) return A.toNumber(setup.fixedStep);
    if (!wakefulness.matters) return length;
    const jets = jetsAt(this.step.problem, setup.parameters, here, wakefulness.length, Math.log2(length));
    return wakefulness.reach(setup.parameters, jets, A.less(setup.end, here.t) ? -length : length);
  }

  attempt(to: T): boolean {
    const { A, here, setup } = this;
    const outcome = this.advance(here, to);
    const curve = setup.isWatched && !(outcome instanceof StepFailure) ? this.curveTo(to, outcome.state) : undefined;
    this.failure = [outcome, curve].find((each) => each instanceof StepFailure);
    const h = Math.abs(A.toNumber(A.sub(to, here.t)));
    if (outcome instanceof StepFailure || curve instanceof StepFailure) return this.refuse(h * CAUTION.least);
    const error = setup.fixedStep === undefined ? this.judge(to, outcome, curve) : 1;
    const factor = stepFactor(error, this.order + 1, CAUTION);
    if (!(error <= 1)) return this.refuse(h * factor);
    if (setup.fixedStep === undefined && here === setup.start && !setup.isRestart) this.checkConsistency(to, outcome);
    this.length = Math.min(this.longest, h * Math.min(factor, this.refusals > 0 ? 1 : MOST_FACTOR));
    [this.previous, this.here] = [here, { t: to, state: outcome.state }];
    [this.curve, this.errorShare, this.refusals] = [curve, error, 0];
    this.state.assign(outcome.state);
    this.errors.moveTo(here.state, outcome.state);
    this.errors.noteNoise(this.noise, JITTER_GAIN);
    return true;
  }

  /** A shorter step of the method itself is as accurate as the whole one, stiff or not. */
  interpolant(from: Node<T>): Interpolant<T> {
    const { A, curve } = this;
    if (curve) return (t, out) => curve.valuesAt(t, out);
    return (t, out) => {
      const outcome = this.advance(from, t);
      if (!(outcome instanceof StepFailure)) return out.assign(outcome.state);
      const time = A.toNumber(t);
      throw new DaeError("no-convergence", `the step to t = ${time} failed: ${outcome.reason}`, { t: time });
    };
  }

  writePolynomial(slot: number, out: T[]): void {
    this.curve?.writePolynomial(0, slot, [this.previous.t, this.here.t], out);
  }

  obstacle(): DaeError | undefined {
    const { step, setup, here, failure } = this;
    const t = this.A.toNumber(here.t);
    const when = setup.fixedStep === undefined ? `at t = ${t} even the shortest step fails: ` : "";
    return (
      errorInValues(step.problem, setup, this.errors, this.previous, here) ??
      (failure && new DaeError("step-too-small", when + failure.reason, { t }))
    );
  }

  finish(): string[] {
    return this.warnings.all();
  }

  private checkConsistency(to: T, { state }: Outcome<T>): void {
    const { A, here, step } = this;
    const slot = strayingSlot(step.problem, here, { t: to, state });
    if (slot < 0) return;
    const sooner = A.add(here.t, A.div(A.sub(to, here.t), A.number(SECOND_LOOK)));
    const again = step.take(here, sooner, this.setup.parameters);
    if (again instanceof StepFailure || strayingSlot(step.problem, here, { t: sooner, ...again }) !== slot) return;
    const name = step.problem.layout.nameOf(slot);
    const message = `${step.name} does not converge: a short step does not move ${name} by h times its derivative`;
    throw optionError("step", `${message}. Its weights must add up to 1, and a slope holds the factor h already`);
  }

  private refuse(length: number): false {
    this.length = length;
    this.refusals++;
    return false;
  }

  /** Under error control, the outcome always has a second state. */
  private advance(from: Node<T>, to: T): Outcome<T> | StepFailure {
    const { A, step, setup } = this;
    const whole = step.take(from, to, setup.parameters);
    if (whole instanceof StepFailure || whole.embedded || setup.fixedStep !== undefined) return whole;
    const middle = A.div(A.add(from.t, to), A.number(2));
    if (A.isZero(A.sub(middle, from.t)) || A.isZero(A.sub(to, middle))) return { ...whole, embedded: whole.state };
    const first = step.take(from, middle, setup.parameters);
    const second = first instanceof StepFailure ? first : step.take({ t: middle, ...first }, to, setup.parameters);
    return second instanceof StepFailure ? second : { state: second.state, embedded: whole.state };
  }

  private curveTo(to: T, end: Vector<T>): Curve<T> | StepFailure {
    const { A, here } = this;
    const nodes = Nodes.of(A, "lobatto", this.order + SPARE_TERMS);
    const blank = new Curve(A, this.step.problem.layout, [here.t, to], nodes.count);
    const states = [here.state];
    for (const share of nodes.shares.slice(1, -1)) {
      const outcome = this.advance(here, blank.timeAt(0, share));
      if (outcome instanceof StepFailure) return outcome;
      states.push(outcome.state);
    }
    return Curve.through(blank, (_start, _lag, k) => states[k] ?? end, nodes);
  }

  /** The error as a share of what is allowed. Where shorter steps do not help, it looks for another cause. */
  private judge(to: T, { state, embedded = state }: Outcome<T>, curve: Curve<T> | undefined): number {
    const { A, errors, noise } = this;
    const shareAt = (slot: number) => {
      const value = state.get(slot);
      const tail = curve?.log2Size(0, slot, curve.terms - 2) ?? -Infinity;
      const floor = A.add(noise.get(slot), A.mul(roundings(A, ROUNDINGS), A.abs(value)));
      const log2Allowed = A.log2(A.add(errors.allowed(slot, value), A.max(floor, A.tiny)));
      return 2 ** (Math.max(A.log2(A.sub(value, embedded.get(slot))), tail) - log2Allowed);
    };
    const error = largest(this.judged.map(shareAt));
    if (!(error > 1)) return error;
    if (this.refusals === 0) errors.sizeFromZero(this.judged, this.here.state, state);
    else this.measureNoise(to, state);
    return largest(this.judged.map(shareAt));
  }

  /** The same step from a start with exaggerated rounding errors shows what no shorter step would cure. */
  private measureNoise(to: T, end: Vector<T>): void {
    const { A, here, noise } = this;
    const jittered = new Jittered(A);
    const start = entriesOf(here.state).map((value) => jittered.disturb(value));
    const again = this.advance({ t: here.t, state: vectorOf(A, start) }, jittered.disturb(to));
    if (again instanceof StepFailure) return;
    const most = A.mul(roundings(A, CREDIBLE), this.errors.largest);
    for (const slot of this.judged) {
      const change = A.abs(A.sub(again.state.get(slot), end.get(slot)));
      if (A.less(change, most)) noise.set(slot, A.mul(A.number(4), change));
    }
  }
}

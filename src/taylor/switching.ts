import { projectedState } from "../consistent/derivatives.js";
import type { Problem } from "../consistent/problem.js";
import type { Interpolant, Node, RunSetup, Stepper } from "../integrate/method.js";
import { errorScaleFor } from "../integrate/slots.js";
import { type ErrorScale, NOISE_WARNING } from "../integrate/tolerance.js";
import { widthOf } from "../numeric/arithmetic.js";
import { randomStream } from "../numeric/jitter.js";
import { merged } from "../support/collections.js";
import type { ExplicitStepper } from "./explicit-stepper.js";

/** The choice is looked at again after so many steps for each double's worth of digits, as high orders lengthen theirs slowly. */
const REVIEW = 8;
/** Implicit steps that drop by this factor at once are in trouble, which explicit ones may not have. */
const SLUMP = 64;
/** Explicit steps that are over in the time of this many implicit ones are left to finish. */
const WORTH_SWITCHING = 24;
/** After this many explicit steps, implicit ones are tried even with no sign of stiffness. */
const LONG_PHASE = 4000;
/** Implicit steps that have grown by this factor since the last review need not pay yet. */
const GROWING = 3;
/** After each implicit phase, the wait for the next is this many times as long, until one pays. */
const BACKING_OFF = 3;

export interface Steppers<T> {
  explicit(setup: RunSetup<T>): ExplicitStepper<T>;
  implicit(setup: RunSetup<T>): Stepper<T>;
  /** About how many explicit steps an implicit one costs. */
  cost(): number;
}

/**
 * Takes explicit Taylor steps, and Padé steps while the model is stiff. The explicit series show stiffness at no cost.
 * The implicit steps then have to prove that they are longer by more than they are dearer, and again every few steps.
 */
export class SwitchingStepper<T> implements Stepper<T> {
  private current: Stepper<T>;
  /** The current stepper, if it is explicit. */
  private explicit: ExplicitStepper<T> | undefined;
  private readonly setup: RunSetup<T>;
  readonly errors: ErrorScale<T>;
  private readonly random = randomStream();
  /** What the earlier phases have had to say, other than of noise, which `errors` gathers. */
  private readonly warnings = new Set<string>();
  private readonly used = new Set<string>();
  private t: T;
  private h = 0;
  /** Of this phase. */
  private steps = 0;
  private readonly review: number;
  private nextReview = REVIEW;
  /** The length of the steps at the last review. */
  private reviewedStep = 0;
  private wait: number;
  private suspicions = 0;

  constructor(
    private readonly problem: Problem<T>,
    private readonly steppers: Steppers<T>,
    setup: RunSetup<T>,
  ) {
    this.review = this.wait = REVIEW * widthOf(problem.arithmetic);
    this.errors = errorScaleFor(problem, setup);
    this.setup = merged(setup, { errors: this.errors });
    this.t = setup.start.t;
    this.current = this.explicit = steppers.explicit(this.setup);
  }

  get state() {
    return this.current.state;
  }

  get errorShare() {
    return this.current.errorShare;
  }

  get method(): string {
    return [...this.used].join("+") || "taylor";
  }

  suggest(): number {
    const h = this.current.suggest();
    const isInTrouble = !this.explicit && !(h > this.h / SLUMP);
    if (!isInTrouble && (this.steps < this.nextReview || !(h > 0))) return h;
    this.nextReview = this.steps + (this.explicit ? REVIEW : this.review);
    const switches = this.explicit ? this.reviewExplicit(this.explicit, h) : this.reviewImplicit(h, isInTrouble);
    return switches ? this.current.suggest() : h;
  }

  attempt(to: T): boolean {
    const A = this.problem.arithmetic;
    if (!this.current.attempt(to)) return false;
    if (this.steps++ === 0) this.used.add(this.explicit ? "taylor" : "pade");
    this.h = Math.abs(A.toNumber(A.sub(to, this.t)));
    this.t = to;
    return true;
  }

  interpolant(from: Node<T>, to: Node<T>): Interpolant<T> {
    return this.current.interpolant(from, to);
  }

  writePolynomial(slot: number, out: T[]): void {
    this.current.writePolynomial(slot, out);
  }

  derivatives() {
    return this.current.derivatives?.();
  }

  barrier() {
    return this.current.barrier?.();
  }

  obstacle() {
    return this.current.obstacle();
  }

  finish(): string[] {
    return [...new Set([...this.warnings, ...this.current.finish()])];
  }

  private reviewExplicit(explicit: ExplicitStepper<T>, h: number): boolean {
    const A = this.problem.arithmetic;
    this.suspicions = explicit.looksStiff() ? this.suspicions + 1 : 0;
    const stepsLeft = Math.abs(A.toNumber(A.sub(this.setup.end, this.t))) / h;
    const isDue = this.suspicions >= 2 || this.steps >= Math.max(LONG_PHASE, this.wait);
    if (!isDue) return false;
    const cost = this.steppers.cost();
    if (stepsLeft < WORTH_SWITCHING * cost) return false;
    this.wait = Math.max(this.wait, this.steps >= LONG_PHASE ? this.steps : 0);
    // The trial begins with a step that would just pay, and may cost as much as the stiff explicit steps before it.
    const trial = this.suspicions >= 2 ? Math.max(this.review, this.steps / cost) : this.review;
    this.switchTo(this.steppers.implicit(this.setupFromHere(cost * h)), undefined, trial);
    this.reviewedStep = h;
    return true;
  }

  private reviewImplicit(h: number, isInTrouble: boolean): boolean {
    const [step, before] = [isInTrouble ? h : Math.max(h, this.h), this.reviewedStep];
    this.reviewedStep = step;
    if (!isInTrouble && step > GROWING * before) return false;
    if (!(this.steppers.cost() * this.explicitStep() > step)) {
      this.wait = this.review;
      return false;
    }
    this.wait *= BACKING_OFF;
    // What implicit steps leave of the constraints would count as an error of each explicit one, however short.
    const state = projectedState(this.problem, this.setup.parameters, { t: this.t, state: this.current.state });
    const explicit = this.steppers.explicit(this.setupFromHere(this.h, state));
    this.switchTo(explicit, explicit, this.wait);
    return true;
  }

  /** The step that explicit series could keep up. Without errors in the state, they might not show its fast modes. */
  private explicitStep(): number {
    const A = this.problem.arithmetic;
    const state = this.current.state.clone();
    for (let slot = 0; slot < state.length; slot++) {
      const allowed = A.max(
        this.errors.allowed(slot, A.zero),
        A.mul(A.epsilon, A.abs(A.mul(A.number(8), state.get(slot)))),
      );
      state.set(slot, A.add(state.get(slot), A.mul(allowed, A.number(this.random()))));
    }
    const probe = this.steppers.explicit(this.setupFromHere(this.h, state));
    const step = probe.suggest();
    probe.finish();
    return step;
  }

  private switchTo(next: Stepper<T>, explicit: ExplicitStepper<T> | undefined, firstReview: number): void {
    for (const warning of this.current.finish()) if (!warning.startsWith(NOISE_WARNING)) this.warnings.add(warning);
    [this.current, this.explicit] = [next, explicit];
    [this.steps, this.suspicions, this.nextReview] = [0, 0, firstReview];
  }

  private setupFromHere(lastStep: number, state = this.current.state): RunSetup<T> {
    return merged(this.setup, { start: { t: this.t, state }, lastStep });
  }
}

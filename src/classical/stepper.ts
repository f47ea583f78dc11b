import type { Curve } from "../collocation/curve.js";
import { AccuracyWarnings } from "../integrate/accuracy-warnings.js";
import {
  type Barrier,
  type CarriedDerivatives,
  type Interpolant,
  type Node,
  type RunSetup,
  type Stepper,
  spanOf,
} from "../integrate/method.js";
import { errorInValues, undefinedError } from "../integrate/obstacles.js";
import { BLIND_SHARE } from "../integrate/slots.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import { type Arithmetic, type Vector, vectorOf } from "../numeric/arithmetic.js";
import { isAllFinite, plusMultiple } from "../numeric/vectors.js";
import { lazy, range } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { curveBetween, type Piece, projectedCurve, valuesWithin, writePolynomial } from "./dense-output.js";
import { type Habits, Judge } from "./judge.js";
import type { Roles } from "./roles.js";
import { type SingularPoints, singularPointsOf } from "./singular-points.js";
import type { TaylorStart } from "./taylor-start.js";

/** What tells one classical method from another, in one run. */
export interface Formula<T> {
  readonly start: TaylorStart<T>;
  /** The length of the next step, under error control. */
  readonly length: number;
  /** The state at the end of the last proposal. */
  readonly end: Vector<T>;
  /** Why that has failed, if there is more to say than that Newton's method has. */
  readonly failure?: string;
  readonly warning?: string;
  /** Whether it has seen that the system Jacobian has the signs of the start at that end, which spares another look. */
  readonly keepsSigns?: boolean;
  /** Solves a step. False if it cannot. `isWary` says that the last attempt has failed. */
  propose(from: Node<T>, to: T, isWary: boolean): boolean;
  /** Its error, as a share of what is allowed. */
  estimate(): number;
  measureNoise(): void;
  piece(): Piece<T>;
  accept(h: number, error: number): void;
  /** The error is not below Infinity if there was no solution. */
  refuse(h: number, error: number): void;
  release(): void;
}

interface Traits extends Habits {
  /** What is known against the method on this model. */
  readonly doubts?: readonly string[];
  /** For a method that looks at so many more points in a step, which may then be that much longer without missing a pulse. */
  readonly sight?: number;
}

/** The last step may be this much longer than planned, so as to leave no sliver. */
const STRETCH = 1.05;
/** Above index 1 a short step divides the errors of the last one by its length. So what is left of a fixed step, up to this share, joins its neighbour. */
const SLIVER = 0.1;
/** Steps of this share of the time that has been covered may be closing in on a singular point. */
const COLLAPSED = 1e-8;
/** Two terms of a series have about so many times the noise of its values. */
const NOISE_IN_TAIL = 4;
/** Steps that have shrunk by this factor may be chasing noise, with no refusal to show for it. */
const DWINDLED = 32;
/** So many refusals in a row are worth a new start. */
const HOPELESS = 4;
/** A dormant part is looked at for this many steps ahead. */
const LOOKAHEAD = 8;

/** Runs a formula: it projects, judges and interpolates its steps, and explains its failures. */
export class ClassicalStepper<T> implements Stepper<T> {
  readonly state: Vector<T>;
  readonly errors: ErrorScale<T>;
  errorShare = 1;
  readonly sliver: number | undefined;
  private readonly A: Arithmetic<T>;
  private readonly judge: Judge<T>;
  private readonly warnings: AccuracyWarnings<T>;
  private readonly here: { t: T; readonly state: Vector<T> };
  private readonly previous: { t: T; readonly state: Vector<T> };
  private readonly longest: number;
  private readonly singularPoints: SingularPoints<T> | undefined;
  private formula: Formula<T>;
  private steps = 0;
  /** The longest step since the noise was last measured. */
  private longestSinceNoise = 0;
  private refusals = 0;
  private attempted: T;
  /** How far ahead no dormant part can wake. */
  private calm = 0;
  /** That of the last step, which is made when it is first needed. */
  private curve: (() => Curve<T>) | undefined;

  constructor(
    private readonly roles: Roles<T>,
    private readonly setup: RunSetup<T>,
    private readonly newFormula: (setup: RunSetup<T>, judge: Judge<T>) => Formula<T>,
    private readonly traits: Traits = {},
  ) {
    const { problem } = roles;
    const { start } = setup;
    const A = problem.arithmetic;
    this.A = A;
    this.state = start.state.clone();
    this.here = { t: start.t, state: this.state };
    this.previous = { t: start.t, state: start.state.clone() };
    this.attempted = start.t;
    this.judge = new Judge(roles, setup, traits);
    this.errors = this.judge.errors;
    this.sliver = roles.judged.some((slot) => roles.levels[slot] > 0) ? SLIVER : undefined;
    this.formula = newFormula(setup, this.judge);
    this.singularPoints = singularPointsOf(problem, setup, this.formula.start.jets);
    this.warnings = new AccuracyWarnings(problem, roles.isControlled, this.errors);
    this.longest = (traits.sight ?? 1) * BLIND_SHARE * spanOf(A, setup);
  }

  suggest(): number {
    const { A, setup } = this;
    if (setup.fixedStep !== undefined) return A.toNumber(setup.fixedStep);
    const left = A.toNumber(A.sub(setup.end, this.here.t));
    const h = this.wakeful(Math.min(this.formula.length, this.longest), Math.sign(left));
    if (Math.abs(left) <= STRETCH * h && this.refusals === 0) return 2 * Math.abs(left);
    return Math.abs(left) < 2 * h ? Math.abs(left) / 2 : h;
  }

  attempt(to: T): boolean {
    const { A, formula, judge, here, previous } = this;
    const h = Math.abs(A.toNumber(A.sub(to, here.t)));
    this.attempted = to;
    if (!formula.propose(here, to, this.refusals > 0)) return this.refuse(h, Infinity);
    const end = this.isSliver(h) ? judge.projected({ t: to, state: formula.end }) : judge.reported(to, formula.end);
    const watched = judge.projects && this.setup.isWatched ? this.watchedCurve({ t: to, state: end }) : undefined;
    const error = this.errorOf(end, watched, h);
    if (!(this.setup.fixedStep === undefined ? error <= 1 : error < Infinity)) return this.refuse(h, error);
    previous.t = here.t;
    previous.state.assign(here.state);
    here.t = to;
    here.state.assign(end);
    this.curve = watched;
    if (this.roles.wakefulness.matters) this.keep();
    formula.accept(h, error);
    this.errorShare = Math.min(1, error);
    this.refusals = 0;
    this.steps++;
    this.calm -= h;
    this.warnings.noteStep(to, error);
    judge.noise.moveTo(previous.state, here.state);
    return true;
  }

  interpolant(from: Node<T>, to: Node<T>): Interpolant<T> {
    const { judge } = this;
    const curve = this.keep(from, to);
    if (!judge.projects || this.setup.isWatched) return (t, out) => valuesWithin(curve(), from, t, out);
    return (t, out) => out.assign(judge.reported(t, valuesWithin(curve(), from, t, out)));
  }

  writePolynomial(slot: number, out: T[]): void {
    writePolynomial(this.keep()(), this.previous, slot, out);
  }

  derivatives(): CarriedDerivatives<T> | undefined {
    if (this.judge.projects || this.steps === 0 || (this.refusals > 0 && !this.curve)) return undefined;
    const curve = this.keep();
    return {
      get highest() {
        // The last derivative of a polynomial is a constant, and says little.
        return Math.max(1, curve().terms - 2);
      },
      at: (t, length) => curve().jetsAt(t, length, 0),
    };
  }

  barrier(): Barrier<T> | undefined {
    const { A, singularPoints, here, previous } = this;
    const passed = this.formula.keepsSigns ? undefined : singularPoints?.barrierIn(here, () => this.keep()());
    if (passed || !singularPoints || this.setup.fixedStep !== undefined) return passed;
    // A step from just before a crossing of two branches may land on the other, where the signs are as they were.
    const hasCollapsed =
      Math.abs(A.toNumber(A.div(A.sub(here.t, previous.t), A.sub(here.t, this.setup.start.t)))) < COLLAPSED;
    const error = hasCollapsed ? singularPoints.errorBefore(this.ahead(), this.keep()()) : undefined;
    return error && { t: here.t, error };
  }

  obstacle(): DaeError | undefined {
    const { setup, here, formula } = this;
    const { problem } = this.roles;
    const ahead = this.ahead();
    const unsolved = "Newton's method does not converge";
    return (
      errorInValues(problem, setup, this.errors, this.previous, here) ??
      undefinedError(problem, setup.parameters, ahead) ??
      (setup.fixedStep === undefined
        ? this.singularPoints?.errorBefore(ahead, this.curve?.())
        : new DaeError("step-too-large", formula.failure ?? unsolved))
    );
  }

  finish(): string[] {
    const { formula } = this;
    if (this.steps > 0 && this.refusals === 0) this.keep();
    formula.release();
    this.singularPoints?.release();
    return [...(this.traits.doubts ?? []), ...(formula.warning ? [formula.warning] : []), ...this.warnings.all()];
  }

  /** Where shorter steps do not help, it looks for another cause. */
  private errorOf(end: Vector<T>, watched: (() => Curve<T>) | undefined, h: number): number {
    const { formula, judge } = this;
    const error = Math.max(formula.estimate(), watched ? this.tailOf(watched(), end) : 0);
    const isRefused = error > 1 && this.setup.fixedStep === undefined;
    const isResized = isRefused && this.errors.sizeFromZero(this.roles.judged, this.state, end);
    const doubtsNoise = (isRefused ? this.refusals > 0 : judge.noise.isDue) || h < this.longestSinceNoise / DWINDLED;
    this.longestSinceNoise = doubtsNoise ? h : Math.max(h, this.longestSinceNoise);
    if (!isResized && !doubtsNoise) return error;
    if (doubtsNoise) formula.measureNoise();
    judge.weigh(end);
    return Math.max(formula.estimate(), watched ? this.tailOf(watched(), end) : 0);
  }

  /** A whole run that short, after an event, holds nothing but rounding errors in its derived values. */
  private isSliver(h: number): boolean {
    const { A, sliver, setup } = this;
    const { fixedStep, grid = [A.one] } = setup;
    return (
      sliver !== undefined &&
      fixedStep !== undefined &&
      this.steps === 0 &&
      h < sliver * A.toNumber(A.mul(fixedStep, grid[0])) &&
      A.isZero(A.sub(this.attempted, setup.end))
    );
  }

  private watchedCurve(end: Node<T>): () => Curve<T> {
    const curve = projectedCurve(this.curveOf(this.here, end)(), ({ t, state }) => this.judge.reported(t, state));
    return () => curve;
  }

  /** A multiplier may vary faster than the positions. Its events are sought on a polynomial, which must follow it. */
  private tailOf(curve: Curve<T>, end: Vector<T>): number {
    const { A, judge } = this;
    const tails = range(end.length).map((slot) => A.exp2(curve.log2Size(0, slot, curve.terms - 2)));
    judge.weigh(end);
    return judge.shareInResult(vectorOf(A, tails), NOISE_IN_TAIL);
  }

  private refuse(h: number, error: number): false {
    this.judge.noise.discardFresh();
    this.formula.refuse(h, error);
    if (++this.refusals === HOPELESS && this.steps > 0) this.startAfresh();
    return false;
  }

  /** Earlier steps may have left the constraints by more than any shorter step makes up for. */
  private startAfresh(): void {
    const { A, here, formula } = this;
    const state = this.judge.projected(here);
    const isFound = isAllFinite(A, state);
    const fresh =
      isFound &&
      attempt(() => this.newFormula({ ...this.setup, start: { t: here.t, state }, isRestart: true }, this.judge));
    if (!fresh || fresh instanceof DaeError) return;
    here.state.assign(state);
    formula.release();
    this.formula = fresh;
  }

  /** It must be called before the next proposal, if the curve is needed after that. */
  private keep(from?: Node<T>, to?: Node<T>): () => Curve<T> {
    const copy = ({ t, state }: Node<T>) => ({ t, state: state.clone() });
    this.curve ??= this.curveOf(from ?? copy(this.previous), to ?? copy(this.here));
    return this.curve;
  }

  private curveOf(from: Node<T>, to: Node<T>): () => Curve<T> {
    const [{ arithmetic: A, layout }, piece] = [this.roles.problem, this.formula.piece()];
    return lazy(() => curveBetween(A, layout, piece, from, to));
  }

  private wakeful(h: number, direction: number): number {
    const { here } = this;
    const { wakefulness } = this.roles;
    if (!wakefulness.matters || !(h > this.calm)) return h;
    const { start } = this.formula;
    if (!this.curve && !start.exists) return h;
    const jets = this.curve?.().jetsAt(here.t, wakefulness.length, 0) ?? start.jets;
    this.calm = wakefulness.reach(this.setup.parameters, jets, direction * LOOKAHEAD * h);
    return Math.min(h, this.calm);
  }

  /** Where the last attempt was heading, on the line through the last two states. */
  private ahead(): Node<T> {
    const { A, here, previous, attempted } = this;
    const share =
      this.steps > 0 ? A.max(A.number(2), A.div(A.sub(attempted, here.t), A.sub(here.t, previous.t))) : A.zero;
    const state = plusMultiple(here.state, share, here.state);
    state.axpy(0, A.neg(share), previous.state, 0, state.length);
    return { t: this.steps > 0 ? A.add(here.t, A.mul(share, A.sub(here.t, previous.t))) : attempted, state };
  }
}

import { jetsAt } from "../../consistent/derivatives.js";
import type { Jets } from "../../consistent/jets.js";
import { figuresOf, type Problem } from "../../consistent/problem.js";
import { AccuracyWarnings } from "../../integrate/accuracy-warnings.js";
import type { RunSetup, Stepper } from "../../integrate/method.js";
import { errorInValues } from "../../integrate/obstacles.js";
import { errorScaleFor } from "../../integrate/slots.js";
import type { ErrorScale } from "../../integrate/tolerance.js";
import { Wakefulness } from "../../integrate/wakefulness.js";
import { briefly, entriesOf } from "../../numeric/arithmetic.js";
import { vectorFrom } from "../../numeric/vectors.js";
import type { Formulation } from "../../structural/system.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { Curve } from "../curve.js";
import { CurveStepper } from "../curve-stepper.js";
import { equationsOf, smoothResiduals } from "../equations.js";
import { Judge, type Verdict } from "../judge.js";
import { allowedJump, BRANCH_JUMP, highest } from "../log-sizes.js";
import type { Approximation } from "../scheme.js";
import { Growth } from "./growth.js";

/** The solution over some steps; and unless those are fixed, two solutions whose difference shows its error. */
export interface Stride<T> {
  readonly result: Approximation<T>;
  readonly pair?: readonly [coarse: Approximation<T>, fine: Approximation<T>];
}

/** One run of a method that solves for several steps at a time, and gives polynomials. */
export interface Marcher<T> {
  readonly formulation: Formulation;
  /** The power of the step that its errors go with. */
  readonly order: number;
  readonly stepsPerStride: number;
  /** How many derivatives it needs at the start of a stride. */
  readonly jetLength: number;
  /** Whether it builds on all of them. At high index, a shorter stride then amplifies their errors the more. */
  readonly trustsJets?: boolean;
  /** Undefined if it finds no solution. Near the end of the run there may be fewer times. */
  stride(from: Jets<T>, times: readonly T[]): Stride<T> | undefined;
}

const SAFETY = 0.8;
const [LEAST_FACTOR, MOST_FACTOR] = [0.125, 3];
/** Shorter steps would only raise rounding errors, so where those are all that shows, steps grow at least so much. */
const OUT_OF_NOISE = 1.25;
/** A step that stops short of the end by less than this share of itself is stretched. */
const SLIVER = 1e-6;
/** In bits: a residual of this share is no solution of a nonlinear problem. */
const UNSOLVED = -3;
/** In bits: a refused stride shows the size of a value if its error is below the first share, and its start below the second. */
const [TRUSTED, FLAT] = [-1, -30];
/** In bits: a value stands out if its noise is below this share of it. */
const CLEAR = -4;
/** The last terms of a series show an oscillation that it cannot follow. The first ones may be large in any case. */
const [TAIL, HEAD] = [3, 5];
/** In bits: a long series with a visible flaw has not resolved the solution, and its error can be that much larger. */
const UNRESOLVED = 4;
/** Up to this order and index 1, fixed steps do not amplify rounding errors enough to measure them. */
const QUIET_ORDER = 12;

/** The stepper for all marchers: it controls the length of their strides. */
export class MarchingStepper<T> extends CurveStepper<T> implements Stepper<T> {
  readonly errors: ErrorScale<T>;
  readonly formulation: Formulation;
  errorShare = 0;
  private readonly judge: Judge<T>;
  private readonly wakefulness: Wakefulness<T>;
  /** Enough for the marcher, and to see a dormant part wake. */
  private readonly jetLength: number;
  private readonly growth: Growth<T> | undefined;
  private readonly warnings: AccuracyWarnings<T>;
  private readonly isLinear: boolean;
  private readonly direction: number;
  private jets: Jets<T>;
  private stepsLeft = 0;
  /** The length of the next stride, and the most that it may grow by. */
  private length = Infinity;
  private mostFactor = MOST_FACTOR;
  /** A value that starts as a high power of t has the same relative error on any first step. It needs a size from further on. */
  private foreseen: readonly number[] = [];
  private refusedShares: readonly number[] = [];
  private swamped: DaeError | undefined;

  constructor(
    problem: Problem<T>,
    private readonly setup: RunSetup<T>,
    private readonly marcher: Marcher<T>,
  ) {
    const { start, end, parameters, tolerance } = setup;
    const A = problem.arithmetic;
    const span = A.sub(end, start.t);
    const wakefulness = new Wakefulness(problem);
    const jetLength = Math.max(marcher.jetLength, wakefulness.matters ? wakefulness.length : 0);
    const jets = jetsAt(problem, parameters, start, jetLength, A.isZero(span) ? 0 : A.log2(span));
    const times = [start.t, A.add(start.t, jets.unit)];
    super(problem, start, end, Curve.ofJets(A, problem.layout, times, jets, marcher.jetLength));
    const equations = equationsOf(problem, smoothResiduals(problem));
    this.jets = jets;
    this.direction = A.less(span, A.zero) ? -1 : 1;
    this.formulation = marcher.formulation;
    this.isLinear = equations.isLinear;
    this.errors = errorScaleFor(problem, setup);
    this.judge = new Judge(problem, equations, parameters, tolerance);
    [this.wakefulness, this.jetLength] = [wakefulness, jetLength];
    this.growth = figuresOf(problem).index > 1 ? undefined : new Growth(problem, equations, parameters);
    const isShown = problem.layout.slots.map((_, slot) => this.judge.slots.includes(slot));
    this.warnings = new AccuracyWarnings(problem, isShown, this.errors);
  }

  suggest(): number {
    const { A, setup, marcher } = this;
    if (setup.fixedStep !== undefined) return A.toNumber(setup.fixedStep);
    if (this.stepsLeft > 0) return this.lengthTo(this.curve.times[this.piece + 2]);
    const left = Math.abs(A.toNumber(A.sub(setup.end, this.t)));
    const most = this.wakefulness.reach(this.setup.parameters, this.jets, this.direction * Math.min(this.length, left));
    const isLast = most > left * (1 - SLIVER);
    if (isLast && marcher.stepsPerStride === 1) return this.lengthTo(setup.end);
    return (isLast ? left : Math.min(most, left / 2)) / marcher.stepsPerStride;
  }

  attempt(to: T): boolean {
    if (this.stepsLeft === 0 && !this.takeStride(this.timesFrom(to))) return false;
    this.stepTo(to);
    this.errors.moveTo(this.previous.state, this.state);
    if (--this.stepsLeft > 0) return true;
    this.jets = this.curve.jetsAt(to, this.jetLength, this.piece);
    return true;
  }

  obstacle(): DaeError | undefined {
    const { problem, setup } = this;
    const node = { t: this.t, state: this.state };
    return (
      errorInValues(problem, setup, this.errors, this.previous, node) ??
      (setup.fixedStep === undefined
        ? this.swamped
        : new DaeError("step-too-large", "no solution of the equations was found on it"))
    );
  }

  finish(): string[] {
    return this.warnings.all();
  }

  private timesFrom(to: T): T[] {
    const { A, setup, direction } = this;
    const step = setup.fixedStep === undefined ? A.sub(to, this.t) : A.mul(A.number(direction), setup.fixedStep);
    const times = [this.t, to];
    const stepsAfter = (t: T) => A.toNumber(A.div(A.sub(setup.end, t), step));
    for (let k = 1; k < this.marcher.stepsPerStride && stepsAfter(times[k]) > 0; k++) {
      const next = A.add(to, A.mul(A.number(k), step));
      times.push(stepsAfter(next) < SLIVER ? setup.end : next);
    }
    return times;
  }

  private takeStride(times: readonly T[]): boolean {
    const stride = this.marcher.stride(this.jets, times);
    const length = Math.abs(this.A.toNumber(this.A.sub(times[times.length - 1], times[0])));
    if (!stride) return this.refuse(length * LEAST_FACTOR);
    const { result, pair } = this.withExactZeros(stride);
    const verdict =
      pair && this.judge.compare(...pair, this.knownSizes(), entriesOf(this.errors.peaks).map(this.A.log2));
    if (!(verdict ? this.holds(result.curve, verdict, length) : this.isBearable(result))) return false;
    [this.curve, this.stepsLeft] = [result.curve, times.length - 1];
    return true;
  }

  /** Reflections spread rounding errors to an unknown that should stay at 0, and nothing gives it a size to judge them by. */
  private withExactZeros(stride: Stride<T>): Stride<T> {
    const { A, state } = this;
    const { orders, slots } = this.problem.layout;
    const atRest = range(orders.length).filter((j) =>
      slots.every(({ unknown }, slot) => unknown !== j || A.isZero(state.get(slot))),
    );
    const marks = this.judge.exactZeros(stride.result.curve, atRest);
    if (!marks.includes(true)) return stride;
    const cleared = ({ curve, noise }: Approximation<T>) => ({
      curve: curve.without(marks),
      noise: () => noise().map((size, slot) => (marks[slot] ? -Infinity : size)),
    });
    const { result, pair } = stride;
    return { result: cleared(result), pair: pair && [cleared(pair[0]), cleared(pair[1])] };
  }

  private knownSizes(): number[] {
    return entriesOf(this.errors.sizes).map((size, slot) =>
      Math.max(this.A.log2(size), this.foreseen[slot] ?? -Infinity),
    );
  }

  /** Decides on a controlled stride, and plans the next. */
  private holds(curve: Curve<T>, verdict: Verdict, length: number): boolean {
    const { excess, misfit, error, errors, sizes, noisy, noise } = verdict;
    const worst = Math.max(excess, misfit);
    const factor = SAFETY * 2 ** (-worst / this.marcher.order);
    if (!(worst <= 0)) {
      this.foresee(curve, errors);
      return this.refuse(length * Math.max(factor || 0, LEAST_FACTOR));
    }
    if (this.jumpTo(curve, sizes) > allowedJump(error)) return this.refuse(length / 2);
    if (this.growth?.isHiddenIn(curve)) return this.refuse(length / 4);
    this.swamped = this.swampedIn(curve, noise);
    if (this.swamped) return this.refuse(0);
    this.noteNoise(noise);
    this.length = length * Math.min(this.mostFactor, Math.max(factor, noisy.length > 0 ? OUT_OF_NOISE : 0));
    [this.mostFactor, this.errorShare, this.foreseen, this.refusedShares] = [MOST_FACTOR, 2 ** excess, [], []];
    return true;
  }

  /** Takes note of a refused stride. A value whose relative error has not fallen since the last keeps the size that it has here. */
  private foresee(curve: Curve<T>, errors: readonly number[]): void {
    const sizes = curve.log2Sizes();
    const shares = errors.map((error, slot) => error - sizes[slot]);
    const isFlat = (slot: number) =>
      shares[slot] < TRUSTED &&
      shares[slot] > this.refusedShares[slot] - 1 &&
      this.A.log2(this.state.get(slot)) < sizes[slot] + FLAT;
    this.foreseen = sizes.map((size, slot) =>
      Math.max(this.foreseen[slot] ?? -Infinity, isFlat(slot) ? size : -Infinity),
    );
    this.refusedShares = shares;
  }

  /** At high index, rounding errors grow as a stride gets shorter, until they leave nothing of a value. */
  private swampedIn(curve: Curve<T>, noise: readonly number[]): DaeError | undefined {
    const { A, judge, problem } = this;
    const sizes = curve.log2Sizes();
    const clear = judge.worst((slot) => (noise[slot] < sizes[slot] + CLEAR ? sizes[slot] + CLEAR : -Infinity));
    const most = Math.max(clear, A.log2(this.errors.credibleNoise(judge.slots)));
    const slot = judge.slots.find((each) => noise[each] > most);
    if (slot === undefined) return undefined;
    const name = problem.layout.nameOf(slot);
    const message =
      `at t = ${briefly(A, this.t, 10)} the steps are as short as ${briefly(A, A.abs(curve.width(0)), 1)}, and at index ${figuresOf(problem).index} ` +
      `their rounding errors swamp ${name}. The solution may end there; if not, use more digits or the method auto`;
    return new DaeError("step-too-small", message, { unknowns: [name], t: A.toNumber(this.t) });
  }

  /** Decides on a stride of fixed steps. */
  private isBearable({ curve, noise }: Approximation<T>): boolean {
    const { A, judge } = this;
    const { residual, sizes: natural } = judge.measure(curve);
    if (residual === Infinity || (!this.isLinear && residual > UNSOLVED)) return false;
    const known = this.knownSizes();
    const sizes = natural.map((size, slot) => Math.max(size, known[slot]));
    const tailOf = (piece: number) =>
      judge.worst((slot) => curve.log2Size(piece, slot, Math.max(curve.terms - TAIL, HEAD)) - sizes[slot]);
    const flaw = highest([residual, this.jumpTo(curve, sizes), ...range(curve.count).map(tailOf)]);
    const error = flaw + (curve.terms > TAIL + HEAD ? UNRESOLVED : 0);
    this.warnings.noteStep(curve.times[curve.count], 2 ** (error - A.log2(this.setup.tolerance.relative)));
    if (figuresOf(this.problem).index > 1 || this.marcher.order > QUIET_ORDER) this.noteNoise(noise());
    return true;
  }

  /** log2 of the largest relative gap between where the run stands and the start of a curve. */
  private jumpTo(curve: Curve<T>, sizes: readonly number[]): number {
    const { A, state, errors } = this;
    return this.judge.worst((slot) => {
      const size = Math.max(
        sizes[slot],
        A.log2(errors.peaks.get(slot)),
        A.log2(errors.tolerance.absolute) - 2 * BRANCH_JUMP,
      );
      return A.log2(A.sub(curve.atEnd(0, slot, 0), state.get(slot))) - size;
    });
  }

  private noteNoise(sizes: readonly number[]): void {
    const { A } = this;
    this.errors.noteNoise(
      vectorFrom(A, sizes, (size) => (Number.isFinite(size) ? A.exp2(size) : A.zero)),
      1,
    );
  }

  private refuse(length: number): false {
    const { problem, setup, marcher, t, state } = this;
    if (marcher.trustsJets && this.mostFactor > 1 && figuresOf(problem).index > 1)
      this.jets = jetsAt(problem, setup.parameters, { t, state }, this.jetLength, Math.log2(length));
    [this.length, this.mostFactor] = [length, 1];
    return false;
  }
}

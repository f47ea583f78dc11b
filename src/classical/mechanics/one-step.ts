import type { Jets } from "../../consistent/jets.js";
import type { Node, RunSetup } from "../../integrate/method.js";
import { stepFactor } from "../../integrate/step-factor.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { subtract } from "../../numeric/vectors.js";
import { largest } from "../../support/collections.js";
import type { Piece } from "../dense-output.js";
import type { Judge } from "../judge.js";
import type { Formula } from "../stepper.js";
import { TaylorStart } from "../taylor-start.js";
import { errorWeights, HermitePiece } from "./hermite-piece.js";
import { Landing } from "./landing.js";
import type { Mechanism } from "./mechanism.js";
import { Stage } from "./stage.js";

const CAUTION = { safety: 0.9, least: 0.1 };
const MOST_FACTOR = 4;
/** Half-explicit steps are short and cheap beside a measurement of noise. */
export const PATIENCE = 64;

/** The factor for the next step of a half-explicit method. */
export function explicitFactor(error: number, power: number, most = MOST_FACTOR): number {
  return Math.min(most, stepFactor(error, power, CAUTION));
}

/**
 * What the half-explicit one-step methods share. A step ends at a consistent state, and is interpolated from the derivatives at
 * its ends. The error of that bounds it too, since a multiplier may vary faster than the positions.
 */
export abstract class OneStepFormula<T> implements Formula<T> {
  readonly start: TaylorStart<T>;
  readonly end: Vector<T>;
  length: number;
  protected readonly A: Arithmetic<T>;
  protected readonly stage: Stage<T>;
  /** The points at the two ends of the step. */
  protected readonly here: Vector<T>;
  protected readonly there: Vector<T>;
  private readonly landing: Landing<T>;
  private readonly count: number;
  /** The slots of a point that keep the values of the step, and not those of its projection. */
  private readonly kept: readonly number[];
  private jets: Jets<T>[];
  private last: HermitePiece<T>;
  private readonly weights: Vector<T>[];
  private readonly error: Vector<T>;
  /** The estimates beyond the tolerance in the last attempt. If that is taken, noise has excused them. */
  private readonly excused: Vector<T>;
  private denseShare = 0;
  private wasRefused = false;

  /** It interpolates `count` derivatives from each end. Its first estimate goes with that `power` of the step. */
  constructor(
    protected readonly mechanism: Mechanism<T>,
    protected readonly setup: RunSetup<T>,
    protected readonly judge: Judge<T>,
    { count, power }: { count: number; power: number },
    projects = true,
  ) {
    const { arithmetic: A, layout, roles } = mechanism;
    const { problem } = roles;
    this.A = A;
    this.count = count;
    this.kept = projects ? [] : mechanism.moving.filter((k) => roles.isCarried[mechanism.slots[k]]);
    this.start = new TaylorStart(roles, setup, judge.errors, this.count);
    this.stage = new Stage(mechanism, setup.parameters);
    this.landing = new Landing(problem, setup, judge, this.count);
    this.jets = [0, 1].map(() => this.start.jets.resized(largest(problem.kernels().program.d) + this.count));
    [this.here, this.there] = [A.vector(layout.size), A.vector(layout.size)];
    this.start.jets.writeState(layout, this.here);
    [this.end, this.error] = [setup.start.state.clone(), A.vector(problem.layout.size)];
    this.excused = this.error.clone();
    [this.last, this.weights] = [new HermitePiece(A, problem.layout, count, this.jets), errorWeights(A, count)];
    this.length = this.start.timeScale * 2 ** (judge.log2Tolerance / power);
  }

  get keepsSigns(): boolean {
    return this.landing.keepsSigns;
  }

  /** Takes a step from `here` to `there`. */
  protected abstract step(t: T, to: T): boolean;

  /** Its error as a share of what is allowed, once it has landed. */
  protected abstract ownError(h: T): number;

  /** By what factor the next step may be longer. */
  protected abstract factorAfter(error: number, isAccepted: boolean): number;

  propose(from: Node<T>, to: T): boolean {
    const { A, landing, there, end, jets } = this;
    const { layout, slots, roles } = this.mechanism;
    if (!this.step(from.t, to) || !landing.land(to, A.sub(to, from.t), there, slots)) return false;
    end.assign(landing.state);
    for (const k of this.kept) end.set(slots[k], there.get(k));
    landing.writeJets(to, jets[1]);
    jets[1].writeState(layout, there);
    for (const k of this.kept) there.set(k, end.get(slots[k]));
    this.last = new HermitePiece(A, roles.problem.layout, this.count, jets);
    return true;
  }

  estimate(): number {
    const { A, judge, error, jets } = this;
    judge.weigh(this.end);
    this.excused.fill(A.zero);
    const own = this.ownError(A.sub(jets[1].t, jets[0].t));
    this.last.writeErrors(error, this.weights);
    this.denseShare = this.judged(error, 1);
    return Math.max(own, this.denseShare);
  }

  measureNoise(): void {
    this.landing.measureNoise();
  }

  piece(): Piece<T> {
    return this.last;
  }

  accept(h: number, error: number): void {
    this.length = h * Math.min(this.wasRefused ? 1 : Infinity, this.factorAfter(error, true), this.factorOfDense());
    if (this.setup.fixedStep === undefined) this.judge.errors.noteNoise(this.excused, 1);
    this.here.assign(this.there);
    this.jets.reverse();
    this.wasRefused = false;
  }

  refuse(h: number, error: number): void {
    const factor = error < Infinity ? Math.min(this.factorAfter(error, false), this.factorOfDense()) : 0.25;
    this.length = h * Math.min(CAUTION.safety, factor);
    this.wasRefused = true;
  }

  release(): void {
    this.stage.release();
    this.landing.release();
  }

  /** An error in the positions and velocities of a point, as a share of what is allowed. It holds `gain` times their noise. */
  protected shareOf(errorAt: (slot: number) => T, gain = 1): number {
    const { error } = this;
    const { moving, slots, roles } = this.mechanism;
    error.fill(this.A.zero);
    for (const k of moving) if (roles.isCarried[slots[k]]) error.set(slots[k], errorAt(k));
    return this.judged(error, gain);
  }

  /** The same for all that the error of the last `shareOf` does to the state where the step has landed, multipliers included. */
  protected shareOfEffect(gain: number): number {
    const { A, error, landing, judge } = this;
    error.axpy(0, A.one, landing.state, 0, error.length);
    const effect = judge.projected({ t: this.jets[1].t, state: error });
    subtract(A, effect, landing.state);
    return this.judged(effect, gain);
  }

  private judged(error: Vector<T>, gain: number): number {
    const { A, excused, judge, end } = this;
    for (let slot = 0; slot < error.length; slot++) {
      const size = A.abs(error.get(slot));
      if (A.less(A.max(excused.get(slot), judge.errors.allowed(slot, end.get(slot))), size)) excused.set(slot, size);
    }
    return this.judge.shareInResult(error, gain);
  }

  private factorOfDense(): number {
    return explicitFactor(this.denseShare, 2 * this.count - 2, Infinity);
  }
}

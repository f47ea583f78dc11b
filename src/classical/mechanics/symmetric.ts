import { jetsAt } from "../../consistent/derivatives.js";
import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import type { Node, RunSetup } from "../../integrate/method.js";
import { type Arithmetic, roundings, type Vector } from "../../numeric/arithmetic.js";
import type { Piece } from "../dense-output.js";
import { EXACT_STEP_FAILURE, exactState } from "../exact-step.js";
import type { Judge } from "../judge.js";
import type { Formula } from "../stepper.js";
import { TaylorStart } from "../taylor-start.js";
import { HermitePiece } from "./hermite-piece.js";
import { Landing } from "./landing.js";
import type { Mechanism } from "./mechanism.js";
import { Stage } from "./stage.js";
import { SymmetricHistory } from "./symmetric-history.js";
import type { SymmetricWeights } from "./symmetric-weights.js";

export interface SymmetricPlan<T> {
  readonly weights: SymmetricWeights<T>;
  readonly isRattle: boolean;
  readonly step: T;
}

/** A step is whole if it is within so many roundings of its times. */
const ROUNDINGS = 8;
/** A time within this share of a step is the horizon's. */
const AT_HORIZON = 1e-3;

/**
 * Symmetric multistep methods with constraints (Console, Hairer and Lubich 2013), and RATTLE (Andersen 1983), which is that of two
 * steps with a start of its own. A velocity is a central difference, so the history runs k/2 steps ahead of the results.
 * Parasitic modes are never damped, so the start is exact; and it is repeated after any step of another length.
 */
export class SymmetricFormula<T> implements Formula<T> {
  readonly start: TaylorStart<T>;
  readonly end: Vector<T>;
  readonly length = Infinity;
  failure: string | undefined;
  private readonly A: Arithmetic<T>;
  private readonly problem: Problem<T>;
  private readonly stage: Stage<T>;
  private readonly landing: Landing<T>;
  private readonly history: SymmetricHistory<T>;
  /** How many steps the history is ahead. */
  private readonly lead: number;
  /** How many derivatives the interpolation takes from each end. */
  private readonly count: number;
  private readonly previous: { t: T; readonly state: Vector<T> };
  private to: T;
  private readonly point: Vector<T>;
  private readonly error: Vector<T>;
  /** The states that the history has begun with, and the number of the point where the run stands; -1 without a history. */
  private firstStates: Vector<T>[] = [];
  private place = -1;
  /** Whether the history has whole steps. */
  private isRegular = false;
  /** The time of a point that the history has failed to find. */
  private horizon: T | undefined;

  constructor(
    private readonly mechanism: Mechanism<T>,
    private readonly setup: RunSetup<T>,
    private readonly judge: Judge<T>,
    private readonly plan: SymmetricPlan<T>,
  ) {
    const { arithmetic: A, roles, layout } = mechanism;
    const { t, state } = setup.start;
    [this.A, this.problem, this.to] = [A, roles.problem, t];
    this.lead = plan.weights.alpha.length / 2;
    this.count = this.lead + 2;
    this.start = new TaylorStart(roles, setup, judge.errors, this.count);
    this.stage = new Stage(mechanism, setup.parameters);
    this.landing = new Landing(roles.problem, setup, judge, 1, "velocities");
    this.history = new SymmetricHistory(mechanism, this.stage, plan.weights);
    this.previous = { t, state: state.clone() };
    [this.end, this.error, this.point] = [state.clone(), A.vector(state.length), A.vector(layout.size)];
  }

  get keepsSigns(): boolean {
    return this.hasLanded && this.landing.keepsSigns;
  }

  propose(from: Node<T>, to: T): boolean {
    const { previous, plan } = this;
    const isWhole = this.isWhole(from.t, to);
    [previous.t, this.to] = [from.t, to];
    previous.state.assign(from.state);
    if (this.horizon !== undefined) return this.approach(from, to, this.horizon);
    if (!(isWhole && this.isRegular)) this.place = this.begin(from, to, isWhole) ? 0 : -1;
    this.isRegular = isWhole && this.place >= 0;
    if (this.place < 0) return !plan.isRattle && this.takeExactly(from, to);
    return ++this.place < this.lead ? this.endAt(this.firstStates[this.place]) : this.advance(from, to);
  }

  /** The defect in the trapezoidal rule. It only shows steps that are far too long. */
  estimate(): number {
    const { A, end, error, previous } = this;
    const { slots, orders } = this.problem.layout;
    const [start, half] = [previous.state, A.div(A.sub(this.to, previous.t), A.number(2))];
    for (let k = 0; k < slots.length; k++) {
      if (slots[k].order === orders[slots[k].unknown]) continue;
      error.set(k, A.sub(A.sub(end.get(k), start.get(k)), A.mul(half, A.add(start.get(k + 1), end.get(k + 1)))));
    }
    this.judge.weigh(end);
    return this.judge.shareInResult(error);
  }

  measureNoise(): void {
    if (this.hasLanded) this.landing.measureNoise();
  }

  piece(): Piece<T> {
    const { A, count, previous } = this;
    const { layout } = this.problem;
    const ends = [previous, { t: this.to, state: this.end }].map(({ t, state }) => ({ t, state: state.clone() }));
    const jetsAtEnds = () => ends.map((end) => this.jetsAt(end, count));
    return { layout, terms: 2 * count, series: () => new HermitePiece(A, layout, count, jetsAtEnds()).series() };
  }

  accept(): void {}

  refuse(): void {}

  release(): void {
    this.stage.release();
    this.landing.release();
  }

  private get hasLanded(): boolean {
    return this.place >= this.lead;
  }

  /** Only the first and the last step can be off the grid. Its other times have the rounding errors of an origin that may be far away. */
  private isWhole(t: T, to: T): boolean {
    const { A, setup } = this;
    if (!A.isZero(A.sub(t, setup.start.t)) && !A.isZero(A.sub(to, setup.end))) return true;
    const blur = A.mul(roundings(A, ROUNDINGS), A.max(A.abs(setup.start.t), A.abs(to)));
    return !A.less(blur, A.abs(A.sub(A.abs(A.sub(to, t)), this.plan.step)));
  }

  /** False if there is no history for this step. */
  private begin(from: Node<T>, to: T, isWhole: boolean): boolean {
    const { A, history, count, plan } = this;
    const step = A.less(to, from.t) ? A.neg(plan.step) : plan.step;
    if (plan.isRattle) return history.beginByHalfStep(this.jetsAt(from, 2), isWhole ? step : A.sub(to, from.t));
    if (!isWhole) return false;
    const nodes = [from];
    for (let n = 1; n < 2 * this.lead; n++) {
      const t = A.add(from.t, A.mul(step, A.number(n)));
      const state = exactState(this.problem, this.setup.parameters, nodes[n - 1], t);
      if (!state) return false;
      nodes.push({ t, state });
    }
    this.firstStates = nodes.map(({ state }) => state);
    const jets = nodes.map((node) => this.jetsAt(node, count + 1));
    history.beginExactly(jets, count, step);
    return true;
  }

  private advance(from: Node<T>, to: T): boolean {
    const { history, landing, point } = this;
    if (!history.advance()) {
      [this.horizon, this.place] = [history.timeOf(history.newest + 1), -1];
      return this.approach(from, to, this.horizon);
    }
    history.writeCentre(point);
    return landing.land(to, history.h, point, this.mechanism.slots) && this.endAt(landing.state);
  }

  /** The equations need have no value beyond the end, or beyond an event. So only the step to the horizon itself fails. */
  private approach(from: Node<T>, to: T, horizon: T): boolean {
    const { A } = this;
    const stepsLeft = A.toNumber(A.div(A.sub(horizon, to), this.history.h));
    return stepsLeft > AT_HORIZON && this.takeExactly(from, to);
  }

  private takeExactly(from: Node<T>, to: T): boolean {
    const state = exactState(this.problem, this.setup.parameters, from, to);
    this.failure = state ? undefined : EXACT_STEP_FAILURE;
    return state !== undefined && this.endAt(state);
  }

  private endAt(state: Vector<T>): true {
    this.end.assign(state);
    return true;
  }

  private jetsAt(node: Node<T>, count: number): Jets<T> {
    return jetsAt(this.problem, this.setup.parameters, node, count, 0);
  }
}

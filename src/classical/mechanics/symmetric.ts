import { jetsAt } from "../../consistent/derivatives.js";
import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import type { Node, RunSetup } from "../../integrate/method.js";
import { type Arithmetic, roundings, type Vector } from "../../numeric/arithmetic.js";
import type { Piece } from "../dense-output.js";
import type { Judge } from "../judge.js";
import type { Formula } from "../stepper.js";
import { EXACT_STEP_FAILURE, exactState, TaylorStart } from "../taylor-start.js";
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

/** A time within so many roundings of a point of the history is that point's. */
const ROUNDINGS = 8;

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
  /** How many derivatives the interpolation takes from each end. */
  private readonly count: number;
  private readonly previous: { t: T; readonly state: Vector<T> };
  private to: T;
  private readonly point: Vector<T>;
  private readonly error: Vector<T>;
  /** The states that the history has begun with, and the number of the point where the run stands; -1 without a history. */
  private firstStates: Vector<T>[] = [];
  private place = -1;

  constructor(
    private readonly mechanism: Mechanism<T>,
    private readonly setup: RunSetup<T>,
    private readonly judge: Judge<T>,
    private readonly plan: SymmetricPlan<T>,
  ) {
    const { arithmetic: A, roles, layout } = mechanism;
    const { t, state } = setup.start;
    [this.A, this.problem, this.to] = [A, roles.problem, t];
    this.count = plan.weights.alpha.length / 2 + 2;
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
    const { A, history, previous } = this;
    previous.t = from.t;
    this.to = to;
    previous.state.assign(from.state);
    if (this.place < 0 || !this.isSame(history.timeOf(this.place + 1), to)) this.place = this.begin(from, to) ? 0 : -1;
    if (this.place < 0) return !this.plan.isRattle && this.takeExactly(from, to);
    const lead = this.plan.weights.alpha.length / 2;
    if (++this.place < lead) return this.endAt(this.firstStates[this.place]);
    if (history.advance()) {
      history.writeCentre(this.point);
      return this.landing.land(to, history.h, this.point, this.mechanism.slots) && this.endAt(this.landing.state);
    }
    // The equations need not have a value beyond the end.
    const isBeyond = A.less(A.zero, A.div(A.sub(history.timeOf(this.place + lead), this.setup.end), history.h));
    this.place = -1;
    return isBeyond && this.takeExactly(from, to);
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
    return this.place >= this.plan.weights.alpha.length / 2;
  }

  private isSame(t: T, other: T): boolean {
    const { A, setup } = this;
    const size = A.max(A.abs(setup.start.t), A.abs(other));
    return !A.less(A.mul(roundings(A, ROUNDINGS), size), A.abs(A.sub(t, other)));
  }

  /** False if there is no history for this step. */
  private begin(from: Node<T>, to: T): boolean {
    const { A, history, count, plan } = this;
    const step = A.less(to, from.t) ? A.neg(plan.step) : plan.step;
    const isWhole = this.isSame(A.add(from.t, step), to);
    if (plan.isRattle) return history.beginByHalfStep(this.jetsAt(from, 2), isWhole ? step : A.sub(to, from.t));
    const nodes = [from];
    for (let n = 1; isWhole && n < plan.weights.alpha.length; n++) {
      const t = A.add(from.t, A.mul(step, A.number(n)));
      const state = exactState(this.problem, this.setup.parameters, nodes[n - 1], t);
      if (!state) return false;
      nodes.push({ t, state });
    }
    this.firstStates = nodes.map(({ state }) => state);
    if (isWhole)
      history.beginExactly(
        nodes.map((node) => this.jetsAt(node, count + 1)),
        count,
        step,
      );
    return isWhole;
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

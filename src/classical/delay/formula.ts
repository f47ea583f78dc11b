import { Curve } from "../../collocation/curve.js";
import { Nodes } from "../../collocation/nodes.js";
import type { Node, RunSetup } from "../../integrate/method.js";
import { type Arithmetic, type Vector, vectorOf } from "../../numeric/arithmetic.js";
import { lazy } from "../../support/collections.js";
import type { Piece } from "../dense-output.js";
import type { Judge } from "../judge.js";
import { Landing } from "../mechanics/landing.js";
import { explicitFactor } from "../mechanics/one-step.js";
import { Stage } from "../mechanics/stage.js";
import type { Formula } from "../stepper.js";
import { TaylorStart } from "../taylor-start.js";
import type { LeadingTerm } from "./leading-term.js";
import { type Scheme, sixths, weightsAt } from "./schemes.js";

/** The dense solution is no polynomial, since it meets the constraints. It is kept at so many Lobatto nodes of each step. */
const NODES = 8;

/** What all runs share: the weights of a scheme at those nodes. */
export function planOf<T>(A: Arithmetic<T>, scheme: Scheme) {
  const nodes = Nodes.of(A, "lobatto", NODES);
  const weights = nodes.shares.map((share) => weightsAt(A, scheme, share));
  return { nodes, weights, power: scheme.power, places: scheme.c.map((place) => sixths(A, place)) };
}

/** An explicit Runge-Kutta method on y = E x. Its error is estimated by the defect of its dense solution. */
export class ContinuousFormula<T> implements Formula<T> {
  readonly start: TaylorStart<T>;
  readonly end: Vector<T>;
  length: number;
  keepsSigns = false;
  private readonly A: Arithmetic<T>;
  private readonly stage: Stage<T>;
  private readonly landing: Landing<T>;
  private here: Vector<T>;
  private there: Vector<T>;
  private readonly error: Vector<T>;
  /** The last step's ends, and its states at the nodes. */
  private last: { times: readonly T[]; states: readonly Vector<T>[] } = { times: [], states: [] };

  constructor(
    private readonly form: LeadingTerm<T>,
    private readonly setup: RunSetup<T>,
    private readonly judge: Judge<T>,
    private readonly plan: ReturnType<typeof planOf<T>>,
  ) {
    const { arithmetic: A, roles, slots } = form;
    const { parameters, start } = setup;
    this.A = A;
    this.start = new TaylorStart(roles, setup, judge.errors, plan.power);
    this.stage = new Stage(form, parameters);
    this.landing = new Landing(roles.problem, setup, judge, 1);
    const point = form.start.evaluate(A, {
      time: start.t,
      parameters,
      variable: (x) => start.state.get(slots[x.index] + x.order),
    });
    this.here = this.there = vectorOf(A, point);
    [this.end, this.error] = [start.state.clone(), A.vector(start.state.length)];
    this.length = this.start.timeScale * 2 ** (judge.log2Tolerance / plan.power);
  }

  propose(from: Node<T>, to: T): boolean {
    const { A, landing, plan } = this;
    const h = A.sub(to, from.t);
    const stages = this.stagesFrom(from.t, h);
    if (!stages) return false;
    const [states, defects] = [[from.state.clone()], A.vector(this.here.length)];
    for (let i = 1; i < NODES; i++) {
      const t = i < NODES - 1 ? A.add(from.t, A.mul(plan.nodes.shares[i], h)) : to;
      const point = this.solved(t, i > 1 ? this.there : this.here, (k) =>
        A.mul(h, this.slopeOf(k, stages, plan.weights[i].values)),
      );
      if (!point || !landing.land(t, h, point, this.form.slots)) return false;
      for (const k of this.form.moving) {
        const defect = A.sub(point.get(k + 1), this.slopeOf(k, stages, plan.weights[i].slopes));
        if (A.less(A.abs(defects.get(k)), A.abs(defect))) defects.set(k, defect);
      }
      this.there = point;
      states.push(landing.state.clone());
    }
    this.end.assign(landing.state);
    [this.last, this.keepsSigns] = [{ times: [from.t, to], states }, landing.keepsSigns];
    return this.noteError(to, h, defects) || this.setup.fixedStep !== undefined;
  }

  estimate(): number {
    this.judge.weigh(this.end);
    return this.judge.shareInResult(this.error);
  }

  measureNoise(): void {
    this.landing.measureNoise();
  }

  piece(): Piece<T> {
    const { A, plan } = this;
    const [{ layout }, { times, states }] = [this.form.roles.problem, this.last];
    const series = lazy(
      () => Curve.through(new Curve(A, layout, times, NODES), (_, __, i) => states[i], plan.nodes).data,
    );
    return { layout, terms: NODES, series };
  }

  accept(h: number, error: number): void {
    this.length = h * explicitFactor(error, this.plan.power);
    this.here = this.there;
  }

  refuse(h: number, error: number): void {
    this.length = h * explicitFactor(error, this.plan.power);
  }

  release(): void {
    this.stage.release();
    this.landing.release();
  }

  private stagesFrom(t: T, h: T): Vector<T>[] | undefined {
    const { A } = this;
    const stages = [this.here];
    for (const place of this.plan.places.slice(1)) {
      const [last, lag] = [stages[stages.length - 1], A.mul(place, h)];
      const stage = this.solved(A.add(t, lag), last, (k) => A.mul(lag, last.get(k + 1)));
      if (!stage) return undefined;
      stages.push(stage);
    }
    return stages;
  }

  /** The point whose y has moved so far from the start of the step. */
  private solved(t: T, guess: Vector<T>, moveOf: (slot: number) => T): Vector<T> | undefined {
    const state = guess.clone();
    for (const k of this.form.moving) state.set(k, this.A.add(this.here.get(k), moveOf(k)));
    return this.stage.solve({ t, state }) ? state : undefined;
  }

  private slopeOf(slot: number, stages: readonly Vector<T>[], weights: readonly T[]): T {
    const { A } = this;
    return stages.reduce((sum, stage, i) => A.add(sum, A.mul(weights[i], stage.get(slot + 1))), A.zero);
  }

  /** What it would do to x if the largest defects lasted for the whole step. */
  private noteError(t: T, h: T, defects: Vector<T>): boolean {
    const { A, there, here } = this;
    const moved = this.solved(t, there, (k) => A.add(A.sub(there.get(k), here.get(k)), A.mul(h, defects.get(k))));
    if (!moved) return false;
    for (const [k, slot] of this.form.slots.entries())
      if (slot >= 0) this.error.set(slot, A.sub(moved.get(k), there.get(k)));
    return true;
  }
}

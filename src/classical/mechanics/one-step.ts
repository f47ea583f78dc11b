import type { Jets } from "../../consistent/jets.js";
import type { Node, RunSetup } from "../../integrate/method.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { largest } from "../../support/collections.js";
import { hermiteSeries, type Piece } from "../dense-output.js";
import type { Judge } from "../judge.js";
import type { Formula } from "../stepper.js";
import { TaylorStart } from "../taylor-start.js";
import { Landing } from "./landing.js";
import type { Mechanism } from "./mechanism.js";
import { Stage } from "./stage.js";

const SAFETY = 0.9;
const [LEAST_FACTOR, MOST_FACTOR] = [0.1, 4];

/** The factor for a step whose error, as a share of what is allowed, goes with this power of it. */
export function stepFactor(error: number, power: number, most = MOST_FACTOR): number {
  return Math.min(most, Math.max(LEAST_FACTOR, SAFETY * error ** (-1 / power) || 0));
}

/**
 * What the half-explicit one-step methods share. A step ends at a consistent state, and is interpolated from the derivatives at
 * its ends. The last terms of those polynomials bound it too, since a multiplier may vary faster than the positions.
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
  private jets: Jets<T>[];
  private series: Vector<T>;
  private readonly error: Vector<T>;
  private tailShare = 0;
  private wasRefused = false;

  /** `order` is the highest that it may take, and `power` that of the step in its first estimate. */
  constructor(
    protected readonly mechanism: Mechanism<T>,
    protected readonly setup: RunSetup<T>,
    protected readonly judge: Judge<T>,
    { order, power }: { order: number; power: number },
    private readonly projects = true,
  ) {
    const { arithmetic: A, layout, roles } = mechanism;
    const { problem } = roles;
    this.A = A;
    this.count = Math.ceil((order + 3) / 2);
    this.start = new TaylorStart(roles, setup, judge.errors, this.count);
    this.stage = new Stage(mechanism, setup.parameters);
    this.landing = new Landing(problem, setup, judge, this.count);
    this.jets = [0, 1].map(() => this.start.jets.resized(largest(problem.kernels().program.d) + this.count));
    [this.here, this.there] = [A.vector(layout.size), A.vector(layout.size)];
    this.start.jets.writeState(layout, this.here);
    [this.end, this.error, this.series] = [setup.start.state.clone(), A.vector(problem.layout.size), A.vector(0)];
    this.length = this.start.timeScale * 2 ** (judge.log2Tolerance / power);
  }

  /** Takes a step from `here` to `there`. */
  protected abstract step(t: T, to: T): boolean;

  /** Its error as a share of what is allowed, once it has landed. */
  protected abstract ownError(h: T): number;

  /** By what factor the next step may be longer. */
  protected abstract factorAfter(error: number, isAccepted: boolean): number;

  propose(from: Node<T>, to: T): boolean {
    const { A, landing, there, end, jets } = this;
    const { layout, slots, moving, roles } = this.mechanism;
    if (!this.step(from.t, to) || !landing.land(to, A.sub(to, from.t), there, slots)) return false;
    const unprojected = this.projects ? undefined : there.clone();
    landing.writeJets(to, jets[1]);
    jets[1].writeState(layout, there);
    end.assign(landing.state);
    for (const k of unprojected ? moving : []) {
      there.set(k, (unprojected ?? there).get(k));
      if (roles.isCarried[slots[k]]) end.set(slots[k], there.get(k));
    }
    this.series = hermiteSeries(A, roles.problem.layout, this.count, jets);
    return true;
  }

  estimate(): number {
    const { A, judge, error, series, jets } = this;
    const terms = 2 * this.count;
    judge.weigh(this.end);
    const own = this.ownError(A.sub(jets[1].t, jets[0].t));
    for (let slot = 0, last = terms - 1; slot < error.length; slot++, last += terms)
      error.set(slot, A.add(A.abs(series.get(last)), A.abs(series.get(last - 1))));
    this.tailShare = judge.shareInResult(error);
    return Math.max(own, this.tailShare);
  }

  measureNoise(): void {
    this.landing.measureNoise();
  }

  piece(): Piece<T> {
    const { series } = this;
    return { layout: this.mechanism.roles.problem.layout, terms: 2 * this.count, series: () => series };
  }

  accept(h: number, error: number): void {
    this.length = h * Math.min(this.wasRefused ? 1 : Infinity, this.factorAfter(error, true), this.factorOfTail());
    this.here.assign(this.there);
    this.jets.reverse();
    this.wasRefused = false;
  }

  refuse(h: number, error: number): void {
    const factor = error < Infinity ? Math.min(this.factorAfter(error, false), this.factorOfTail()) : 0.25;
    this.length = h * Math.min(SAFETY, factor);
    this.wasRefused = true;
  }

  release(): void {
    this.stage.release();
    this.landing.release();
  }

  /** An error in the positions and velocities of a point, as a share of what is allowed. It amplifies rounding by `gain`. */
  protected shareOf(errorAt: (slot: number) => T, gain = 1): number {
    const { error } = this;
    const { moving, slots } = this.mechanism;
    error.fill(this.A.zero);
    for (const k of moving) if (slots[k] >= 0) error.set(slots[k], errorAt(k));
    return this.judge.shareInResult(error, gain);
  }

  private factorOfTail(): number {
    return stepFactor(this.tailShare, 2 * this.count - 2, Infinity);
  }
}

import { placeInFirstOrder } from "../../collocation/layouts.js";
import { figuresOf } from "../../consistent/problem.js";
import { log2LengthOf, type Node, type RunSetup } from "../../integrate/method.js";
import { undefinedError } from "../../integrate/obstacles.js";
import { stepFactor } from "../../integrate/step-factor.js";
import { type Arithmetic, briefly, type Vector } from "../../numeric/arithmetic.js";
import { integrate } from "../../numeric/legendre.js";
import { rounded } from "../../support/wording.js";
import type { Piece } from "../dense-output.js";
import { EXACT_STEP_FAILURE, exactState } from "../exact-step.js";
import type { Judge } from "../judge.js";
import { History } from "../multistep/history.js";
import type { Roles } from "../roles.js";
import type { Formula } from "../stepper.js";
import { TaylorStart } from "../taylor-start.js";
import type { FirstOrderForm } from "./first-order.js";
import { Slopes } from "./slopes.js";

export interface AdamsPlan {
  readonly order: number;
  readonly isPartitioned: boolean;
}

const CAUTION = { safety: 0.75, least: 0.2 };
/** High orders do not bear sudden changes of step. */
const MOST_FACTOR = 1.5;
/** Drift is worth a warning at this many times the tolerance; and with fixed steps, at this share of a value. */
const DRIFT_TO_WARN_OF = { controlled: 100, fixed: 0.01 };

/** Adams-Bashforth and Adams-Moulton formulas of one order on the slopes of the derivative array: predict, evaluate, correct, evaluate. */
export class AdamsFormula<T> implements Formula<T> {
  readonly start: TaylorStart<T>;
  readonly end: Vector<T>;
  length: number;
  failure: string | undefined;
  private readonly A: Arithmetic<T>;
  private readonly slopes: Slopes<T>;
  /** Of y'. */
  private readonly history: History<T>;
  /** The array's point where the run stands. What it does not determine starts each step as it was, and so cannot grow. */
  private readonly here: Vector<T>;
  private readonly error: Vector<T>;
  private h: T;
  private steps = 0;
  private wasRefused = false;
  private worstDrift = { share: 0, text: "" };

  constructor(
    roles: Roles<T>,
    private readonly form: FirstOrderForm<T>,
    private readonly setup: RunSetup<T>,
    private readonly judge: Judge<T>,
    private readonly plan: AdamsPlan,
  ) {
    const { arithmetic: A, layout } = form.original;
    const { order, isPartitioned } = plan;
    const { slots } = form.state;
    [this.A, this.h] = [A, A.one];
    this.start = new TaylorStart(roles, setup, judge.errors, Math.max(order, figuresOf(form.original).index) + 2);
    const { jets, timeScale } = this.start;
    const noSeries = !this.start.exists && undefinedError(form.original, setup.parameters, setup.start);
    if (noSeries) throw noSeries;
    this.slopes = new Slopes(form, setup.parameters, jets, log2LengthOf(A, setup), isPartitioned);
    this.here = this.slopes.array.jets.values.clone();
    [this.end, this.error] = [setup.start.state.clone(), A.vector(layout.size)];
    const shape = { width: slots.length, capacity: order + 1, highestDerivative: 0 };
    this.history = new History(A, shape, setup.start.t, jets.unit, order, (j, i) =>
      jets.term(slots[j].unknown, slots[j].order + 1, i),
    );
    this.length = timeScale * 2 ** (judge.log2Tolerance / (order + 1));
  }

  get warning(): string | undefined {
    const isFixed = this.setup.fixedStep !== undefined;
    const limit = isFixed ? DRIFT_TO_WARN_OF.fixed * 2 ** -this.judge.log2Tolerance : DRIFT_TO_WARN_OF.controlled;
    return this.worstDrift.share > limit ? this.worstDrift.text : undefined;
  }

  propose(from: Node<T>, to: T): boolean {
    const { A, history, form, slopes, error } = this;
    const { order } = this.plan;
    const { jets } = slopes.array;
    const h = A.sub(to, from.t);
    const startOf = (j: number) => this.here.get(j * jets.length);
    this.h = h;
    history.aim(to);
    const integrals = history.integrals(order + 1);
    const rise = (j: number, count: number) => A.mul(h, history.weighted(j, integrals, count));
    jets.values.assign(this.here);
    jets.t = to;
    for (const j of form.slots.keys()) {
      jets.set(j, 0, A.add(startOf(j), rise(j, order)));
      jets.set(j, 1, history.sum(j, 0, 0, order - 1));
    }
    if (!this.evaluate(true)) return false;
    const exact =
      this.setup.fixedStep !== undefined && this.steps < order - 1
        ? exactState(form.original, this.setup.parameters, from, to)
        : null;
    this.failure = exact === undefined ? EXACT_STEP_FAILURE : undefined;
    // The formula of the next order differs by h D_p (g_p - ξ g_{p-1}).
    const factor = A.mul(h, A.sub(integrals.get(order), A.mul(history.lags.get(order - 1), integrals.get(order - 1))));
    for (const [j, slot] of form.slots.entries()) {
      const last = A.mul(A.mul(h, integrals.get(order - 1)), history.proposed(j, order - 1));
      jets.set(j, 0, exact?.get(slot) ?? A.add(startOf(j), A.add(rise(j, order - 1), last)));
      error.set(slot, A.mul(factor, history.proposed(j, order)));
    }
    if (this.failure || !this.evaluate(false)) return false;
    this.writeState(this.end);
    return true;
  }

  estimate(): number {
    this.judge.weigh(this.end);
    return this.judge.share(this.history.to, this.end, this.error);
  }

  /** Noise in a slope reaches its value times h. */
  measureNoise(): void {
    const { A, slopes, form } = this;
    const { jets } = slopes.array;
    const plain = jets.resized(jets.length);
    const changes = A.vector(this.end.length);
    slopes.correct(false, true);
    for (const [j, slot] of form.slots.entries()) {
      const [value, slope] = [0, 1].map((m) => A.abs(A.sub(jets.get(j, m), plain.get(j, m))));
      changes.set(slot, A.add(value, A.mul(A.abs(this.h), slope)));
    }
    jets.copy(plain);
    this.judge.sampleNoise({ t: jets.t, state: this.end }, changes, this.h, true);
  }

  piece(): Piece<T> {
    const { A, h, history, form } = this;
    const { order } = this.plan;
    const terms = order + 2;
    const ofSlopes = history.polynomials(terms, () => order);
    const last = form.slots.map((_, j) => history.proposed(j, 0));
    function series() {
      const [data, slope] = [ofSlopes(), A.vector(2 * terms)];
      for (const [j, value] of last.entries()) {
        slope.assign(data.view(j * terms, terms));
        slope.set(0, A.add(slope.get(0), value));
        slope.view(terms, terms).fill(A.zero);
        integrate(A, slope, 0, terms, terms, h);
        data.view(j * terms, terms).assign(slope.view(terms, terms));
      }
      return data;
    }
    return { layout: form.state, terms, series };
  }

  accept(h: number, error: number): void {
    if (!this.plan.isPartitioned) this.noteDrift();
    this.here.assign(this.slopes.array.jets.values);
    this.slopes.rescale();
    this.history.accept();
    this.length = h * Math.min(this.wasRefused ? 1 : MOST_FACTOR, this.factorFor(error));
    this.wasRefused = false;
    this.steps++;
  }

  refuse(h: number, error: number): void {
    this.length = h * Math.min(this.wasRefused ? 0.5 : 1, this.factorFor(error));
    this.wasRefused = true;
  }

  release(): void {
    this.slopes.array.array.release();
  }

  private factorFor(error: number): number {
    return stepFactor(error, this.plan.order + 1, CAUTION);
  }

  private evaluate(mayRepartition: boolean): boolean {
    const { A, history, slopes } = this;
    const degree = this.plan.order - 1;
    if (!slopes.solve(mayRepartition)) return false;
    for (const j of this.form.slots.keys()) {
      const slope = slopes.array.jets.get(j, 1);
      history.propose(j, degree, slope, A.sub(slope, history.sum(j, 0, 0, degree)));
    }
    return true;
  }

  private writeState(state: Vector<T>): void {
    const { jets } = this.slopes.array;
    for (const [slot, { unknown, order }] of this.form.original.layout.slots.entries()) {
      const place = placeInFirstOrder(this.form.state, unknown, order);
      if (place.shift < jets.length) state.set(slot, jets.get(place.slot, place.shift));
    }
  }

  private noteDrift(): void {
    const { A, form } = this;
    const { errors } = this.judge;
    // A value that is 0 is judged beside the largest.
    const least = A.mul(A.number(DRIFT_TO_WARN_OF.fixed), errors.largest);
    const allowed = form.slots.map((slot) =>
      errors.allowed(slot, A.max(A.max(errors.peaks.get(slot), A.abs(this.end.get(slot))), least)),
    );
    for (const [j, drift] of this.slopes.drift(allowed).entries()) {
      const share = Math.abs(A.toNumber(drift));
      if (!(share > this.worstDrift.share)) continue;
      const where = `by about ${briefly(A, A.abs(A.mul(drift, allowed[j])), 1)} in ${form.state.nameOf(j)} at t = ${rounded(A.toNumber(this.history.to), 6)}`;
      this.worstDrift = {
        share,
        text: `the completion has drifted off the constraints, ${where}; coordinate-partitioning keeps to them`,
      };
    }
  }
}

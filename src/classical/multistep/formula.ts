import { Jets } from "../../consistent/jets.js";
import type { Node, RunSetup } from "../../integrate/method.js";
import { type Arithmetic, factorial, type Vector, wholePower } from "../../numeric/arithmetic.js";
import { doubles } from "../../numeric/double.js";
import type { SplitSolver } from "../../pencil/split-solver.js";
import { largest, range } from "../../support/collections.js";
import { rounded } from "../../support/wording.js";
import { Corrector } from "../corrector.js";
import type { Piece } from "../dense-output.js";
import type { Form } from "../form.js";
import { Iteration, policyFor } from "../iteration.js";
import type { Judge } from "../judge.js";
import { type Block, blockOfOne, Stages } from "../stages.js";
import type { Formula } from "../stepper.js";
import { exactState, TaylorStart } from "../taylor-start.js";
import { Control } from "./control.js";
import { History } from "./history.js";
import type { Prediction, Rule } from "./rules.js";

/** The orders of a run. */
export interface Plan {
  /** Those of fixed steps, the last of which repeats. */
  readonly prescribed: readonly number[];
  /** Those that step control chooses among. */
  readonly least: number;
  readonly most: number;
  readonly exactSteps: number;
}

/** The prediction multiplies what the iteration leaves by up to 2^(k+1). Without the reduction, that grows from step to step. */
const CHORD = { most: 4, leftOver: 0.33, reduction: 2 ** -7, keepsJacobians: true };
/** A first step of order 1 is at most this share of the run, and must span this many units in the last place of t. */
const [FIRST_SHARE, FIRST_ULPS] = [1e-3, 1e4];
const FACTORIALS = range(32).map((n) => factorial(doubles, n));

/** One run of a backward differentiation formula. */
export class MultistepFormula<T> implements Formula<T> {
  readonly start: TaylorStart<T>;
  readonly end: Vector<T>;
  failure: string | undefined;
  readonly warnings: string[] = [];
  private readonly A: Arithmetic<T>;
  private readonly stages: Stages<T>;
  private readonly block: Block<T>;
  private readonly corrector: Corrector<T>;
  private readonly iteration: Iteration<T>;
  private readonly prediction: Prediction<T>;
  private readonly control: Control;
  private readonly history: History<T>;
  /** For each column of the history, its slot; and for each slot with an estimate, its column and the derivative of that. */
  private readonly slots: readonly number[];
  private readonly sources: readonly { slot: number; column: number; order: number }[];
  private readonly mostExcess: number;
  private readonly error: Vector<T>;
  /** Of the proposal: the norms of the scaled derivatives, or -1. */
  private readonly sizes: number[];
  private order = 1;
  private h: T;
  private steps = 0;
  private last = { h: 0, order: 0 };
  /** The error of a step may be judged larger than this, for other reasons. */
  private lastEstimate = 0;

  constructor(
    private readonly form: Form<T>,
    private readonly setup: RunSetup<T>,
    private readonly judge: Judge<T>,
    solver: SplitSolver<T>,
    private readonly rule: Rule<T>,
    private readonly plan: Plan,
  ) {
    const { arithmetic: A, layout } = form.problem;
    const highest = setup.fixedStep === undefined ? plan.most : largest(plan.prescribed);
    [this.A, this.h] = [A, A.one];
    this.mostExcess = largest(rule.excess);
    this.start = new TaylorStart(form, setup, judge.errors, highest + 2);
    this.stages = new Stages(form, 1, false);
    this.end = this.stages.values;
    this.block = blockOfOne(A, 0, A.one, layout.orders.length);
    this.corrector = new Corrector(form, setup.parameters, this.stages, solver, judge);
    this.iteration = new Iteration(this.corrector, judge, policyFor(form, setup, CHORD));
    this.prediction = { state: this.end, leading: this.corrector.leading, misses: A.vector(rule.layout.size) };
    this.slots = rule.layout.slotsIn(layout);
    this.sources = form.held.slots.map(({ unknown, order }) => {
      const held = Math.min(order, rule.layout.orders[unknown]);
      return { slot: layout.slotOf(unknown, order), column: rule.layout.slotOf(unknown, held), order: order - held };
    });
    this.error = A.vector(layout.size);
    this.sizes = range(highest + 3);
    this.control = this.firstControl();
    this.history = this.firstHistory(highest);
  }

  get length(): number {
    return this.control.length;
  }

  propose(from: Node<T>, to: T, isWary: boolean): boolean {
    const { A, history, plan, setup, corrector, end } = this;
    const wanted =
      setup.fixedStep === undefined
        ? this.control.order
        : plan.prescribed[Math.min(this.steps, plan.prescribed.length - 1)];
    this.order = Math.min(wanted, history.count - 1 - this.mostExcess);
    this.h = A.sub(to, from.t);
    history.aim(to);
    this.stages.times.set(0, to);
    const isSolved =
      this.steps < plan.exactSteps
        ? this.solveExactly(from, to)
        : this.iteration.solve(this.block, this.predict, from.state, isWary);
    if (!isSolved || this.failure) return false;
    for (let column = 0; column < this.slots.length; column++) {
      const slot = this.slots[column];
      const miss = A.add(this.prediction.misses.get(column), corrector.moves.get(slot));
      history.propose(column, this.order + this.rule.excess[column], end.get(slot), miss);
    }
    return true;
  }

  /** The truncation error is C h^(k+1) y^(k+1). C changes sign as steps shrink, so it is taken as no less than for equal steps. */
  estimate(): number {
    const { A, history, order, sizes } = this;
    let [sum, product] = [0, 1];
    for (let i = 0; i <= order; i++) {
      const lag = A.toNumber(history.lags.get(i));
      sum += 1 / lag - (i < order ? 1 / (this.rule.hasFixedLeading ? i + 1 : lag) : 0);
      product *= lag / (i + 1);
    }
    for (let q = 0; q < sizes.length; q++) sizes[q] = -1;
    this.lastEstimate = Math.max(Math.abs(sum * product), 1 / (order + 1)) * this.sizeOf(order + 1);
    return this.lastEstimate;
  }

  measureNoise(): void {
    if (this.steps >= this.plan.exactSteps) this.corrector.measureNoise(this.block);
  }

  piece(): Piece<T> {
    const { order } = this;
    const { layout, excess } = this.rule;
    const terms = order + this.mostExcess + 1;
    return { layout, terms, series: this.history.polynomials(terms, (column) => order + excess[column]) };
  }

  accept(h: number, error: number): void {
    const { control, history, order } = this;
    if (this.setup.fixedStep !== undefined) this.noteLayer(h);
    else {
      control.order = order;
      control.accept(h, this.sizeOf, Math.min(history.count - this.mostExcess, this.sizes.length - 1));
      if (error > this.lastEstimate) control.length = Math.min(control.length, h * error ** (-1 / (order + 1)));
    }
    this.rule.record?.(this.corrector.moves);
    history.accept();
    this.steps++;
  }

  refuse(h: number, error: number): void {
    this.control.order = this.order;
    this.control.refuse(h, error < Infinity ? this.sizeOf : undefined);
  }

  release(): void {
    this.corrector.release();
  }

  private readonly predict = (): void => {
    const exists = this.rule.predict(this.history, this.order, this.h, this.prediction);
    this.failure = exists ? undefined : "the method has no formula for this sequence of steps and orders";
    this.corrector.setStep(this.h);
    this.corrector.moves.fill(this.A.zero);
  };

  /** The norm of h^q y^(q); where the unknown alone is kept, of what that makes of each derivative below its highest. */
  private readonly sizeOf = (q: number): number => {
    const { A, sizes, sources, history, error } = this;
    if (sizes[q] >= 0) return sizes[q];
    for (let k = 0; k < sources.length; k++) {
      const { slot, column, order } = sources[k];
      const i = q + this.rule.excess[column];
      const size = A.mul(A.number(FACTORIALS[i]), history.proposed(column, i));
      error.set(slot, order === 0 ? size : A.div(size, wholePower(A, this.h, order)));
    }
    sizes[q] = this.judge.share({ t: history.to, state: this.end }, error, Math.max(1, 2 ** q / 8));
    return sizes[q];
  };

  private solveExactly(from: Node<T>, to: T): boolean {
    const { A, end, corrector } = this;
    const exact = exactState(this.form.problem, this.setup.parameters, from, to);
    this.predict();
    if (!exact) {
      this.failure = "the explicit Taylor method, which takes the exact steps, fails in it";
      return false;
    }
    corrector.moves.assign(exact);
    corrector.moves.axpy(0, A.neg(A.one), end, 0, end.length);
    end.assign(exact);
    return true;
  }

  /** A free order rises from 1 as in DASSL. Otherwise, and where that would be slow or fail, the Taylor series gives any order at once. */
  private firstControl(): Control {
    const { A, start, plan, judge, form, setup } = this;
    const { layout } = form.problem;
    for (const { slot } of this.sources) {
      const { unknown, order } = layout.slots[slot];
      this.error.set(slot, start.jets.derivative(unknown, order + 1));
    }
    const span = Math.abs(A.toNumber(A.sub(setup.end, setup.start.t)));
    const speed = judge.shareAmong(form.judged, setup.start.state, this.error);
    const [h, shortest] = [
      Math.min(FIRST_SHARE * span, 0.5 / speed),
      FIRST_ULPS * A.toNumber(A.mul(A.epsilon, A.abs(setup.start.t))),
    ];
    const rises = plan.least < plan.most && !judge.projects && !setup.isRestart && h > shortest;
    if (rises || !start.exists) return new Control(plan, 1, Math.max(h, shortest), true);
    return new Control(plan, plan.most, start.timeScale * 2 ** (judge.log2Tolerance / (plan.most + 1)), false);
  }

  /** Where a fixed step is beyond the reach of the series, as in a stiff transient, the order rises with the steps instead. */
  private firstHistory(highest: number): History<T> {
    const { A, start, rule, setup, form } = this;
    const { held } = form;
    const isUsable =
      setup.fixedStep === undefined ? start.exists : start.reaches(A.mul(setup.fixedStep, setup.grid?.[0] ?? A.one));
    const jets =
      isUsable || setup.fixedStep === undefined ? start.jets : new Jets(A, held.orders.length, start.jets.length);
    if (jets !== start.jets)
      for (const [k, slot] of form.heldSlots.entries())
        jets.set(held.slots[k].unknown, held.slots[k].order, setup.start.state.get(slot));
    jets.t = setup.start.t;
    rule.begin?.(jets);
    const capacity = highest + this.mostExcess + 2;
    const shape = { width: rule.layout.size, capacity, highestDerivative: rule.highestDerivative };
    const count = (isUsable ? highest : 1) + this.mostExcess + 1;
    return new History(A, shape, setup.start.t, jets.unit, count, (column, i) => {
      const { unknown, order } = rule.layout.slots[column];
      if (i === 0) return setup.start.state.get(this.slots[column]);
      const derivative = order + i < jets.length ? jets.get(unknown, order + i) : A.zero;
      return A.div(derivative, A.mul(factorial(A, i), wholePower(A, jets.unit, order)));
    });
  }

  private noteLayer(h: number): void {
    const { form, last, order } = this;
    const hasChanged = this.steps === 0 ? order === 1 : order !== last.order || Math.abs(h / last.h - 1) > 1e-6;
    this.last = { h, order };
    if (
      !hasChanged ||
      form.index < 3 ||
      !this.rule.hasLayers ||
      this.steps < this.plan.exactSteps ||
      this.warnings.length > 0
    )
      return;
    const { layout } = form.problem;
    const name = layout.nameOf(form.judged.find((slot) => form.levels[slot] > 1) ?? 0);
    const loss = order === 1 ? "has an error that no shorter step would lower" : "loses an order for a few steps";
    const t = rounded(this.A.toNumber(this.history.to));
    this.warnings.push(
      `at index 3, ${name} ${loss} at the start and wherever the step or the order changes, as at t = ${t}; radau and direct-bdf have no such layers`,
    );
  }
}

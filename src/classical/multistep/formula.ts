import type { Node, RunSetup } from "../../integrate/method.js";
import { type Arithmetic, factorial, type Vector, wholePower } from "../../numeric/arithmetic.js";
import { doubles } from "../../numeric/double.js";
import { subtract } from "../../numeric/vectors.js";
import { largest, range } from "../../support/collections.js";
import type { Corrector } from "../corrector.js";
import type { Piece } from "../dense-output.js";
import { EXACT_STEP_FAILURE, exactState } from "../exact-step.js";
import type { Form } from "../form.js";
import { Iteration } from "../iteration.js";
import type { Judge } from "../judge.js";
import type { Block } from "../stages.js";
import type { Formula } from "../stepper.js";
import { TaylorStart } from "../taylor-start.js";
import { firstControl, firstJets } from "./beginning.js";
import type { Control, Orders } from "./control.js";
import { History } from "./history.js";
import { LayerWatch } from "./layers.js";
import type { Prediction, Rule } from "./rules.js";

/** The orders of a run. */
export interface Plan extends Orders {
  /** Those of fixed steps, the last of which repeats. */
  readonly prescribed: readonly number[];
  readonly exactSteps: number;
}

export interface Parts<T> {
  readonly rule: Rule<T>;
  readonly corrector: Corrector<T>;
  readonly block: Block<T>;
}

/** The prediction multiplies what the iteration leaves by up to 2^(k+1). Without the reduction, that grows from step to step. */
const CHORD = { most: 4, leftOver: 0.33, reduction: 2 ** -7, keepsJacobians: true };
const FACTORIALS = range(171).map((n) => factorial(doubles, n));

/** One run of a backward differentiation formula. */
export class MultistepFormula<T> implements Formula<T> {
  readonly start: TaylorStart<T>;
  readonly end: Vector<T>;
  failure: string | undefined;
  private readonly A: Arithmetic<T>;
  private readonly rule: Rule<T>;
  private readonly corrector: Corrector<T>;
  private readonly block: Block<T>;
  private readonly iteration: Iteration<T>;
  private readonly prediction: Prediction<T>;
  private readonly control: Control;
  private readonly history: History<T>;
  private readonly layers: LayerWatch<T> | undefined;
  private readonly mostExcess: number;
  private readonly error: Vector<T>;
  /** Of the proposal: the norms of the scaled derivatives, or -1; and the factor in its truncation error. */
  private readonly sizes: Float64Array;
  private errorFactor = 1;
  /** Whether its coefficients are those of the last one. */
  private isSteady = false;
  private order = 0;
  private h: T;
  private steps = 0;

  constructor(
    form: Form<T>,
    private readonly setup: RunSetup<T>,
    private readonly judge: Judge<T>,
    { rule, corrector, block }: Parts<T>,
    private readonly plan: Plan,
  ) {
    const { arithmetic: A, layout } = form.problem;
    const highest = setup.fixedStep === undefined ? plan.most : largest(plan.prescribed);
    [this.A, this.h, this.rule, this.corrector, this.block] = [A, A.one, rule, corrector, block];
    this.mostExcess = largest(rule.excess);
    this.start = new TaylorStart(form, setup, judge.errors, highest + 2);
    this.end = corrector.tables.values;
    this.iteration = new Iteration(form, setup, corrector, judge, CHORD);
    this.prediction = { state: this.end, leading: corrector.leading, misses: A.vector(rule.layout.size) };
    this.error = A.vector(layout.size);
    this.sizes = new Float64Array(highest + 2);
    this.control = firstControl(form, setup, judge, this.start, plan);
    this.layers = rule.hasLayers && form.index > 2 ? new LayerWatch(form) : undefined;
    const { jets, areWhole } = firstJets(form, setup, this.start);
    const shape = {
      width: rule.layout.size,
      capacity: highest + this.mostExcess + 2,
      highestDerivative: rule.highestDerivative,
    };
    const count = (areWhole ? highest : 1) + this.mostExcess + 1;
    const { slots } = rule.layout;
    this.history = new History(A, shape, setup.start.t, jets.unit, count, (k, i) =>
      jets.term(slots[k].unknown, slots[k].order, i),
    );
    rule.begin?.(jets);
  }

  get length(): number {
    return this.control.length;
  }

  get warning(): string | undefined {
    return this.layers?.warning;
  }

  propose(from: Node<T>, to: T, isWary: boolean): boolean {
    const { A, history, plan, corrector, end, steps } = this;
    const wanted =
      this.setup.fixedStep === undefined
        ? this.control.order
        : plan.prescribed[Math.min(steps, plan.prescribed.length - 1)];
    const order = Math.min(wanted, history.count - 1 - this.mostExcess);
    history.aim(to);
    this.isSteady = history.isSteady && order === this.order;
    this.order = order;
    this.h = A.sub(to, from.t);
    corrector.tables.times.set(0, to);
    const isSolved =
      steps < plan.exactSteps
        ? this.solveExactly(from, to)
        : this.iteration.solve(this.block, this.predict, from.state, isWary);
    if (!isSolved || this.failure) return false;
    const { slots, excess } = this.rule;
    for (let column = 0; column < slots.length; column++) {
      const miss = A.add(this.prediction.misses.get(column), corrector.moves.get(slots[column]));
      history.propose(column, order + excess[column], end.get(slots[column]), miss);
    }
    return true;
  }

  estimate(): number {
    const { sizes } = this;
    if (!this.isSteady) this.errorFactor = this.truncationFactor();
    for (let q = 0; q < sizes.length; q++) sizes[q] = -1;
    return this.errorFactor * this.sizeOf(this.order + 1);
  }

  measureNoise(): void {
    if (this.steps >= this.plan.exactSteps) this.iteration.measureNoise(this.block);
  }

  piece(): Piece<T> {
    const { order } = this;
    const { layout, excess } = this.rule;
    const terms = order + this.mostExcess + 1;
    return { layout, terms, series: this.history.polynomials(terms, (column) => order + excess[column]) };
  }

  accept(h: number, error: number): void {
    const { control, history, order } = this;
    if (this.setup.fixedStep === undefined) {
      control.accept(h, order, this.sizeOf, history.count - this.mostExcess);
      // The stepper may have had other reasons to judge it larger.
      if (error > this.errorFactor * this.sizeOf(order + 1))
        control.length = Math.min(control.length, h * error ** (-1 / (order + 1)));
    } else if (this.steps >= this.plan.exactSteps) this.layers?.note(this.A.toNumber(history.to), h, order);
    this.rule.record?.(this.corrector.moves);
    history.accept();
    this.steps++;
  }

  refuse(h: number, error: number): void {
    this.control.refuse(h, this.order, error < Infinity ? this.sizeOf : undefined);
  }

  release(): void {
    this.corrector.release();
  }

  private readonly predict = (): void => {
    const { rule, corrector } = this;
    const exists = rule.predict(this.history, this.order, this.h, this.prediction);
    this.failure = exists ? undefined : "the method has no formula for this sequence of steps and orders";
    if (!this.isSteady || rule.record) corrector.setStep(this.h);
    corrector.moves.fill(this.A.zero);
  };

  /** The truncation error is C h^(k+1) y^(k+1). C changes sign as steps shrink, so it is taken as no less than for equal steps. */
  private truncationFactor(): number {
    const { A, history, order } = this;
    let [sum, product] = [0, 1];
    for (let i = 0; i <= order; i++) {
      const lag = A.toNumber(history.lags.get(i));
      sum += 1 / lag - (i < order ? 1 / (this.rule.hasFixedLeading ? i + 1 : lag) : 0);
      product *= lag / (i + 1);
    }
    return Math.max(Math.abs(sum * product), 1 / (order + 1));
  }

  /** The norm of h^q y^(q); where the unknown alone is kept, of what that makes of each derivative below its highest. */
  private readonly sizeOf = (q: number): number => {
    const { A, sizes, history, error } = this;
    const { slots, excess } = this.rule;
    if (sizes[q] >= 0) return sizes[q];
    for (let column = 0; column < slots.length; column++) {
      const size = A.mul(A.number(FACTORIALS[q + excess[column]]), history.proposed(column, q + excess[column]));
      error.set(slots[column], size);
      for (let m = 1; m <= excess[column]; m++) error.set(slots[column] + m, A.div(size, wholePower(A, this.h, m)));
    }
    sizes[q] = this.judge.share(history.to, this.end, error, Math.max(1, (1 << q) / 8));
    return sizes[q];
  };

  private solveExactly(from: Node<T>, to: T): boolean {
    const { A, end, corrector } = this;
    const exact = exactState(this.start.problem, this.setup.parameters, from, to);
    this.predict();
    if (!exact) {
      this.failure = EXACT_STEP_FAILURE;
      return false;
    }
    corrector.moves.assign(exact);
    subtract(A, corrector.moves, end);
    end.assign(exact);
    this.judge.weigh(end);
    return true;
  }
}

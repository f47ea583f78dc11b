import type { Node, RunSetup } from "../../integrate/method.js";
import { stepFactor } from "../../integrate/step-factor.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import type { Piece } from "../dense-output.js";
import type { Form } from "../form.js";
import type { Judge } from "../judge.js";
import type { Formula } from "../stepper.js";
import { TaylorStart } from "../taylor-start.js";
import type { Polynomials } from "./polynomials.js";
import { type Bound, TableauStep } from "./step.js";

const SAFETY = 0.9;
const [LEAST_FACTOR, MOST_FACTOR] = [0.2, 4];
const ON_REFUSAL = { safety: SAFETY, least: LEAST_FACTOR / 2 };
/** The share of a step that is tried when Newton's method has failed on it, and the most after two refusals. */
const AFTER_FAILURE = 0.4;

/** What the methods with a tableau share in one run: their steps, and the choice of their lengths. */
export abstract class TableauFormula<T> implements Formula<T> {
  readonly start: TaylorStart<T>;
  readonly end: Vector<T>;
  length: number;
  protected readonly A: Arithmetic<T>;
  protected readonly step: TableauStep<T>;
  protected readonly outputs: Vector<T>;
  protected readonly error: Vector<T>;
  /** Of the proposal. */
  protected h: T;
  protected to: T;
  private last = { h: 0, error: 0 };
  private wasRefused = false;

  /** The estimate of the error goes like h to the `power`. */
  constructor(
    protected readonly form: Form<T>,
    protected readonly setup: RunSetup<T>,
    protected readonly judge: Judge<T>,
    protected readonly scheme: Bound<T>,
    private readonly power: number,
  ) {
    const { arithmetic: A, layout } = form.problem;
    [this.A, this.h, this.to] = [A, A.one, setup.start.t];
    this.start = new TaylorStart(form, setup, judge.errors, scheme.u.columns);
    this.step = new TableauStep(form, setup, judge, scheme);
    [this.end, this.error] = [0, 1].map(() => A.vector(layout.size));
    this.outputs = A.vector(this.step.inputs.length);
    this.length = this.start.timeScale * Math.min(1, power * 2 ** (judge.log2Tolerance / power));
  }

  /** Sets `end` for the step `h` to `to`. False if it cannot. */
  protected abstract solve(from: Node<T>, isWary: boolean): boolean;
  abstract estimate(): number;
  abstract piece(): Piece<T>;

  propose(from: Node<T>, to: T, isWary: boolean): boolean {
    this.h = this.A.sub(to, from.t);
    this.to = to;
    return this.solve(from, isWary);
  }

  measureNoise(): void {
    this.step.iteration.measureNoise(this.scheme.blocks[this.scheme.blocks.length - 1]);
  }

  /** Gustafsson's (1994) controller also heeds how the error has changed, which saves refusals where steps must shrink. */
  accept(h: number, error: number): void {
    const { last, power } = this;
    const plain = SAFETY * error ** (-1 / power);
    const trend = last.h > 0 ? (h / last.h) * (Math.max(0.01, last.error) / error) ** (1 / power) : 1;
    const most = this.wasRefused ? 1 : this.step.iteration.isLaboured ? 1.2 : MOST_FACTOR;
    this.length = h * Math.max(LEAST_FACTOR, Math.min(most, plain * Math.min(1, trend)));
    [last.h, last.error, this.wasRefused] = [h, error, false];
  }

  refuse(h: number, error: number): void {
    const factor = error < Infinity ? stepFactor(error, this.power, ON_REFUSAL) : AFTER_FAILURE;
    this.length = h * Math.min(factor, this.wasRefused ? AFTER_FAILURE : 1);
    this.wasRefused = true;
  }

  release(): void {
    this.step.corrector.release();
  }

  /** One step from the inputs and the guesses that have been set. `atEnd` weighs the stages for the highest derivatives. */
  protected advance(from: Node<T>, to: T, isWary: boolean, atEnd: Vector<T>, state: Vector<T>): boolean {
    const { step, scheme, outputs } = this;
    if (!step.solve(scheme, from, to, isWary)) return false;
    step.writeOutputs(scheme, this.A.sub(to, from.t), outputs);
    step.writeState(outputs, atEnd, state);
    return true;
  }

  /** The polynomials through the start and the stages. */
  protected throughStages({ seriesWithStart }: Polynomials<T>): Piece<T> {
    const { A, form, step } = this;
    const { count } = step.stages;
    const [values, inputs] = [step.stages.values.clone(), step.inputs.clone()];
    const [slots, terms] = [form.heldSlots, count + 1];
    const expand = () => {
      const [rises, series] = [A.vector(terms), A.vector(slots.length * terms)];
      for (const [k, slot] of slots.entries()) {
        for (let i = 0; i < count; i++)
          rises.set(i + 1, A.sub(values.get(slot * count + i), inputs.get(slot * step.carried)));
        series.addProduct(k * terms, 1, seriesWithStart, rises, 0, 1);
      }
      return series;
    };
    return { layout: form.held, terms, series: expand };
  }
}

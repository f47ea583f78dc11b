import type { Node, RunSetup } from "../../integrate/method.js";
import { type Vector, wholePower } from "../../numeric/arithmetic.js";
import type { Piece } from "../dense-output.js";
import type { Form } from "../form.js";
import type { Judge } from "../judge.js";
import { TableauFormula } from "./formula.js";
import type { Polynomials } from "./polynomials.js";
import type { Bound } from "./step.js";

/** How the first scaled derivatives are found. The starter also stands in for a series that does not reach over the step. */
export interface Starting<T> {
  readonly usesSeries: boolean;
  readonly starter: Bound<T>;
}

/** The estimate amplifies rounding errors about so much. */
const NOISE_GAIN = 4;

/** A general linear method that carries Nordsieck's (1962) scaled derivatives from step to step. */
export class NordsieckFormula<T> extends TableauFormula<T> {
  /** The outputs of the last step, and its length. */
  private readonly carried: Vector<T>;
  private lastStep: T | undefined;

  constructor(
    form: Form<T>,
    setup: RunSetup<T>,
    judge: Judge<T>,
    scheme: Bound<T>,
    private readonly polynomials: Polynomials<T>,
    private readonly starting: Starting<T>,
  ) {
    super(form, setup, judge, scheme, scheme.u.columns);
    this.carried = this.outputs.clone();
  }

  protected solve(from: Node<T>, isWary: boolean): boolean {
    if (this.lastStep !== undefined) this.rescale(this.A.div(this.h, this.lastStep));
    else if (!this.begin(from, isWary)) return false;
    return this.advance(from, this.to, isWary, this.polynomials.atEnd, this.end);
  }

  piece(): Piece<T> {
    return this.throughStages(this.polynomials);
  }

  estimate(): number {
    const { A, error, scheme } = this;
    const { chains, values, count } = this.step.stages;
    for (const chain of chains)
      for (let m = 1; scheme.estimate && m < chain.length; m++)
        error.set(chain[m - 1], A.mul(this.h, values.dot(chain[m] * count, 1, scheme.estimate, 0, count)));
    return this.judge.share(this.to, this.end, error, NOISE_GAIN);
  }

  override accept(h: number, error: number): void {
    const { chains, values, count } = this.step.stages;
    super.accept(h, error);
    this.lastStep = this.h;
    this.carried.assign(this.outputs);
    for (const [j, chain] of chains.entries())
      this.step.guesses.set(j * count, values.get((chain[chain.length - 1] + 1) * count - 1));
  }

  private rescale(ratio: T): void {
    const { A, step, carried } = this;
    for (let l = 0, power = A.one; l < step.carried; l++, power = A.mul(power, ratio))
      for (let at = l; at < carried.length; at += step.carried) step.inputs.set(at, A.mul(power, carried.get(at)));
  }

  private begin(from: Node<T>, isWary: boolean): boolean {
    const { A, step, start, h, form } = this;
    const { usesSeries, starter } = this.starting;
    step.readInputs(from.state, h);
    if (usesSeries && start.reaches(h)) {
      for (const [k, { unknown, order }] of form.held.slots.entries())
        for (let l = 1; l < step.carried; l++)
          step.inputs.set(
            form.heldSlots[k] * step.carried + l,
            A.mul(wholePower(A, h, l), start.jets.derivative(unknown, order + l)),
          );
      return true;
    }
    if (!step.solve(starter, from, this.to, isWary)) return false;
    step.writeOutputs(starter, h, this.outputs);
    step.inputs.assign(this.outputs);
    return true;
  }
}

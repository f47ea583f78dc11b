import { Nodes } from "../../collocation/nodes.js";
import type { Node, RunSetup } from "../../integrate/method.js";
import type { Vector } from "../../numeric/arithmetic.js";
import { unitVector } from "../../numeric/vectors.js";
import type { Piece } from "../dense-output.js";
import type { Form } from "../form.js";
import type { Judge } from "../judge.js";
import { TableauFormula } from "./formula.js";
import type { Bound } from "./step.js";

/** The estimates amplify rounding errors about so much. */
const NOISE_GAIN = 4;

/**
 * Any Runge-Kutta method. The polynomial through its stages may have a far lower order than its steps. So each step is
 * taken again in parts, which give a polynomial of its own order and an error. The last term of that polynomial is a second
 * error, which also shows in algebraic and stiff values. Under error control the parts are the result.
 */
export class SubdividedFormula<T> extends TableauFormula<T> {
  private readonly nodes: Nodes<T>;
  /** Picks the stage that is nearest to the end. */
  private readonly atEnd: Vector<T>;
  /** The Legendre series of what the state holds, less its start. */
  private series: Vector<T>;
  private readonly tail: Vector<T>;

  constructor(form: Form<T>, setup: RunSetup<T>, judge: Judge<T>, scheme: Bound<T>, order: number) {
    super(form, setup, judge, scheme, order + 1);
    const { A } = this;
    const gaps = scheme.c.map((c) => Math.abs(A.toNumber(c) - 1));
    this.nodes = Nodes.of(A, "lobatto", order + 2);
    this.atEnd = unitVector(A, gaps.length, gaps.lastIndexOf(Math.min(...gaps)));
    this.series = A.vector(0);
    this.tail = A.vector(this.end.length);
  }

  protected solve(from: Node<T>, isWary: boolean): boolean {
    const { A, end, error, h, to } = this;
    const whole = this.take(from, to, isWary);
    if (!whole) return false;
    const parts = [from];
    for (const share of this.nodes.shares.slice(1)) {
      const t = A.less(share, A.one) ? A.add(from.t, A.mul(share, h)) : to;
      const part = this.take(parts[parts.length - 1], t, isWary);
      if (!part) return false;
      parts.push(part);
    }
    const last = parts[parts.length - 1].state;
    end.assign(this.setup.fixedStep === undefined ? last : whole.state);
    this.expand(parts);
    for (const slot of this.form.heldSlots) error.set(slot, A.sub(whole.state.get(slot), last.get(slot)));
    return true;
  }

  estimate(): number {
    const { judge, to, end } = this;
    return Math.max(judge.share(to, end, this.error, NOISE_GAIN), judge.share(to, end, this.tail, NOISE_GAIN));
  }

  piece(): Piece<T> {
    const { series } = this;
    return { layout: this.form.held, terms: this.nodes.count, series: () => series };
  }

  /** A part may be too short to advance t. */
  private take(from: Node<T>, to: T, isWary: boolean): Node<T> | undefined {
    const { A, step } = this;
    const h = A.sub(to, from.t);
    if (A.isZero(h)) return from;
    step.readInputs(from.state, h);
    step.guessFrom(from.state);
    const state = from.state.clone();
    return this.advance(from, to, isWary, this.atEnd, state) ? { t: to, state } : undefined;
  }

  private expand(parts: readonly Node<T>[]): void {
    const { A, nodes } = this;
    const { heldSlots } = this.form;
    const rises = A.vector(nodes.count);
    this.series = A.vector(heldSlots.length * nodes.count);
    for (const [k, slot] of heldSlots.entries()) {
      for (const [i, { state }] of parts.entries()) rises.set(i, A.sub(state.get(slot), parts[0].state.get(slot)));
      this.series.addProduct(k * nodes.count, 1, nodes.interpolation(), rises, 0, 1);
      this.tail.set(slot, this.series.get((k + 1) * nodes.count - 1));
    }
  }
}

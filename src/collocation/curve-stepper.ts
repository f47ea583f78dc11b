import type { Problem } from "../consistent/problem.js";
import type { CarriedDerivatives, Interpolant, Node } from "../integrate/method.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import type { Curve } from "./curve.js";

/** The part of a stepper that hands a curve to the driver, step by step. Each step lies within one piece. */
export class CurveStepper<T> {
  readonly state: Vector<T>;
  protected readonly A: Arithmetic<T>;
  protected readonly previous: { t: T; readonly state: Vector<T> };
  protected t: T;
  /** That of the last step. */
  protected piece = 0;

  constructor(
    protected readonly problem: Problem<T>,
    start: Node<T>,
    private readonly end: T,
    protected curve: Curve<T>,
  ) {
    this.A = problem.arithmetic;
    this.t = start.t;
    this.state = start.state.clone();
    this.previous = { t: start.t, state: start.state.clone() };
  }

  interpolant(): Interpolant<T> {
    const { curve, piece } = this;
    return (t, out) => curve.valuesAt(t, out, piece);
  }

  derivatives(): CarriedDerivatives<T> {
    const { curve, piece } = this;
    return { highest: curve.terms - 1, at: (t, length) => curve.jetsAt(t, length, piece) };
  }

  writePolynomial(slot: number, out: T[]): void {
    this.curve.writePolynomial(this.piece, slot, [this.previous.t, this.t], out);
  }

  protected stepTo(to: T): void {
    const { A, curve, previous, state } = this;
    previous.t = this.t;
    previous.state.assign(state);
    this.piece = curve.pieceAt(A.div(A.add(this.t, to), A.number(2)));
    this.t = to;
    curve.valuesAt(to, state, this.piece);
  }

  /** The length to suggest for a step to a time. One to the end overshoots, so that rounding leaves no sliver. */
  protected lengthTo(t: T): number {
    const { A } = this;
    return Math.abs(A.toNumber(A.sub(t, this.t))) * (A.isZero(A.sub(t, this.end)) ? 2 : 1);
  }
}

import { evaluate, type Point } from "../ad/evaluate.js";
import { Expansion } from "../ad/expansion.js";
import type { Expr, Variable } from "../ad/expr.js";
import {
  type Arithmetic,
  factorial,
  lesser,
  polynomialAt,
  roundings,
  signOf,
  type Vector,
  wholePower,
} from "../numeric/arithmetic.js";
import { Jittered } from "../numeric/jitter.js";
import { lazy, range } from "../support/collections.js";
import { jetsAt } from "./derivatives.js";
import type { Problem } from "./problem.js";
import { log2SpanOf } from "./start.js";

/** How many terms of its series may vanish before a value is taken to stay. On an array, each costs a level. */
const [TERMS, ARRAY_TERMS] = [10, 4];
/** How far ahead a value is looked at, in rounding errors of t; or at t = 0, of the time in which the solution changes. */
const GLANCE = { ofTime: 256, ofScale: 16 };

/** The solution at one time, and the way that it moves on under one set of equations. */
export class Moment<T> {
  /** The state as it was given. Higher derivatives come from the equations. */
  readonly point: Point<T>;
  /** Derivatives of all orders that meet the equations, as near to that state as they allow. */
  readonly projected: Point<T>;
  private readonly A: Arithmetic<T>;
  private readonly count: number;
  /** In a unit that points the way of the run, and over which the series converge. */
  private readonly jets = lazy(() => this.expand());

  constructor(
    readonly problem: Problem<T>,
    readonly parameters: readonly T[],
    readonly node: { readonly t: T; readonly state: Vector<T> },
    /** From the start to the end of the run. */
    readonly span: number,
  ) {
    const { arithmetic: A, layout } = problem;
    const held = ({ index, order }: Variable) =>
      order <= layout.orders[index] ? node.state.get(layout.slotOf(index, order)) : undefined;
    this.A = A;
    this.count = problem.array ? ARRAY_TERMS : TERMS;
    this.point = { time: node.t, parameters, variable: (x) => held(x) ?? this.derivative(x.index, x.order) ?? A.zero };
    this.projected = { ...this.point, variable: (x) => this.derivative(x.index, x.order) ?? held(x) ?? A.zero };
  }

  /** The derivative in time of each value of the state. */
  get rates(): T[] {
    const { layout } = this.problem;
    return layout.slots.map(({ unknown, order }, slot) =>
      order < layout.orders[unknown]
        ? this.node.state.get(slot + 1)
        : (this.derivative(unknown, order + 1) ?? this.A.zero),
    );
  }

  /** The time over which the series converge, at most the length of the run. */
  private get timeScale(): T {
    return this.A.abs(this.jets().unit);
  }

  /** How fast an expression changes in the direction of the run. */
  rateOf(value: Expr, parameters: readonly T[]): T {
    return this.A.div(this.terms(value, parameters, 2)[1] ?? this.A.zero, this.timeScale);
  }

  /** The sign of an expression's next change, which is 0 if it stays. What lasts a few roundings of t does not count. */
  sideAhead(value: Expr, parameters: readonly T[]): number {
    const { A } = this;
    const ofTime = GLANCE.ofTime * A.toNumber(A.div(A.abs(this.node.t), this.timeScale));
    const glance = lesser(A, A.number(0.1), roundings(A, ofTime || GLANCE.ofScale));
    const [[, ...terms], [, ...disturbed]] = [undefined, new Jittered(A)].map((jitter) =>
      this.terms(value, parameters, this.count, jitter),
    );
    // A term that is no more than its rounding errors counts as 0.
    const changes = terms.map((term, m) =>
      A.less(A.abs(term), A.abs(A.sub(term, disturbed[m] ?? term))) ? A.zero : term,
    );
    return signOf(A, polynomialAt(A, changes, glance));
  }

  /** The Taylor coefficients of an expression, as far as it has any. */
  private terms(value: Expr, parameters: readonly T[], count: number, jitter?: Jittered<T>): T[] {
    const { A } = this;
    const jets = this.jets();
    const expansion = new Expansion<T>(jitter ?? A, (leaf, m) => {
      if (!leaf.varies) return evaluate(A, leaf, { ...this.point, parameters });
      if (!leaf.variable) return [jets.t, jets.unit][m] ?? A.zero;
      const { index, order } = leaf.variable;
      return (jitter ?? A).div(jets.get(index, order + m), A.mul(factorial(A, m), wholePower(A, jets.unit, order)));
    });
    expansion.coefficient(value, count - 1);
    const terms = range(count).map((m) => expansion.known(value, m));
    const end = terms.findIndex((term) => !A.isFinite(term));
    return end < 0 ? terms : terms.slice(0, end);
  }

  private derivative(unknown: number, order: number): T | undefined {
    const { A } = this;
    const jets = this.jets();
    const value = order < jets.length ? jets.derivative(unknown, order) : undefined;
    return value !== undefined && A.isFinite(value) ? value : undefined;
  }

  private expand() {
    const { A, problem, count } = this;
    const { orders } = problem.layout;
    const jets = jetsAt(problem, this.parameters, this.node, count, log2SpanOf(this));
    const log2Radius = jets.log2Radius(
      orders,
      count,
      orders.map(() => 0),
    );
    const log2Unit = Math.floor(Math.min(log2Radius, log2SpanOf(this)));
    return jets.assign(jets, A.mul(A.number(Math.sign(this.span)), A.exp2(log2Unit)));
  }
}

import { Curve } from "../../collocation/curve.js";
import type { Barrier, CarriedDerivatives, Interpolant, Node, Stepper } from "../../integrate/method.js";
import { ErrorScale, type Tolerance } from "../../integrate/tolerance.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { lazy } from "../../support/collections.js";
import { attempt, DaeError } from "../../support/errors.js";
import type { FirstOrderForm } from "../array/first-order.js";

/** A solution on a grid, as the values of the first-order form. */
export interface Polygon<T> {
  readonly start: Node<T>;
  readonly first: Node<T>;
  /** It throws where it cannot go on. */
  readonly later: Iterator<Node<T>>;
  /** Ends it, and returns its warnings. */
  finish(): string[];
}

/**
 * Hands a polygon to the driver, side by side.
 * Unlike `CurveStepper`, it learns each node only as it goes, and makes a curve only if that is asked for.
 */
export class PolygonStepper<T> implements Stepper<T> {
  readonly state: Vector<T>;
  readonly errors: ErrorScale<T>;
  readonly formulation = "strangeness-free form";
  private readonly A: Arithmetic<T>;
  private t: T;
  /** The last side, or before any step the first. */
  private side: () => Curve<T>;
  private here: Node<T>;
  private next: Node<T> | DaeError | undefined;

  constructor(
    private readonly form: FirstOrderForm<T>,
    private readonly polygon: Polygon<T>,
    private readonly end: T,
    tolerance: Tolerance<T>,
  ) {
    const { arithmetic: A, layout } = form.original;
    const { start, first } = polygon;
    [this.A, this.t, this.here, this.next] = [A, start.t, start, first];
    this.side = this.sideTo(first);
    this.state = this.side().valuesAt(start.t, undefined, 0);
    for (const [j, slot] of form.slots.entries()) this.state.set(slot, start.state.get(j));
    const fading = layout.slots.map(() => false);
    this.errors = new ErrorScale(A, tolerance, this.state, fading);
  }

  /** The step to the end overshoots, so that rounding leaves no sliver. */
  suggest(): number {
    const { A, next } = this;
    if (!next || next instanceof DaeError) return 0;
    return Math.abs(A.toNumber(A.sub(next.t, this.t))) * (A.isZero(A.sub(next.t, this.end)) ? 2 : 1);
  }

  attempt(to: T): boolean {
    const { A, next, state, here } = this;
    if (!next || next instanceof DaeError) return false;
    const { slots, original } = this.form;
    for (const [j, slot] of slots.entries()) {
      const { unknown, order } = original.layout.slots[slot];
      state.set(slot, next.state.get(j));
      if (order < original.layout.orders[unknown])
        state.set(slot + 1, A.div(A.sub(next.state.get(j), here.state.get(j)), A.sub(next.t, here.t)));
    }
    this.side = this.sideTo(next);
    [this.t, this.here] = [to, next];
    this.next = attempt(() => this.polygon.later.next().value);
    return true;
  }

  interpolant(): Interpolant<T> {
    const { side } = this;
    return (t, out) => side().valuesAt(t, out, 0);
  }

  writePolynomial(slot: number, out: T[]): void {
    this.side().writePolynomial(0, slot, this.side().times, out);
  }

  derivatives(): CarriedDerivatives<T> {
    const { side } = this;
    return { highest: 1, at: (t, length) => side().jetsAt(t, length, 0) };
  }

  barrier(): Barrier<T> | undefined {
    return this.next instanceof DaeError ? { t: this.t, error: this.next } : undefined;
  }

  obstacle(): undefined {}

  finish(): string[] {
    return this.polygon.finish();
  }

  private sideTo(to: Node<T>): () => Curve<T> {
    const { A, here, form } = this;
    return lazy(() => {
      const line = new Curve(A, form.state, [here.t, to.t], 2);
      for (const j of form.slots.keys()) {
        const half = A.div(A.sub(to.state.get(j), here.state.get(j)), A.number(2));
        line.data.set(2 * j, A.add(here.state.get(j), half));
        line.data.set(2 * j + 1, half);
      }
      return line.as(form.original.layout);
    });
  }
}

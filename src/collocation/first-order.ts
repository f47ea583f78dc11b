import type { Jets } from "../consistent/jets.js";
import { StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, type Matrix, matrixOf, type Vector } from "../numeric/arithmetic.js";
import { vectorFrom } from "../numeric/vectors.js";
import type { Equations } from "./equations.js";
import { linkedSlots, placeInFirstOrder } from "./layouts.js";

/**
 * Equations of any order as f(t, x, x') = 0. The state x holds each unknown with its derivatives below the highest, and
 * after the given equations come those that make one of these the derivative of another. It reads the
 * given equations' own kernel, where `firstOrderFormOf` writes a new model, which can be differentiated but must be compiled.
 */
export class FirstOrder<T> {
  readonly layout: StateLayout;
  private readonly A: Arithmetic<T>;
  private readonly evaluate: ReturnType<Equations<T>["evaluatorFor"]>;
  private readonly linked: readonly number[];
  private readonly values: Vector<T>;
  private readonly results: Vector<T>;

  constructor(
    private readonly equations: Equations<T>,
    variables: readonly string[],
    orders: readonly number[],
    parameters: readonly T[],
  ) {
    const { A, leaves, count, partials } = equations;
    const layout = StateLayout.below(variables, orders);
    this.A = A;
    this.layout = layout;
    this.evaluate = equations.evaluatorFor(parameters);
    this.linked = linkedSlots(layout);
    [this.values, this.results] = [A.vector(leaves.length), A.vector(count + partials.length)];
  }

  /** The state in some jets, or with `shift` 1 its derivative. */
  stateIn(jets: Jets<T>, shift = 0): Vector<T> {
    return vectorFrom(this.A, this.layout.slots, ({ unknown, order }) => jets.derivative(unknown, order + shift));
  }

  residuals(t: T, x: Vector<T>, rates: Vector<T>): Vector<T> {
    const { A, equations, values, results } = this;
    equations.leaves.forEach(({ unknown, order }, k) => {
      const { slot, shift } = placeInFirstOrder(this.layout, unknown, order);
      values.set(k, (shift > 0 ? rates : x).get(slot));
    });
    this.evaluate(t, values, 0, results, 0, 1);
    const residuals = A.vector(x.length);
    residuals.assign(results.view(0, equations.count));
    for (const [k, slot] of this.linked.entries())
      residuals.set(equations.count + k, A.sub(rates.get(slot), x.get(slot + 1)));
    return residuals;
  }

  /** E = ∂f/∂x' and F = ∂f/∂x. */
  pencil(t: T, x: Vector<T>, rates: Vector<T>): { E: Matrix<T>; F: Matrix<T> } {
    const { A, results } = this;
    const { count, partials } = this.equations;
    const { size } = this.layout;
    const [E, F] = [0, 1].map(() => matrixOf(A, size, size, () => A.zero));
    this.residuals(t, x, rates);
    partials.forEach(({ row, column, order }, p) => {
      const { slot, shift } = placeInFirstOrder(this.layout, column, order);
      (shift > 0 ? E : F).entries.set(row * size + slot, results.get(count + p));
    });
    for (const [k, slot] of this.linked.entries()) {
      E.entries.set((count + k) * size + slot, A.one);
      F.entries.set((count + k) * size + slot + 1, A.neg(A.one));
    }
    return { E, F };
  }
}

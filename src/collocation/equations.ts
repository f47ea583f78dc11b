import type { Expr, Variable } from "../ad/expr.js";
import { hasSwitches, variablesOf } from "../ad/traverse.js";
import { Linearization } from "../consistent/linearization.js";
import type { Precision, Problem } from "../consistent/problem.js";
import { KernelPool } from "../kernel/kernel.js";
import { seriesProgramOf } from "../kernel/series-program.js";
import type { Slot } from "../kernel/state-layout.js";
import { type Arithmetic, factorial, type Vector } from "../numeric/arithmetic.js";
import { tabulated } from "../numeric/tabulated.js";
import { isLinear, type PartialDerivative, partialsOfAll } from "../structural/jacobian.js";
import { largest, lookup, positions } from "../support/collections.js";

/** Reads the value of leaf k at `from + k stride`, and writes result r to `to + r stride`. */
type Evaluate<T> = (t: T, values: Vector<T>, from: number, out: Vector<T>, to: number, stride: number) => void;

/** Residuals, and their partial derivatives, as functions of time and of some derivatives of the unknowns. */
export class Equations<T> {
  readonly A: Arithmetic<T>;
  readonly leaves: readonly Slot[];
  readonly partials: readonly PartialDerivative[];
  readonly isLinear: boolean;
  /** The results are the residuals, and then the partial derivatives. */
  readonly evaluatorFor: (parameters: readonly T[]) => Evaluate<T>;

  constructor(
    precision: Precision<T>,
    readonly residuals: readonly Expr[],
    unknownCount: number,
  ) {
    const leaves = variablesOf(residuals);
    this.A = precision.arithmetic;
    this.leaves = leaves.flatMap(({ variable }) =>
      variable ? { unknown: variable.index, order: variable.order } : [],
    );
    this.partials = partialsOfAll(residuals);
    const slopes = this.partials.map(({ value }) => value);
    this.isLinear = isLinear(residuals, this.partials);
    this.evaluatorFor = hasSwitches(residuals)
      ? this.interpreted(leaves)
      : this.compiled(precision, residuals.concat(slopes), unknownCount);
  }

  get count(): number {
    return this.residuals.length;
  }

  private compiled({ backend }: Precision<T>, roots: readonly Expr[], unknownCount: number) {
    const { A, leaves } = this;
    const pool = new KernelPool(A, seriesProgramOf(roots, unknownCount, true), backend);
    const divisors = leaves.map(({ order }) => factorial(A, order));
    const reach = largest(leaves.map(({ order }) => order));
    return (parameters: readonly T[]): Evaluate<T> => {
      // It keeps nothing from one point to the next, so all runs can share it.
      const kernel = pool.take(parameters, reach);
      pool.giveBack(kernel);
      const { series } = kernel;
      const places = leaves.map(({ unknown, order }) => order * kernel.stride + unknown);
      return (t, values, from, out, to, stride) => {
        kernel.reset(parameters);
        kernel.setTime(t, A.one);
        for (let k = 0; k < places.length; k++)
          series.set(places[k], A.div(values.get(from + k * stride), divisors[k]));
        kernel.project();
        for (let r = 0; r < roots.length; r++) out.set(to + r * stride, series.get(unknownCount + r));
      };
    };
  }

  /** Kernels are for smooth equations. Here each point takes the branch that is in force at it. */
  private interpreted(leaves: readonly Expr[]) {
    const linearization = new Linearization(this.residuals, leaves);
    const { rows, columns } = linearization.pattern;
    const places = positions(leaves.map(({ variable }) => variable));
    const entries = positions(
      rows.map((row, p) => `${row} ${this.leaves[columns[p]].unknown} ${this.leaves[columns[p]].order}`),
    );
    const order = this.partials.map(({ row, column, order }) => lookup(entries, `${row} ${column} ${order}`));
    return (parameters: readonly T[]): Evaluate<T> =>
      (time, values, from, out, to, stride) => {
        const variable = (x: Variable) => values.get(from + lookup(places, x) * stride);
        const { residuals, jacobian } = linearization.at(this.A, { time, parameters, variable });
        for (const [r, value] of residuals.concat(order.map((p) => jacobian[p])).entries())
          out.set(to + r * stride, value);
      };
  }
}

/** Some equations in the unknowns of a problem. They are compiled once. */
export function equationsOf<T>(problem: Problem<T>, residuals: readonly Expr[]): Equations<T> {
  return tabulated(problem, residuals, () => new Equations(problem, residuals, problem.layout.orders.length));
}

/** The model's own equations; or in a run through switches, those of the branch in force. */
export function smoothResiduals<T>({ system }: Problem<T>): readonly Expr[] {
  return system.isPiecewise ? system.residuals : system.written.residuals;
}

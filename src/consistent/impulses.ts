import { timeDerivatives } from "../ad/derivatives.js";
import { type Point, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { type Arithmetic, entriesOf, vectorOf } from "../numeric/arithmetic.js";
import { type Factorization, factorization } from "../numeric/factorization.js";
import { AGREEMENT } from "../numeric/newton.js";
import { endOfPath } from "../numeric/path.js";
import { partialsOfAll } from "../structural/jacobian.js";
import { ownOrder } from "../structural/structure.js";
import type { System } from "../structural/system.js";
import { largest, lazy, positions, range } from "../support/collections.js";
import { Linearization } from "./linearization.js";

/** A constraint within this many rounding errors is met. */
const ROUNDINGS = 16;

/** The values after a jump, and whether the equations determine it. */
export interface Jump<T> {
  readonly point: Point<T>;
  readonly isSure: boolean;
}

/**
 * Where constraints change at once, values jump, and their derivatives hold impulses. The equations say how: the jump is
 * the limit of an ever faster smooth change, so it keeps momentum and charge.
 *
 * It is Pryce's scheme, carried on to derivatives of negative order, which stand for impulses. At stage k < 0, derivative
 * m = k + c of an equation is a constraint if m >= 0. Otherwise it is an integral of the equation across the switch, which
 * vanishes:  sum of ∂f/∂x^(q) Δx^(q + m) = 0.  Each stage has the system Jacobian as its matrix.
 */
export class Impulses<T> {
  /** The number of stages with constraints. Row and column i * depth + s are at stage s - depth. */
  private readonly depth: number;
  /** The derivatives that exist, their columns, and which of them are carried from step to step. */
  private readonly leaves: Expr[] = [];
  private readonly columns: number[] = [];
  private readonly carried: number[] = [];
  private readonly rows: number[] = [];
  private readonly constraints: Linearization;
  private readonly matrix = lazy(() => this.assemble());

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: System,
  ) {
    const { graph, structure, residuals, model } = system;
    const depth = largest(structure.c);
    const derivative = timeDerivatives(graph);
    const constraints: Expr[] = [];
    for (const [i, name] of model.variables.entries()) {
      for (const s of range(depth)) {
        const [m, order] = [structure.c[i] + s - depth, structure.d[i] + s - depth];
        if (m >= 0) this.rows[constraints.push(derivative(residuals[i], m)) - 1] = i * depth + s;
        if (order >= 0 && order < ownOrder(structure, i)) this.carried.push(this.leaves.length);
        if (order >= 0) this.columns[this.leaves.push(graph.variable(i, name, order)) - 1] = i * depth + s;
      }
    }
    this.depth = depth;
    this.constraints = new Linearization(constraints, this.leaves);
  }

  /** Whether a point meets the constraints as nearly as held values must. */
  areNeedless(point: Point<T>): boolean {
    return this.unmet(point, this.A.number(AGREEMENT)).length === 0;
  }

  from(before: Point<T>): Jump<T> {
    const { A, depth, leaves } = this;
    const unmet = this.unmet(before, A.mul(A.number(ROUNDINGS), A.epsilon));
    if (unmet.length === 0 || this.carried.length === 0) return { point: before, isSure: true };
    const places = positions(leaves.map(({ variable }) => variable));
    const pointAt = (x: readonly T[]): Point<T> => ({
      ...before,
      variable: (leaf) => x[places.get(leaf) ?? -1] ?? before.variable(leaf),
    });
    const { residuals } = this.constraints.at(A, before);
    const start = leaves.flatMap(({ variable }) => (variable ? [before.variable(variable)] : []));
    const end = endOfPath(A, (x) => this.direction(pointAt(x), residuals), start, this.carried);
    // An impulse in a rate meets the jump itself in terms that vary, and their product has no single value.
    const isEarly = this.unmet(before, A.number(AGREEMENT)).some((p) => this.rows[p] % depth < depth - 1);
    const hasMoved = end && this.carried.some((p) => !A.isZero(A.sub(end[p], start[p])));
    return {
      point: pointAt(end ?? start),
      isSure: end !== undefined && !(isEarly && hasMoved && this.matrix().varies),
    };
  }

  private unmet(point: Point<T>, share: T): number[] {
    const { A } = this;
    const { residuals, magnitudes } = this.constraints.at(A, point);
    return range(residuals.length).filter((p) => A.less(A.mul(share, magnitudes[p]), A.abs(residuals[p])));
  }

  /** The way that the values move while the constraints' residuals fall at an even pace. */
  private direction(point: Point<T>, residuals: readonly T[]): T[] | undefined {
    const { A } = this;
    const { lu, integrals } = this.matrix();
    if (!lu.factor(vectorOf(A, this.constraints.at(A, point).jacobian.concat(integrals.evaluate(A, point))))) return;
    const change = A.vector(this.depth * this.system.residuals.length);
    for (const [p, row] of this.rows.entries()) change.set(row, A.neg(residuals[p]));
    lu.solve(change);
    const entries = entriesOf(change);
    return this.columns.map((column) => entries[column]);
  }

  private assemble(): { lu: Factorization<T>; integrals: Tape; varies: boolean } {
    const { depth, system } = this;
    const { c, d } = system.structure;
    const rows = this.constraints.pattern.rows.map((p) => this.rows[p]);
    const columns = this.constraints.pattern.columns.map((p) => this.columns[p]);
    const entries: Expr[] = [];
    for (const { row: i, column: j, order, value } of partialsOfAll(system.residuals)) {
      const lag = d[j] - c[i] - order;
      for (let s = lag; s < depth - c[i]; s++) {
        rows.push(i * depth + s);
        columns.push(j * depth + s - lag);
        entries.push(value);
      }
    }
    const lu = factorization(this.A, depth * c.length, { rows, columns });
    return { lu, integrals: new Tape(entries), varies: entries.some(({ varies }) => varies) };
  }
}

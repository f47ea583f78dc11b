import { timeDerivatives } from "../ad/derivatives.js";
import { type Point, Tape } from "../ad/evaluate.js";
import type { Expr, Variable } from "../ad/expr.js";
import { type Arithmetic, entriesOf, powerOfEpsilon, roundings, vectorOf, widthOf } from "../numeric/arithmetic.js";
import { bigFloats } from "../numeric/big/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import { type Factorization, factorization } from "../numeric/factorization.js";
import { Jittered } from "../numeric/jitter.js";
import { AGREEMENT, type Iterate } from "../numeric/newton.js";
import { bitsForPath, endOfPath } from "../numeric/path.js";
import { partialsOfAll } from "../structural/jacobian.js";
import { ownOrder } from "../structural/structure.js";
import type { System } from "../structural/system.js";
import { largest, lazy, positions, range } from "../support/collections.js";
import { Linearization, linearizeAt } from "./linearization.js";

/** A constraint within this many rounding errors is met. */
const ROUNDINGS = 16;
/** A change that exaggerated rounding alters by more than this share is none. */
const FIRM = 0.01;

/** The values after a jump, and whether the equations determine it. */
export interface Jump<T> {
  readonly point: Point<T>;
  readonly isSure: boolean;
  /** Present if there is a jump. */
  readonly kick?: Kick<T>;
}

/** What happens during a jump. */
export interface Kick<T> {
  /** The values that the model differentiates, and their changes. */
  readonly moves: readonly (readonly [leaf: Expr, change: T])[];
  /** The sign of an expression's impulse, in the direction of the run; 0 if it has none. */
  signOf(value: Expr, parameters: readonly T[], direction: number): number;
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
  private readonly places: ReadonlyMap<Variable | undefined, number>;
  private readonly constraints: Linearization;
  private readonly matrix = lazy(() => this.assemble());
  private readonly wider = lazy(
    (): Impulses<BigFloat> => new Impulses(bigFloats(bitsForPath(-this.A.log2(this.A.epsilon))), this.system),
  );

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
    this.places = positions(this.leaves.map(({ variable }) => variable));
    this.constraints = new Linearization(constraints, this.leaves);
  }

  /** Whether a point meets the constraints to half of the digits. */
  areNeedless(point: Point<T>): boolean {
    return this.unmet(this.constraints.at(this.A, point), powerOfEpsilon(this.A, 0.5)).length === 0;
  }

  from(before: Point<T>): Jump<T> {
    const { A, depth } = this;
    const misfit = this.constraints.at(A, before);
    const unmet = this.unmet(misfit, roundings(A, ROUNDINGS));
    if (unmet.length === 0) return { point: before, isSure: true };
    const { residuals } = misfit;
    const start = this.valuesAt(before);
    const end = widthOf(A) > 1 && this.mayCurve() ? this.endInWider(before) : this.endOfJump(before, residuals);
    // An impulse in a rate meets the jump itself in terms that vary, and their product has no single value.
    const isEarly = this.unmet(misfit, powerOfEpsilon(A, 0.5)).some((p) => this.rows[p] % depth < depth - 1);
    const hasMoved = end && this.carried.some((p) => !A.isZero(A.sub(end[p], start[p])));
    const isSure = end ? !(isEarly && hasMoved && this.matrix().varies) : this.carried.length === 0;
    return {
      point: this.withValues(before, end ?? start),
      isSure,
      kick: end && this.kickOf(before, residuals, start, end),
    };
  }

  private valuesAt(point: Point<T>): T[] {
    return this.leaves.flatMap(({ variable }) => (variable ? [point.variable(variable)] : []));
  }

  private withValues(point: Point<T>, x: readonly T[]): Point<T> {
    return { ...point, variable: (leaf) => x[this.places.get(leaf) ?? -1] ?? point.variable(leaf) };
  }

  private endOfJump(before: Point<T>, residuals: readonly T[]): readonly T[] | undefined {
    const field = (x: readonly T[]) => {
      const changes = this.changes(this.withValues(before, x), residuals);
      return changes && this.columns.map((column) => changes[column]);
    };
    return endOfPath(this.A, field, this.valuesAt(before), this.carried);
  }

  private mayCurve(): boolean {
    return this.matrix().varies || !this.system.blocks.every(({ isConstant }) => isConstant);
  }

  /** A path loses a share of the digits, which matters where they are many. */
  private endInWider(before: Point<T>): T[] | undefined {
    const [{ toBig, fromBig }, wider] = [this.A, this.wider()];
    const point: Point<BigFloat> = {
      time: toBig(before.time),
      parameters: before.parameters.map(toBig),
      variable: (leaf) => toBig(before.variable(leaf)),
    };
    return wider.endOfJump(point, wider.constraints.at(wider.A, point).residuals)?.map(fromBig);
  }

  private unmet({ residuals, magnitudes }: Omit<Iterate<T>, "x">, share: T): number[] {
    const { A } = this;
    return range(residuals.length).filter((p) => A.less(A.mul(share, magnitudes[p]), A.abs(residuals[p])));
  }

  /** The way that the values and impulses move, by column, while the constraints' residuals fall at an even pace. */
  private changes(point: Point<T>, residuals: readonly T[], jitter?: Jittered<T>): T[] | undefined {
    const { A } = this;
    const { lu, integrals } = this.matrix();
    const entries = this.constraints.at(A, point).jacobian.concat(integrals.evaluate(A, point));
    if (!lu.factor(vectorOf(A, jitter ? entries.map((entry) => jitter.disturb(entry)) : entries))) return undefined;
    const change = A.vector(this.depth * this.system.residuals.length);
    for (const [p, row] of this.rows.entries()) change.set(row, A.neg(residuals[p]));
    lu.solve(change);
    return entriesOf(change);
  }

  /** x^(q) has the impulse Δx^(q - 1), and with Δx^(q - 2) a stronger one, and so on. The strongest decides. */
  private kickOf(before: Point<T>, residuals: readonly T[], start: readonly T[], end: readonly T[]): Kick<T> {
    const { A, depth } = this;
    const [{ d }, { written }] = [this.system.structure, this.system];
    const [plain = [], disturbed = []] = [undefined, new Jittered(A)].map((jitter) =>
      this.changes(before, residuals, jitter)?.map(A.toNumber),
    );
    const changeOf = (unknown: number, order: number) => {
      const s = order - d[unknown] + depth;
      const [change, other] = [plain, disturbed].map((each) => (s >= 0 && s < depth ? each[unknown * depth + s] : 0));
      return Math.abs(change - other) < FIRM * Math.abs(change) ? change : 0;
    };
    return {
      moves: this.leaves.flatMap((leaf, p) =>
        leaf.variable && leaf.variable.order < written.orders[leaf.variable.index]
          ? [[leaf, A.sub(end[p], start[p])] as const]
          : [],
      ),
      signOf(value, parameters, direction) {
        const { leaves, slopes } = linearizeAt(A, value, { ...before, parameters });
        for (let n = depth; n > 0; n--) {
          const terms = leaves.map(({ variable: x }, k) =>
            x ? A.toNumber(slopes[k]) * changeOf(x.index, x.order - n) : 0,
          );
          const sum = terms.reduce((a, b) => a + b, 0);
          if (Math.abs(sum) > AGREEMENT * largest(terms.map(Math.abs))) return Math.sign(sum) * direction ** n;
        }
        return 0;
      },
    };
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

import { timeDerivatives } from "../../ad/derivatives.js";
import type { Expr } from "../../ad/expr.js";
import { variablesOf } from "../../ad/traverse.js";
import type { Precision } from "../../consistent/problem.js";
import type { Node } from "../../integrate/method.js";
import { type Kernel, KernelPool } from "../../kernel/kernel.js";
import { valuesProgramOf } from "../../kernel/plain-program.js";
import { StateLayout } from "../../kernel/state-layout.js";
import { type Arithmetic, powerOfEpsilon, type Vector, widthOf } from "../../numeric/arithmetic.js";
import { BlockLu } from "../../numeric/block-lu.js";
import { type Factorization, factorization, type Pattern } from "../../numeric/factorization.js";
import { isAllFinite } from "../../numeric/vectors.js";
import type { Part as Block } from "../../structural/decomposition.js";
import { partialsOfAll } from "../../structural/jacobian.js";
import type { Structure } from "../../structural/structure.js";
import { lookup, positions, range } from "../../support/collections.js";

/** Equations, and their analysis. */
interface Analysed {
  readonly residuals: readonly Expr[];
  readonly variables: readonly string[];
  readonly structure: Structure;
}

/** Some of the equations. Their kernel gives their residuals, and then their rows of the system Jacobian. */
interface Part<T> {
  readonly count: number;
  readonly entryCount: number;
  readonly kernels: KernelPool<T>;
}

export interface StageEquations<T> {
  readonly arithmetic: Arithmetic<T>;
  /** That of a *point*, which holds each unknown up to its derivative d[j], its *top*. */
  readonly layout: StateLayout;
  /** In a point, the slots of the tops, and all others. The derivative of one of those is in the next slot. */
  readonly tops: readonly number[];
  readonly moving: readonly number[];
  /** The constraints hold for the values so many derivatives below the tops. */
  readonly level: number;
  readonly balances: Part<T>;
  readonly constraints: Part<T>;
  readonly pattern: Pattern;
  readonly blocks: readonly Block[];
  readonly isLinear: boolean;
  readonly isConstant: boolean;
}

/** Each equation is differentiated until it is a constraint at that level; or, if it is past that, a balance. */
export function stageEquationsOf<T>(
  { arithmetic, backend }: Precision<T>,
  { residuals, variables, structure: { c, d, blocks } }: Analysed,
  level: number,
): StageEquations<T> {
  const layout = new StateLayout(variables, d);
  const derivative = timeDerivatives(residuals[0].graph);
  const levelOf = (i: number) => (c[i] < level ? 0 : level);
  const rows = range(residuals.length).sort((a, b) => levelOf(a) - levelOf(b));
  const rowAt = positions(rows);
  const entries = partialsOfAll(rows.map((i) => residuals[i])).filter(
    ({ row, column, order }) => order === d[column] - c[rows[row]],
  );
  const [balances, constraints] = [0, level].map((own) => {
    const roots = rows.filter((i) => levelOf(i) === own).map((i) => derivative(residuals[i], c[i] - own));
    const values = entries.filter(({ row }) => levelOf(rows[row]) === own).map(({ value }) => value);
    const isSolvedFor = ({ variable: x }: Expr) => x && x.order === d[x.index] - own;
    return {
      count: roots.length,
      entryCount: values.length,
      kernels: new KernelPool(arithmetic, valuesProgramOf([...roots, ...values], layout), backend),
      isLinear: !variablesOf(values).some(isSolvedFor),
    };
  });
  return {
    arithmetic,
    layout,
    tops: d.map((order, j) => layout.slotOf(j, order)),
    moving: range(layout.size).filter((slot) => layout.slots[slot].order < d[layout.slots[slot].unknown]),
    level,
    balances,
    constraints,
    pattern: { rows: entries.map(({ row }) => row), columns: entries.map(({ column }) => column) },
    blocks: blocks.map((block) => ({ ...block, rows: block.rows.map((i) => lookup(rowAt, i)) })),
    isLinear: balances.isLinear && constraints.isLinear,
    isConstant: !entries.some(({ value }) => value.varies),
  };
}

/** For each double's worth of digits. */
const MOST_ITERATIONS = 24;
/** Rates of contraction: one that is worth new factors, and one that shows noise if the factors are new. */
const [SLOW, STALLED] = [0.01, 0.5];

/**
 * The one implicit part of a half-explicit method. It finds the accelerations and multipliers at one point, from the
 * balances there and the constraints at the next point. Its matrix is [M B; G 0], with G from the next point.
 * It iterates in place to rounding, or just once if the equations are linear; `Iteration` stops at a tolerance.
 */
export class Stage<T> {
  private readonly A: Arithmetic<T>;
  private readonly balances: Kernel<T>;
  private readonly constraints: Kernel<T>;
  private readonly lu: Pick<Factorization<T>, "factor" | "solve">;
  private readonly entries: Vector<T>;
  /** The residuals, and then the correction. */
  private readonly right: Vector<T>;
  private readonly epsilon: number;
  private readonly halfEpsilon: T;
  private readonly most: number;
  private isFactored = false;

  constructor(
    private readonly equations: StageEquations<T>,
    parameters: readonly T[],
  ) {
    const { arithmetic: A, balances, constraints, pattern, blocks, tops } = equations;
    this.A = A;
    this.epsilon = 2 ** Math.max(-1000, A.log2(A.epsilon));
    this.halfEpsilon = powerOfEpsilon(A, 0.5);
    this.most = MOST_ITERATIONS * widthOf(A);
    [this.balances, this.constraints] = [balances, constraints].map(({ kernels }) => kernels.take(parameters, 0));
    this.lu = blocks.length > 1 ? new BlockLu(A, pattern, blocks) : factorization(A, tops.length, pattern);
    [this.entries, this.right] = [A.vector(pattern.rows.length), A.vector(tops.length)];
  }

  /** The tops of `here` are a guess, and what is constrained in `next` holds `weight` times them. Both are corrected, to rounding. */
  solve(here: Node<T>, next = here, weight = this.A.one): boolean {
    const { epsilon } = this;
    let old = Number.NaN;
    let rate = Number.NaN;
    // Noise can cycle between a rise and a steep fall, so after a stall all factors are new.
    let hasStalled = false;
    for (let i = 0; i < this.most; i++) {
      hasStalled ||= rate > STALLED;
      const isFresh = i === 0 || hasStalled || rate > SLOW;
      this.readBalances(here);
      this.readConstraints(next, weight);
      if (isFresh && !this.factor()) return false;
      this.correct(here, next, weight);
      if (this.equations.isLinear) return isAllFinite(this.A, this.right);
      const change = this.sizeOfCorrection(here, next, weight);
      rate = change / old;
      old = change;
      if (!(change < Infinity)) return false;
      if (change * (rate < STALLED ? rate : 1) <= epsilon) return true;
      if (isFresh && rate > STALLED && change < Math.cbrt(epsilon)) return true;
    }
    return false;
  }

  /** The same for linear equations, with only f from `here`, and M and B from `next` too. The guess must be 0. */
  solveAhead(here: Node<T>, next: Node<T>, weight: T): boolean {
    this.readBalances(here);
    if (!this.equations.isConstant) this.evaluate(this.balances, next);
    this.readConstraints(next, weight);
    if (!this.factor()) return false;
    this.correct(here, next, weight);
    return true;
  }

  release(): void {
    this.equations.balances.kernels.giveBack(this.balances);
    this.equations.constraints.kernels.giveBack(this.constraints);
  }

  private evaluate(kernel: Kernel<T>, { t, state }: Node<T>): void {
    kernel.hold(t, this.A.one, state);
  }

  private readBalances(point: Node<T>): void {
    const { right, balances } = this;
    this.evaluate(balances, point);
    for (let i = 0; i < this.equations.balances.count; i++) right.set(i, balances.series.get(i));
  }

  private readConstraints(point: Node<T>, weight: T): void {
    const { A, right, constraints } = this;
    const first = this.equations.balances.count;
    if (first < right.length) this.evaluate(constraints, point);
    for (let i = first; i < right.length; i++) right.set(i, A.div(constraints.series.get(i - first), weight));
  }

  private factor(): boolean {
    const { entries } = this;
    const { balances, constraints, isConstant } = this.equations;
    if (isConstant && this.isFactored) return true;
    for (let p = 0; p < balances.entryCount; p++) entries.set(p, this.balances.series.get(balances.count + p));
    for (let p = 0; p < constraints.entryCount; p++)
      entries.set(balances.entryCount + p, this.constraints.series.get(constraints.count + p));
    this.isFactored = this.lu.factor(entries);
    return this.isFactored;
  }

  private correct({ state: here }: Node<T>, { state: next }: Node<T>, weight: T): void {
    const { A, right } = this;
    const { tops, level, layout } = this.equations;
    this.lu.solve(right);
    for (let j = 0; j < tops.length; j++) {
      const [top, change] = [tops[j], right.get(j)];
      here.set(top, A.sub(here.get(top), change));
      if (next !== here && layout.orders[j] >= level)
        next.set(top - level, A.sub(next.get(top - level), A.mul(weight, change)));
    }
  }

  /** The largest change as a share of what it goes into. A value that is 0 by cancellation is measured beside the others. */
  private sizeOfCorrection({ state: here }: Node<T>, { state: next }: Node<T>, weight: T): number {
    const { A, right } = this;
    const { tops, level, layout } = this.equations;
    const sizeOf = (j: number) => {
      const own = A.abs(here.get(tops[j]));
      const isPassedOn = next !== here && layout.orders[j] >= level;
      return isPassedOn ? A.add(own, A.abs(A.div(next.get(tops[j] - level), weight))) : own;
    };
    let [most, change] = [A.zero, A.zero];
    for (let j = 0; j < tops.length; j++) most = A.max(most, sizeOf(j));
    const least = A.add(A.tiny, A.mul(this.halfEpsilon, most));
    for (let j = 0; j < tops.length; j++) change = A.max(change, A.div(A.abs(right.get(j)), A.add(least, sizeOf(j))));
    return A.toNumber(change);
  }
}

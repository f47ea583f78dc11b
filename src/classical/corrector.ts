import type { SeriesEvaluator } from "../consistent/equation-series.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { Jittered } from "../numeric/jitter.js";
import { LOG2_INFINITE_RATE, type Modes } from "../pencil/modes.js";
import { type SplitSolver, splitSolvers } from "../pencil/split-solver.js";
import type { Form } from "./form.js";
import { type Block, type Points, StageLayout, type Tables } from "./stages.js";
import { type UnrolledCorrection, unrollCorrection } from "./unrolled.js";

/** Factors serve for coefficients that differ from theirs by this share. */
const NEARLY = 1e-3;

/** Does the work that all runs share, for stages in these blocks. */
export function correctors<T>(form: Form<T>, blocks: readonly Block<T>[], withSlopes: boolean) {
  const { arithmetic: A, layout, equations } = form.problem;
  const [columns, none] = [new StageLayout(layout, form.orders, withSlopes), form.orders.map(() => 0)];
  const { newSolver, pivots } = splitSolvers(form.problem, { c: none, d: none, mostCount: blocks[0].count });
  const newUnrolled = pivots && blocks.length === 1 ? unrollCorrection(form, columns, blocks[0], pivots) : undefined;
  const columnsOfPartials = equations().partials.map(({ column, order }) => layout.slotOf(column, order));
  const count = blocks.length * blocks[0].count;
  return (parameters: readonly T[]) => {
    const unrolled = newUnrolled?.(parameters);
    const tables = unrolled?.tables ?? columns.tablesFor(A, count);
    return new Corrector(form, columns, tables, {
      solver: newSolver(parameters),
      unrolled,
      columnsOfPartials,
      parameters,
    });
  };
}

interface Means<T> {
  readonly solver: SplitSolver<T>;
  readonly unrolled: UnrolledCorrection<T> | undefined;
  readonly columnsOfPartials: readonly number[];
  readonly parameters: readonly T[];
}

/**
 * Newton's corrections to the stages of a step. Each derivative is an affine function of the values: a change δ in
 * those changes derivative m by `leading` (W/h)^m δ, with the `inverse` W of a block. So the stages meet the method's
 * formula from their prediction on, and only the model's equations are left to solve.
 */
export class Corrector<T> {
  /** For each column. It is 1 for a Runge-Kutta method. */
  readonly leading: Vector<T>;
  /** Of a single stage: the sum of its corrections, since that was cleared. */
  readonly moves: Vector<T>;
  /** The number of stages. */
  readonly count: number;
  h: T;
  private readonly A: Arithmetic<T>;
  private readonly residuals: SeriesEvaluator<T>;
  private readonly partials: SeriesEvaluator<T>;
  /** Each partial derivative times `leading`. */
  private readonly weighted: Vector<T>;
  /** What the factors were made for; undefined if they no longer serve. */
  private factored: Modes<T> | undefined;
  private readonly factoredRatios: Vector<T>;
  /** Present while the unrolled code has the factors. */
  private responder: UnrolledCorrection<T> | undefined;
  /** The sign of det P(σ) at the start, for σ beyond all rates of the model; 0 until it is known. */
  private firstSign = 0;
  private readonly jittered: Jittered<T>;

  constructor(
    private readonly form: Form<T>,
    readonly columns: StageLayout,
    readonly tables: Tables<T>,
    private readonly means: Means<T>,
  ) {
    const { arithmetic: A, equations } = form.problem;
    this.A = A;
    this.h = A.one;
    this.count = tables.times.length;
    this.leading = A.vector(columns.width);
    this.leading.fill(A.one);
    this.moves = A.vector(this.count === 1 ? columns.width : 0);
    this.factoredRatios = A.vector(columns.width);
    this.residuals = equations().residualValues(means.parameters, 0);
    this.partials = equations().partialValues(means.parameters, 0);
    this.weighted = A.vector(means.columnsOfPartials.length);
    this.jittered = new Jittered(A);
  }

  /** Makes it ready for a step, once `leading` is set. */
  setStep(h: T): void {
    const { A, leading, factoredRatios } = this;
    const { ratios } = this.tables;
    this.h = h;
    for (const chain of this.columns.chains) {
      for (let m = 1; m < chain.length; m++) {
        const ratio = A.div(leading.get(chain[m]), A.mul(h, leading.get(chain[m - 1])));
        const gap = A.abs(A.sub(ratio, factoredRatios.get(chain[m])));
        if (!A.less(gap, A.mul(A.number(NEARLY), A.abs(ratio)))) this.factored = undefined;
        ratios.set(chain[m], ratio);
      }
    }
  }

  isFactoredFor({ modes }: Block<T>): boolean {
    return modes === this.factored;
  }

  /** With the Jacobians at the middle stage. False if the matrix is singular. */
  factor({ first, count, modes }: Block<T>): boolean {
    const { A, weighted, leading, partials } = this;
    const { solver, unrolled, columnsOfPartials } = this.means;
    this.columns.evaluate(A, partials, this.tables, first + (count >> 1));
    partials.dropInfinite();
    for (let p = 0; p < weighted.length; p++)
      weighted.set(p, A.mul(partials.values.get(p), leading.get(columnsOfPartials[p])));
    this.firstSign ||= this.signAtInfinity(modes);
    this.factoredRatios.assign(this.tables.ratios);
    this.factored = solver.factor(modes, weighted, this.h) ? modes : undefined;
    const factors = unrolled && solver.unrolledFactors;
    if (factors) unrolled.load(factors);
    this.responder = factors && unrolled;
    return this.factored !== undefined;
  }

  /**
   * Whether det P has another sign for this step than it first had for a very short one. Then a mode of the model grows
   * faster than the step can follow, or the run has passed a singular point.
   */
  hasTurned(): boolean {
    const realMode = this.factored?.realMode ?? -1;
    return realMode >= 0 && this.means.solver.signAt(realMode) * this.firstSign < 0;
  }

  /** One step of Newton's method. */
  correct(block: Block<T>): void {
    const { unrolled } = this.means;
    if (unrolled) unrolled.evaluate();
    else for (let i = 0; i < block.count; i++) this.evaluate(this.tables, block.first + i, i);
    this.respond(block);
    this.apply(block);
  }

  /** Moves the unknowns at all stages to those of a state. */
  moveTo(block: Block<T>, state: Vector<T>): void {
    const { A, count } = this;
    const { chains } = this.columns;
    const gaps = A.vector(chains.length * count);
    for (const [j, [slot]] of chains.entries())
      for (let i = 0; i < block.count; i++)
        gaps.set(j * count + i, A.sub(state.get(slot), this.tables.values.get(slot * count + block.first + i)));
    this.spread(block, gaps);
    this.apply(block);
  }

  /** Sets the changes to what the residuals at some other points would call for, if they stood at these stages. */
  respondTo(block: Block<T>, points: Points<T>, places: readonly number[]): void {
    this.tables.residuals.fill(this.A.zero);
    for (let k = 0; k < places.length; k++) this.evaluate(points, k, places[k]);
    this.respond(block);
  }

  /** Sets them to what jitter in the equations calls for, which shows what rounding does to a step. */
  respondToJitter(block: Block<T>): void {
    const { A, tables, residuals } = this;
    const shaken = { values: tables.values, times: tables.times.clone() };
    const n = residuals.values.length;
    for (let i = 0, stage = block.first; i < block.count; i++, stage++) {
      this.evaluate(tables, stage, i);
      shaken.times.set(stage, this.jittered.disturb(tables.times.get(stage)));
      this.columns.evaluate(A, residuals, shaken, stage, true);
      tables.residuals.axpy(i * n, A.neg(A.one), residuals.values, 0, n);
    }
    this.respond(block);
  }

  release(): void {
    this.residuals.release();
    this.partials.release();
    this.means.solver.release?.();
    this.means.unrolled?.release();
  }

  private signAtInfinity(modes: Modes<T>): number {
    const { A, weighted, form } = this;
    const { solver } = this.means;
    const shortest = A.mul(this.h, A.exp2(-LOG2_INFINITE_RATE));
    const isKnown = modes.realMode >= 0 && !form.problem.array && solver.factor(modes, weighted, shortest);
    return isKnown ? solver.signAt(modes.realMode) : 0;
  }

  private evaluate(points: Points<T>, i: number, place: number): void {
    const { residuals } = this.tables;
    const { values } = this.residuals;
    this.columns.evaluate(this.A, this.residuals, points, i);
    for (let row = 0, at = place * values.length; row < values.length; row++) residuals.set(at + row, values.get(row));
  }

  private respond(block: Block<T>): void {
    if (this.responder) this.responder.respond();
    else this.spread(block, this.means.solver.solve(this.tables.residuals, 0, this.columns.chains.length));
  }

  /** From changes in the unknowns to those in all their derivatives. */
  private spread({ first, count, inverse }: Block<T>, corrections: Vector<T>): void {
    const { A } = this;
    const { changes, ratios } = this.tables;
    const { chains } = this.columns;
    const length = corrections.length / chains.length;
    for (let j = 0; j < chains.length; j++) {
      const chain = chains[j];
      for (let m = 0; m < chain.length; m++) {
        const at = chain[m] * this.count + first;
        for (let i = 0; i < count; i++) changes.set(at + i, m === 0 ? corrections.get(j * length + i) : A.zero);
        if (m === 0) continue;
        changes.addProduct(at, 1, inverse, changes, chain[m - 1] * this.count + first, 1);
        for (let i = 0; i < count; i++) changes.set(at + i, A.mul(ratios.get(chain[m]), changes.get(at + i)));
      }
    }
  }

  private apply({ first, count }: Block<T>): void {
    const { A, moves } = this;
    const { values, changes } = this.tables;
    if (count === this.count) values.axpy(0, A.one, changes, 0, changes.length);
    else for (let at = first; at < changes.length; at += this.count) values.axpy(at, A.one, changes, at, count);
    moves.axpy(0, A.one, changes, 0, moves.length);
  }
}

import type { SeriesEvaluator } from "../consistent/equation-series.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { Jittered } from "../numeric/jitter.js";
import { LOG2_INFINITE_RATE } from "../pencil/modes.js";
import type { SplitSolver } from "../pencil/split-solver.js";
import type { Form } from "./form.js";
import type { Judge } from "./judge.js";
import type { Block, Stages } from "./stages.js";

/** Factors serve for coefficients that differ from theirs by this share. */
const NEARLY = 1e-3;
const NOISE_SAMPLES = 2;

/**
 * Newton's corrections to the stages of a step. Each derivative is an affine function of the values: a change δ in
 * those changes derivative m by `leading` (W/h)^m δ, with the `inverse` W of a block. So the stages meet the method's
 * formula from their prediction on, and only the model's equations are left to solve.
 */
export class Corrector<T> {
  /** For each column. It is 1 for a Runge-Kutta method. */
  readonly leading: Vector<T>;
  /** The last correction, and the sum of all since they were cleared; as the values are laid out. */
  readonly changes: Vector<T>;
  readonly moves: Vector<T>;
  private readonly A: Arithmetic<T>;
  private readonly residuals: SeriesEvaluator<T>;
  private readonly partials: SeriesEvaluator<T>;
  /** For each partial derivative, its column; and its value times `leading`. */
  private readonly columnsOfPartials: readonly number[];
  private readonly weighted: Vector<T>;
  /** Stage by stage. */
  private readonly right: Vector<T>;
  /** leading / h^m, for the present step and for the factors. */
  private readonly gains: Vector<T>;
  private readonly factoredGains: Vector<T>;
  private factored: Block<T>["modes"] | undefined;
  private h: T;
  /** The sign of det P(σ) at the start, for σ beyond all rates of the model; 0 until it is known. */
  private firstSign = 0;
  private readonly jittered: Jittered<T>;

  constructor(
    private readonly form: Form<T>,
    parameters: readonly T[],
    private readonly stages: Stages<T>,
    private readonly solver: SplitSolver<T>,
    private readonly judge: Judge<T>,
  ) {
    const { arithmetic: A, layout, equations } = form.problem;
    const { partials, residualValues, partialValues } = equations();
    const { width, count } = stages;
    [this.A, this.h] = [A, A.one];
    [this.leading, this.gains, this.factoredGains] = [0, 1, 2].map(() => A.vector(width));
    [this.changes, this.moves] = [0, 1].map(() => A.vector(width * count));
    this.leading.fill(A.one);
    this.residuals = residualValues(parameters, 0);
    this.partials = partialValues(parameters, 0);
    this.columnsOfPartials = partials.map(({ column, order }) => layout.slotOf(column, order));
    this.weighted = A.vector(partials.length);
    this.right = A.vector(count * form.orders.length);
    this.jittered = new Jittered(A);
  }

  /** Makes it ready for a step, once `leading` is set. */
  setStep(h: T): void {
    const { A, gains, leading } = this;
    const inverse = A.div(A.one, h);
    this.h = h;
    for (const chain of this.stages.chains) {
      for (let m = 0, power = A.one; m < chain.length; m++, power = A.mul(power, inverse))
        gains.set(chain[m], A.mul(leading.get(chain[m]), power));
    }
  }

  /** Evaluates the Jacobians at a stage. */
  linearize(stage: number): void {
    this.stages.evaluate(this.partials, stage);
    this.partials.dropInfinite();
    this.factored = undefined;
  }

  isFactoredFor({ modes }: Block<T>): boolean {
    const { A, gains, factoredGains } = this;
    if (modes !== this.factored) return false;
    for (let column = 0; column < gains.length; column++) {
      const gap = A.abs(A.sub(gains.get(column), factoredGains.get(column)));
      if (A.less(A.mul(A.number(NEARLY), A.abs(gains.get(column))), gap)) return false;
    }
    return true;
  }

  /** False if the matrix is singular. */
  factor({ modes }: Block<T>): boolean {
    const { A, weighted, columnsOfPartials, leading } = this;
    for (let p = 0; p < weighted.length; p++)
      weighted.set(p, A.mul(this.partials.values.get(p), leading.get(columnsOfPartials[p])));
    this.firstSign ||= this.signAtInfinity(modes);
    this.factoredGains.assign(this.gains);
    this.factored = this.solver.factor(modes, weighted, this.h) ? modes : undefined;
    return this.factored !== undefined;
  }

  /**
   * Whether det P has another sign for this step than it first had for a very short one. Then a mode of the model grows
   * faster than the step can follow, or the run has passed a singular point.
   */
  hasTurned(): boolean {
    const realMode = this.factored?.realMode ?? -1;
    return realMode >= 0 && this.solver.signAt(realMode) * this.firstSign < 0;
  }

  /** One step of Newton's method. Returns its size, as a share of the tolerance. */
  correct(block: Block<T>): number {
    for (let i = 0; i < block.count; i++) this.evaluate(block.first + i, i);
    this.respond(block);
    this.apply(block);
    return this.sizeOf(block, this.changes);
  }

  /** The size of the last correction once more, after the noise in it has been measured. */
  sizeBeyondNoise(block: Block<T>): number {
    const last = this.changes.clone();
    this.measureNoise(block);
    return this.sizeOf(block, last);
  }

  /** Moves the unknowns at all stages to those of a state. */
  moveTo(block: Block<T>, state: Vector<T>): void {
    const { A, stages } = this;
    const { chains, count, values } = stages;
    const gaps = A.vector(chains.length * count);
    for (const [j, [slot]] of chains.entries())
      for (let i = 0; i < block.count; i++)
        gaps.set(j * count + i, A.sub(state.get(slot), values.get(slot * count + block.first + i)));
    this.spread(block, gaps);
    this.apply(block);
  }

  /** Sets `changes` to the correction that the residuals at some other points would call for, if they stood at these stages. */
  respondTo(block: Block<T>, points: Stages<T>, places: readonly number[]): void {
    this.right.fill(this.A.zero);
    for (let k = 0; k < places.length; k++) this.evaluate(k, places[k], points);
    this.respond(block);
  }

  /** The corrections that jitter in the equations calls for show what rounding does to a step. */
  measureNoise(block: Block<T>): void {
    const { A, stages, right, residuals, judge } = this;
    const [n, last] = [stages.chains.length, block.first + block.count - 1];
    const stateIn = (table: Vector<T>) => stages.read(table, last, A.vector(this.form.problem.layout.size));
    judge.noise.discardFresh();
    for (let sample = 0; sample < NOISE_SAMPLES; sample++) {
      for (let i = 0, stage = block.first; stage <= last; i++, stage++) {
        this.evaluate(stage, i);
        stages.evaluate(residuals, stage, this.jittered.disturb(stages.times.get(stage)), true);
        right.axpy(i * n, A.neg(A.one), residuals.values, 0, n);
      }
      this.respond(block);
      const node = { t: stages.times.get(last), state: stateIn(stages.values) };
      judge.sampleNoise(node, stateIn(this.changes), Math.abs(A.toNumber(this.h)), sample === 0);
    }
  }

  release(): void {
    this.residuals.release();
    this.partials.release();
    this.solver.release?.();
  }

  private signAtInfinity(modes: Block<T>["modes"]): number {
    const { A, solver } = this;
    const isKnown =
      modes.realMode >= 0 &&
      !this.form.problem.array &&
      solver.factor(modes, this.weighted, A.mul(this.h, A.exp2(-LOG2_INFINITE_RATE)));
    return isKnown ? solver.signAt(modes.realMode) : 0;
  }

  private evaluate(stage: number, place: number, points = this.stages): void {
    const { right } = this;
    const { values } = this.residuals;
    points.evaluate(this.residuals, stage);
    for (let i = 0, at = place * values.length; i < values.length; i++) right.set(at + i, values.get(i));
  }

  private respond(block: Block<T>): void {
    this.spread(block, this.solver.solve(this.right, 0, this.stages.chains.length));
  }

  /** From changes in the unknowns to those in all their derivatives. */
  private spread({ first, count, inverse }: Block<T>, corrections: Vector<T>): void {
    const { A, changes, gains, stages } = this;
    const length = corrections.length / stages.chains.length;
    for (let j = 0; j < stages.chains.length; j++) {
      const chain = stages.chains[j];
      let at = chain[0] * stages.count + first;
      for (let i = 0; i < count; i++) changes.set(at + i, corrections.get(j * length + i));
      for (let m = 1; m < chain.length; m++) {
        const [below, ratio] = [at, A.div(gains.get(chain[m]), gains.get(chain[m - 1]))];
        at = chain[m] * stages.count + first;
        for (let i = 0; i < count; i++) changes.set(at + i, A.zero);
        changes.addProduct(at, 1, inverse, changes, below, 1);
        for (let i = 0; i < count; i++) changes.set(at + i, A.mul(ratio, changes.get(at + i)));
      }
    }
  }

  private apply({ first, count }: Block<T>): void {
    const { A, changes, moves, stages } = this;
    const [runs, length] = count === stages.count ? [1, changes.length] : [stages.width, count];
    for (let run = 0, at = first; run < runs; run++, at += stages.count) {
      stages.values.axpy(at, A.one, changes, at, length);
      if (stages.count === 1) moves.axpy(at, A.one, changes, at, length);
    }
  }

  private sizeOf({ first, count }: Block<T>, changes: Vector<T>): number {
    const { A, judge, stages } = this;
    const h = Math.abs(A.toNumber(this.h));
    const { judged } = this.form;
    let worst = 0;
    for (let k = 0; k < judged.length; k++) {
      const at = judged[k] * stages.count + first;
      let change = A.zero;
      for (let i = 0; i < count; i++) change = A.max(change, A.abs(changes.get(at + i)));
      worst = Math.max(worst, judge.shareOfCorrection(judged[k], change, stages.values.get(at + count - 1), h));
    }
    return worst;
  }
}

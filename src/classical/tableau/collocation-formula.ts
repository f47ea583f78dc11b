import type { Node, RunSetup } from "../../integrate/method.js";
import type { Matrix, Vector } from "../../numeric/arithmetic.js";
import type { Piece } from "../dense-output.js";
import type { Form } from "../form.js";
import type { Judge } from "../judge.js";
import { type Points, readPoint } from "../stages.js";
import { TableauFormula } from "./formula.js";
import type { Polynomials } from "./polynomials.js";
import type { Bound } from "./step.js";

/** One step beyond its own, each further term of a series has errors that are larger by about this many bits. */
const BITS_PER_TERM = 2.6;
/** The estimate amplifies rounding errors about so much. */
const NOISE_GAIN = 2;
/** The tolerance says nothing of the terms of a fixed step. */
const TERMS_OF_FIXED_STEPS = 4;

/**
 * A collocation method, such as Radau's or Gauss's. Its error is that of its polynomial between the stages, which is far
 * larger than that at the ends of the steps, and holds for stiff and algebraic values too.
 */
export class CollocationFormula<T> extends TableauFormula<T> {
  private readonly probes: Points<T> & { readonly count: number };
  private readonly places: readonly number[];
  /** The prediction: from the stages to a polynomial, those of the highest derivatives in the last step, and from them to the next stages. */
  private readonly toSeries: Matrix<T>;
  private readonly series: Vector<T>;
  private readonly toStages: Matrix<T>;
  private lastStep: T | undefined;
  private readonly state: Vector<T>;

  constructor(
    form: Form<T>,
    setup: RunSetup<T>,
    judge: Judge<T>,
    scheme: Bound<T>,
    private readonly polynomials: Polynomials<T>,
  ) {
    super(form, setup, judge, scheme, scheme.c.length + 1);
    const count = scheme.c.length;
    const { A } = this;
    const trusted =
      setup.fixedStep === undefined
        ? Math.max(2, Math.floor(-judge.log2Tolerance / BITS_PER_TERM) - 1)
        : TERMS_OF_FIXED_STEPS;
    const terms = Math.min(count, trusted);
    const { length } = polynomials.probes;
    this.probes = {
      values: A.vector(length * this.step.corrector.columns.width),
      times: A.vector(length),
      count: length,
    };
    this.places = polynomials.probes.map(({ stage }) => stage);
    this.toSeries = polynomials.extrapolation(terms);
    this.series = A.vector(form.orders.length * terms);
    this.toStages = { rows: count, columns: terms, entries: A.vector(count * terms) };
    this.state = A.vector(this.end.length);
  }

  protected solve(from: Node<T>, isWary: boolean): boolean {
    const { A, step, toStages, scheme } = this;
    step.readInputs(from.state, this.h);
    const lastStep = this.lastStep ?? this.predictBySeries();
    const { rows: count, columns: terms } = toStages;
    const ratio = A.div(this.h, lastStep);
    for (let i = 0; i < count; i++) {
      const past = A.mul(ratio, scheme.c[i]);
      for (let m = 0, power = A.one; m < terms; m++, power = A.mul(power, past))
        toStages.entries.set(i * terms + m, power);
    }
    step.guesses.fill(A.zero);
    for (let j = 0; j < this.form.orders.length; j++)
      step.guesses.addProduct(j * count, 1, toStages, this.series, j * terms, 1);
    return this.advance(from, this.to, isWary, this.polynomials.atEnd, this.end);
  }

  piece(): Piece<T> {
    return this.throughStages(this.polynomials);
  }

  /** The defects at the probes are put through Newton's matrix, as if they stood at the stages after them. */
  estimate(): number {
    const { judge, error, places } = this;
    const { stages, corrector } = this.step;
    this.fillProbes();
    corrector.respondTo(this.scheme.blocks[0], this.probes, places);
    this.addDefectsOfLinks();
    let worst = 0;
    for (const stage of places) {
      const state = judge.projects ? readPoint(stages.values, stages.count, stage, this.state) : this.end;
      readPoint(corrector.tables.changes, stages.count, stage, error);
      worst = Math.max(worst, judge.share(stages.times.get(stage), state, error, NOISE_GAIN));
    }
    return worst;
  }

  override accept(h: number, error: number): void {
    const { series, toSeries } = this;
    const { chains, values, count } = this.step.stages;
    super.accept(h, error);
    this.lastStep = this.h;
    series.fill(this.A.zero);
    for (let j = 0; j < chains.length; j++)
      series.addProduct(j * toSeries.rows, 1, toSeries, values, chains[j][chains[j].length - 1] * count, 1);
  }

  /** Sets the prediction to the Taylor series, or to its first term if that does not reach. Returns its unit. */
  private predictBySeries(): T {
    const { A, start, series } = this;
    const terms = this.toSeries.rows;
    const known = start.reaches(this.h) ? Math.min(terms, start.count - 1) : 1;
    series.fill(A.zero);
    for (const [j, { length }] of this.step.stages.chains.entries())
      for (let m = 0; m < known; m++) series.set(j * terms + m, start.jets.term(j, length - 1, m));
    return start.jets.unit;
  }

  private fillProbes(): void {
    const { A, h, probes } = this;
    const { inputs, stages } = this.step;
    const { chains, values, count } = stages;
    for (let k = 0; k < probes.count; k++) {
      const { share, weights, integrals } = this.polynomials.probes[k];
      probes.times.set(k, A.sub(this.to, A.mul(A.sub(A.one, share), h)));
      for (const chain of chains) {
        const top = chain.length - 1;
        probes.values.set(chain[top] * probes.count + k, values.dot(chain[top] * count, 1, weights, 0, count));
        for (let m = 0; m < top; m++) {
          const rise = A.mul(h, values.dot(chain[m + 1] * count, 1, integrals, 0, count));
          probes.values.set(chain[m] * probes.count + k, A.add(inputs.get(chain[m]), rise));
        }
      }
    }
  }

  /** Between the stages, the slope of the polynomial for y also misses that for y'. */
  private addDefectsOfLinks(): void {
    const { A, h, probes } = this;
    const { chains, values, count } = this.step.stages;
    const { changes } = this.step.corrector.tables;
    for (const chain of chains) {
      for (let m = 1; m < chain.length - 1; m++) {
        for (const [k, { stage, weights }] of this.polynomials.probes.entries()) {
          const defect = A.sub(
            probes.values.get(chain[m] * probes.count + k),
            values.dot(chain[m] * count, 1, weights, 0, count),
          );
          const [at, gain] = [chain[m - 1] * count + stage, A.mul(h, this.scheme.a.entries.get(stage * (count + 1)))];
          changes.set(at, A.add(changes.get(at), A.mul(gain, defect)));
        }
      }
    }
  }
}

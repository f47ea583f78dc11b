import type { RunSetup } from "../../integrate/method.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { range } from "../../support/collections.js";
import type { Judge } from "../judge.js";
import type { Mechanism } from "./mechanism.js";
import { explicitFactor, OneStepFormula } from "./one-step.js";

export const MOST_ROWS = 30;
/** The substeps of each row: 2, 3, ..., 8, 10, 12, and then a fifth more each time, which bounds the growth of rounding errors. */
const SUBSTEPS = range(MOST_ROWS).map((row) => (row < 7 ? row + 2 : Math.round(10 * 1.2 ** (row - 7))));
/** Entry j is for the first j rows: the work, and the factor by which extrapolation amplifies rounding errors. */
const WORK = range(MOST_ROWS + 1).map((rows) => SUBSTEPS.slice(0, rows).reduce((sum, n) => sum + n, 1));
const GAIN = range(MOST_ROWS + 1).map((rows) => {
  const counts = SUBSTEPS.slice(0, rows);
  const weightOf = (n: number) => counts.reduce((weight, m) => (m === n ? weight : (weight * n) / (n - m)), 1);
  return counts.reduce((sum, n) => sum + Math.abs(weightOf(n)), 0);
});
/** The share of the tolerance that a step aims at. A refused one costs much. */
const AIM = 0.25;
const MOST_GROWTH = 10;
/** Another order must promise less than this share of the work. */
const WORTH_CHANGING = 0.9;
/** Rows pay while there are more than so many bits of the tolerance for each, and are needed while there are more than so many. */
const BITS_PER_ROW = { paying: 3, needed: 8 };
const FEWEST_ROWS = 5;
/** Noise that is this far below the tolerance needs no excuse in a multiplier either. */
const LOG2_AMPLIFIED = 10;

/** In an estimate. The gain overstates that about sixteenfold. */
const noiseGain = (rows: number) => Math.max(1, GAIN[rows] / 16);

/** Whether the rounding errors of so many rows stay below a tolerance. */
function isQuiet<T>(A: Arithmetic<T>, rows: number, log2Tolerance: number): boolean {
  return Math.log2(GAIN[rows]) + A.log2(A.epsilon) < log2Tolerance + 1;
}

/** The most rows that pay and are quiet; but not so few that the steps would be countless. */
function mostRowsFor<T>(A: Arithmetic<T>, log2Tolerance: number): number {
  const pays = (rows: number) => (rows - 2) * BITS_PER_ROW.paying < -log2Tolerance;
  const isNeeded = (rows: number) => (rows - 1) * BITS_PER_ROW.needed < -log2Tolerance;
  const fits = (rows: number) => isNeeded(rows) || (pays(rows) && isQuiet(A, rows, log2Tolerance));
  return Math.max(FEWEST_ROWS, ...range(MOST_ROWS + 1).filter(fits));
}

/**
 * MEXX (Lubich, Nowak, Pöhle and Engstler 1992): the half-explicit Euler method, extrapolated in powers of its step. With j rows
 * it has order j. Order and step are chosen for the least work per unit of time (Deuflhard 1983).
 */
export class ExtrapolationFormula<T> extends OneStepFormula<T> {
  private readonly least: number;
  private readonly most: number;
  private readonly isNoisy: boolean;
  /** The rows that it aims at, and those that the last step has used. */
  private target: number;
  private rows = 0;
  /** The newest row of the tableau, as changes over the step. */
  private readonly tableau: Vector<T>[];
  /** Entry j is the error of positions and velocities with j rows. That of all values has been so many times as large. */
  private readonly errors: number[] = [];
  private amplification = 1;
  private readonly points: Vector<T>[];
  private readonly rise: Vector<T>;

  constructor(mechanism: Mechanism<T>, setup: RunSetup<T>, judge: Judge<T>, order: number | undefined) {
    const most = order ?? mostRowsFor(mechanism.arithmetic, judge.log2Tolerance);
    super(mechanism, setup, judge, { count: Math.max(3, most), power: most });
    [this.least, this.most, this.target] = [order ?? 2, most, order ?? most - 1];
    this.isNoisy = setup.fixedStep === undefined && !isQuiet(this.A, most, judge.log2Tolerance);
    this.tableau = range(most).map(() => this.here.clone());
    this.points = [this.here.clone(), this.here.clone()];
    this.rise = this.here.clone();
  }

  get warning(): string | undefined {
    if (!this.isNoisy) return undefined;
    const remedy = this.least === this.most ? "a lower order" : "a coarser tolerance";
    return `at order ${this.most} the extrapolation may amplify rounding errors beyond the tolerance; take ${remedy}, or more digits`;
  }

  protected step(t: T, to: T): boolean {
    const { A, there, tableau, target } = this;
    const last = Math.min(this.most, target + 1);
    for (this.rows = 1; ; this.rows++) {
      const { rows } = this;
      if (!this.cross(t, to, SUBSTEPS[rows - 1])) return false;
      this.extrapolate();
      for (const k of this.mechanism.moving) there.set(k, A.add(this.here.get(k), tableau[rows - 1].get(k)));
      if (rows < Math.max(this.least, target - 1)) continue;
      const error = this.weighedError();
      // A further row divides the error by far less than the square of its substeps.
      if (rows === last || (rows === target && (error <= 1 || !(error < SUBSTEPS[rows] ** 2)))) return true;
    }
  }

  /** Multipliers are not extrapolated, but solved for. They may still amplify the errors of the rest. */
  protected ownError(): number {
    const carried = this.carriedError();
    if (this.setup.fixedStep !== undefined || !(carried > 0)) return carried;
    const isClear = isQuiet(this.A, this.rows, this.judge.log2Tolerance - LOG2_AMPLIFIED);
    const whole = Math.max(carried, this.shareOfEffect(isClear ? 1 : noiseGain(this.rows)));
    this.amplification = whole < Infinity ? whole / carried : 1;
    return whole;
  }

  protected factorAfter(_: number, isAccepted: boolean): number {
    const { rows, errors, least, most } = this;
    const factorWith = (j: number) => explicitFactor((this.amplification * errors[j]) / AIM, j, MOST_GROWTH);
    const cost = (j: number) => WORK[j] / factorWith(j);
    const hasLower = rows > least;
    const lowers = hasLower && cost(rows - 1) < WORTH_CHANGING * cost(rows);
    const raises = isAccepted && rows < most && (!hasLower || cost(rows) < WORTH_CHANGING * cost(rows - 1));
    this.target = rows + Number(raises) - Number(lowers);
    return lowers ? factorWith(rows - 1) : factorWith(rows) * (raises ? WORK[rows + 1] / WORK[rows] : 1);
  }

  private weighedError(): number {
    const { end, there } = this;
    const { moving, slots } = this.mechanism;
    for (const k of moving) if (slots[k] >= 0) end.set(slots[k], there.get(k));
    this.judge.weigh(end);
    return this.amplification * this.carriedError();
  }

  /** T[j, j] - T[j, j - 1]. No shorter step would lower its noise, so that is excused where the run warns of it. */
  private carriedError(): number {
    const { A, rows, tableau } = this;
    const gain = this.isNoisy ? noiseGain(rows) : 1;
    this.errors[rows] = this.shareOf((k) => A.sub(tableau[rows - 1].get(k), tableau[rows - 2].get(k)), gain);
    return this.errors[rows];
  }

  /** So many Euler steps. Their changes are summed apart from the values, which would round them. */
  private cross(t: T, to: T, count: number): boolean {
    const { A, here, rise, points } = this;
    const { moving, tops, isLinear } = this.mechanism;
    const h = A.div(A.sub(to, t), A.number(count));
    let [old, next] = points.map((state) => ({ t, state }));
    old.state.assign(here);
    rise.fill(A.zero);
    for (let n = 1; n <= count; n++, [old, next] = [next, old]) {
      next.t = n === count ? to : A.add(t, A.mul(h, A.number(n)));
      for (const top of isLinear ? tops : []) old.state.set(top, A.zero);
      next.state.assign(old.state);
      for (const k of moving) next.state.set(k, A.add(here.get(k), A.add(rise.get(k), A.mul(h, old.state.get(k + 1)))));
      // Forces that are not linear in the multipliers cannot be split into f and B λ. They are taken whole, at the old point.
      if (!(isLinear ? this.stage.solveAhead(old, next, h) : this.stage.solve(old, next, h))) return false;
      for (const k of moving) rise.set(k, A.add(rise.get(k), A.mul(h, old.state.get(k + 1))));
    }
    for (const top of tops) this.there.set(top, next.state.get(top));
    return true;
  }

  /** Aitken and Neville: T[j, k + 1] = T[j, k] + (T[j, k] - T[j - 1, k]) / (n[j] / n[j - k] - 1). */
  private extrapolate(): void {
    const { A, tableau, rise } = this;
    const j = this.rows - 1;
    for (let k = 0; k < j; k++) {
      const [column, fewer] = [tableau[k], SUBSTEPS[j - k - 1]];
      const factor = A.div(A.number(fewer), A.number(SUBSTEPS[j] - fewer));
      for (const slot of this.mechanism.moving) {
        const [newer, older] = [rise.get(slot), column.get(slot)];
        column.set(slot, newer);
        rise.set(slot, A.add(newer, A.mul(factor, A.sub(newer, older))));
      }
    }
    tableau[j].assign(rise);
  }
}

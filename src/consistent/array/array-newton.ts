import type { Slot } from "../../kernel/state-layout.js";
import {
  type Arithmetic,
  entriesOf,
  maxNorm,
  powerOfEpsilon,
  type Vector,
  vectorOf,
} from "../../numeric/arithmetic.js";
import { Lq, orthonormalize } from "../../numeric/orthogonal.js";
import { lengthOf, normalize } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import type { Jets } from "../jets.js";
import type { DerivativeArray, Scales } from "./derivative-array.js";

/** For each slot, a weighted sum of its derivatives is to come as near to its target as the equations allow. */
export interface Objective<T> {
  readonly slots: readonly Slot[];
  readonly weights: Vector<T>;
}

/** An equation is involved in a singular point if it has this share of the strongest effect. */
const INVOLVED = 0.03;
/** As a power of epsilon. */
const DAMPING = 0.75;

/**
 * Gauss and Newton's method for the least-squares problem of Estévez Schwarz and Lamour (2021): meet the derivative
 * array exactly, and an objective as nearly as that allows. It is linearized once, where it is made.
 *
 * The array's null space holds the degrees of freedom, and the highest derivatives, which nothing determines. The number
 * of the former is known, so no rank is decided here: they are the directions that the objective notices most.
 */
export class ArrayNewton<T> {
  private readonly A: Arithmetic<T>;
  private readonly sizes: readonly T[];
  private readonly rowFactors: readonly T[];
  private readonly lq: Lq<T>;
  private readonly nullBasis: readonly Vector<T>[];
  /** Orthonormal vectors: a direction's effect on the objective, followed by the direction times `damping`. */
  private readonly directions: readonly Vector<T>[];
  /** A very stiff mode shows in little but the highest derivatives. This keeps it from being driven by rounding errors. */
  private readonly damping: T;

  constructor(
    private readonly array: DerivativeArray<T>,
    jets: Jets<T>,
    private readonly last: number,
    scales: Scales,
    private readonly objective: Objective<T>,
    degreesOfFreedom: number,
  ) {
    const { A } = array;
    const n = array.orders.length;
    this.A = A;
    this.sizes = array.columnSizes(scales, jets.unit, last);
    const rows = array.jacobian(jets, last, this.sizes);
    this.rowFactors = rows.map((row) => normalize(A, row));
    this.lq = new Lq(
      A,
      rows,
      rows.map((_, r) => array.lower.length + n * (Math.floor(r / n) + 1)),
    );
    this.damping = powerOfEpsilon(A, DAMPING);
    this.nullBasis = degreesOfFreedom > 0 ? this.lq.nullBasis() : [];
    const candidates = this.nullBasis.map((direction) => {
      const candidate = A.vector(objective.slots.length + direction.length);
      candidate.assign(vectorOf(A, this.effectOf(direction)));
      candidate.axpy(objective.slots.length, this.damping, direction, 0, direction.length);
      return candidate;
    });
    this.directions = orthonormalize(A, candidates, { count: degreesOfFreedom }).basis;
  }

  /** For each degree of freedom, log2 of the step that a unit gap in the objective calls for. It is large if stiff. */
  get log2Leverages(): number[] {
    const { A, objective, damping } = this;
    return this.directions.map((each) =>
      A.log2(A.div(lengthOf(A, each, objective.slots.length, each.length), damping)),
    );
  }

  get isRegular(): boolean {
    return Number.isFinite(this.lq.log2Volume);
  }

  /** One step, in place. Returns log2 of its largest change, relative to the scales, among the first `levels`. */
  correct(jets: Jets<T>, targets: Jets<T>, jitter = false, levels = 0): number {
    const { A, array, sizes, objective } = this;
    const right = array
      .residuals(jets, this.last, jitter)
      .map((residual, r) => A.neg(A.mul(residual, this.rowFactors[r])));
    const gaps = objective.slots.map(({ unknown, order }) => {
      const gap = A.sub(targets.get(unknown, order), jets.dot(unknown, order, objective.weights));
      return A.div(gap, sizes[array.columnOf(unknown, order)]);
    });
    const step = this.step(right, gaps);
    for (const [k, { unknown, order }] of array.columns(this.last).entries()) {
      jets.set(unknown, order, A.add(jets.get(unknown, order), A.mul(step.get(k), sizes[k])));
    }
    return A.log2(this.largestAmong(step, levels));
  }

  /**
   * log2 of a volume that vanishes just at singular points: that of the array's rows, times that of the degrees of
   * freedom as the objective sees them.
   */
  log2Volume(): number {
    const { A, objective } = this;
    const effects = this.nullBasis.map((direction) => vectorOf(A, this.effectOf(direction)));
    const seen = this.directions.map((direction) =>
      vectorOf(
        A,
        effects.map((effect) => direction.dot(0, 1, effect, 0, objective.slots.length)),
      ),
    );
    const unscaled = this.rowFactors.reduce((sum: number, factor) => sum - A.log2(factor), this.lq.log2Volume);
    return unscaled + orthonormalize(A, seen).log2Volume;
  }

  /** How strongly the solution answers to an error in the equations, and those to which it does most. */
  sensitivity(rowFactors = this.rowFactors): { amplification: number; equations: number[] } {
    const { A, objective } = this;
    const n = this.array.orders.length;
    const noGaps = objective.slots.map(() => A.zero);
    const answers = rowFactors.map((factor, r) => {
      const right = rowFactors.map((_, row) => (row === r ? A.div(this.rowFactors[r], factor) : A.zero));
      return A.toNumber(this.largestAmong(this.step(right, noGaps), 1)) || 0;
    });
    const amplification = answers.reduce((a, b) => Math.max(a, b));
    const isInvolved = (i: number) => answers.some((answer, r) => r % n === i && answer >= INVOLVED * amplification);
    return { amplification, equations: range(n).filter(isInvolved) };
  }

  /** The same, with errors of the size that they have at another point. */
  sensitivityBeside(other: ArrayNewton<T>) {
    return this.sensitivity(other.rowFactors);
  }

  private step(right: readonly T[], gaps: readonly T[]): Vector<T> {
    const { A } = this;
    const step = this.lq.solve(right);
    const missing = vectorOf(
      A,
      this.effectOf(step).map((effect, k) => A.sub(gaps[k], effect)),
    );
    for (const direction of this.directions) {
      const share = A.div(direction.dot(0, 1, missing, 0, missing.length), this.damping);
      step.axpy(0, share, direction, missing.length, step.length);
    }
    return step;
  }

  /** What a scaled step adds to each sum of the objective, relative to the size of its slot. */
  private effectOf(step: Vector<T>): T[] {
    const { A, array, sizes } = this;
    const { slots, weights } = this.objective;
    return slots.map(({ unknown, order }) => {
      let sum = A.zero;
      for (let m = 0; m < weights.length; m++) {
        const column = array.columnOf(unknown, order + m);
        sum = A.add(sum, A.mul(weights.get(m), A.mul(step.get(column), sizes[column])));
      }
      return A.div(sum, sizes[array.columnOf(unknown, order)]);
    });
  }

  private largestAmong(step: Vector<T>, levels: number): T {
    const { A, array } = this;
    return maxNorm(A, entriesOf(step.view(0, array.lower.length + levels * array.orders.length)));
  }
}

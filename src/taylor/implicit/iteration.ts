import { Jets } from "../../consistent/jets.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { roundings, widthOf } from "../../numeric/arithmetic.js";
import type { Corrector } from "./corrector.js";
import type { Formula } from "./formula.js";
import type { Allowance, JetErrors } from "./jet-errors.js";

/** What the iteration may leave. Its error is systematic and adds up over a run, and must not sway the step's estimate. */
const LEFT_OVER: Allowance = { tolerance: 0.01, rounding: 0.5 };
/** Each iteration gains about the same number of digits, so the limits are for each double's worth of them. */
const MOST_ITERATIONS = 20;
/** A fixed step cannot be shortened, so it may go on for longer, with a new Jacobian each time. */
const MOST_PATIENT_ITERATIONS = 100;
/** Errors pass from derivative to derivative at first, so the changes may grow before they fall. */
const GRACE = 3;
/** A contraction slower than this is worth a new Jacobian. */
const SLOW = 0.3;
const DRIFT_ROUNDINGS = 8;
/**
 * A step h that projects k levels of constraints turns their drift into an error of drift / h^k, which shorter steps only
 * raise. From this k on, a step leaves that out, and its end is moved instead.
 */
const DEEP = 3;
/** Deep constraints magnify their drift in the multipliers, so their own is undone as soon as it is more than noise. */
const SLIGHT_DRIFT_ROUNDINGS = 64;
const [NOISE_SAMPLES, NOISE_ROUNDS] = [2, 3];

/** What to do before giving up: nothing; see whether it is only noise that is left; and also go on for long. */
export type Effort = "quick" | "wary" | "patient";

/** Newton's method for the end of a step. */
export class Iteration<T> {
  /** How many corrections the last step took. */
  count = 0;
  /** The share of their values by which constraints may be off, and the last step that was too long for that. */
  private readonly drift: T;
  private log2DriftingStep = Infinity;
  readonly targets: Jets<T>;
  private readonly before: Jets<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly corrector: Corrector<T>,
    private readonly errors: JetErrors<T>,
    length: number,
    tolerance: T,
  ) {
    this.drift = A.add(A.mul(A.number(LEFT_OVER.tolerance), tolerance), roundings(A, DRIFT_ROUNDINGS));
    [this.targets, this.before] = [0, 1].map(() => new Jets(A, corrector.depths.length, length));
  }

  /** Corrects predicted jets until they meet the equations and the targets. `reference` weighs the changes. */
  solve(formula: Formula<T>, reference: Formula<T>, jets: Jets<T>, effort: Effort): boolean {
    const { projection } = this.corrector;
    if (!projection) return this.converges(formula, reference, jets, effort);
    // Projecting moves the positions by their last bits, and their derivative k by that over h^k. On a short step that
    // is far worse than the drift, so it is put off for as long as the constraints hold without it.
    const log2Step = this.A.log2(jets.unit);
    projection.isOn = log2Step > this.log2DriftingStep - 1;
    if (!this.converges(formula, reference, jets, effort)) return false;
    if (projection.isOn) return true;
    const hasDrifted = projection.hasDrifted(jets, this.drift);
    if (projection.depth >= DEEP) {
      if (hasDrifted) projection.undoDrift(jets, "all");
      else if (projection.hasDrifted(jets, roundings(this.A, SLIGHT_DRIFT_ROUNDINGS)))
        projection.undoDrift(jets, "deep");
      return true;
    }
    if (!hasDrifted) return true;
    const { count } = this;
    projection.isOn = true;
    this.log2DriftingStep = log2Step;
    const isSolved = this.converges(formula, reference, jets, effort);
    this.count = Math.max(count, this.count);
    return isSolved;
  }

  private converges(formula: Formula<T>, reference: Formula<T>, jets: Jets<T>, effort: Effort): boolean {
    this.count = 0;
    const left = this.iterate(formula, reference, jets, effort === "patient");
    if (left <= 0 || !(left < Infinity) || effort === "quick") return left <= 0;
    // No shorter step would cure what is only rounding noise. But noise that was measured far from the solution may be
    // far too large, so it must be measured where the iteration ends.
    for (let round = 0; round < NOISE_ROUNDS; round++) {
      this.errors.noise.discardFresh();
      this.measureNoise(formula, reference, jets);
      const before = this.count;
      if (!(this.iterate(formula, reference, jets, false) <= 0)) return false;
      if (this.count > before + 1) continue;
      // The iterations that were spent on noise say nothing against the length of the step.
      this.count = GRACE + 1;
      return true;
    }
    return false;
  }

  measureNoise(formula: Formula<T>, reference: Formula<T>, jets: Jets<T>): void {
    const copy = (source: Jets<T>) => source.resized(source.length);
    const corrected = (jitter: boolean) => {
      const result = copy(jets);
      this.corrector.correct(formula, copy(this.targets), result, jitter);
      return result;
    };
    const plain = corrected(false);
    for (let i = 0; i < NOISE_SAMPLES; i++) this.errors.sampleNoise(reference, plain, corrected(true));
  }

  /** log2 of the error that is left, as a share of what is allowed. */
  private iterate(formula: Formula<T>, reference: Formula<T>, jets: Jets<T>, isPatient: boolean): number {
    const most = (isPatient ? MOST_PATIENT_ITERATIONS : MOST_ITERATIONS) * widthOf(this.A);
    let older = Infinity;
    let old = Infinity;
    let refreshes = 0;
    const first = this.count;
    let isStale = first === 0;
    for (;;) {
      if (isStale && !this.corrector.linearize(formula, jets)) return Infinity;
      const change = this.correct(formula, reference, jets);
      // The changes often fall in pairs, so the rate is taken over two of them.
      const rate = (change - older) / 2;
      const left = change + Math.max(rate, change - old);
      if (change <= 0 || !(change < Infinity)) return change;
      if (older < Infinity && left <= -1 && !this.errors.noise.isNoisy) return left;
      const count = this.count - first;
      const isHopeless = count > GRACE * widthOf(this.A) && !(change + rate * (most - count) <= 0);
      isStale = isPatient || (rate > Math.log2(SLOW) && first === 0 && refreshes++ === 0);
      if (count === most || (isHopeless && !isStale)) return change;
      older = old;
      old = change;
    }
  }

  private correct(formula: Formula<T>, reference: Formula<T>, jets: Jets<T>): number {
    this.count++;
    this.before.values.assign(jets.values);
    this.corrector.correct(formula, this.targets, jets, false);
    return this.A.log2(this.errors.change(reference, this.before, jets, LEFT_OVER));
  }
}

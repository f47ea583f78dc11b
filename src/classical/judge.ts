import { projectedState } from "../consistent/derivatives.js";
import { log2LengthOf, type Node, type RunSetup } from "../integrate/method.js";
import { lessNoise, NoiseBounds } from "../integrate/noise-bounds.js";
import { errorScaleFor } from "../integrate/slots.js";
import { type ErrorScale, log2ToleranceOf } from "../integrate/tolerance.js";
import { type Arithmetic, lesser, roundings, type Vector } from "../numeric/arithmetic.js";
import { JITTER_GAIN, Jittered } from "../numeric/jitter.js";
import { plusMultiple, subtract } from "../numeric/vectors.js";
import { attempt, DaeError } from "../support/errors.js";
import type { Roles } from "./roles.js";

const ROUNDINGS = 4;
/** A value vanishes if it has stayed within so many times the tolerance of its terms, and within this share of them. */
const VANISHING = { times: 1000, most: 1e-3 };

export interface Habits {
  /** Whether the end of a step is off the constraints. */
  readonly leavesConstraints?: boolean;
  /** See `NoiseBounds`. */
  readonly patience?: number;
}

/**
 * Measures errors against the tolerance and against what rounding explains.
 *
 * Above index 1, a velocity or a multiplier has errors of 1/h or 1/h² times those of a position, which no step length
 * may bring within the tolerance. Under error control, such a run `projects`: it reports its states moved onto all hidden
 * constraints, and an error counts by what is left of it there. Fixed steps take from there only the derivatives that a
 * result asks for beyond their own.
 */
export class Judge<T> {
  readonly errors: ErrorScale<T>;
  readonly noise: NoiseBounds<T>;
  readonly log2Tolerance: number;
  readonly projects: boolean;
  private readonly isReplaced: readonly boolean[];
  private readonly A: Arithmetic<T>;
  /** The slots whose errors count, and those that Newton's method must settle. */
  private readonly counted: readonly number[];
  private readonly corrected: readonly number[];
  /** For each slot, since `weigh`: the reciprocal of the error that it may have, and its noise as a share of that. */
  private readonly weights: Vector<T>;
  private readonly noiseShares: Float64Array;
  private readonly rounding: T;
  /** The error that is allowed in a value of size 0. */
  private readonly least: T;
  private readonly jittered: Jittered<T>;
  /** If it projects: the noise in derived values before that, and the length of the step that it was measured on. */
  private readonly amplified: Vector<T>;
  private measuredStep = 0;

  constructor(
    private readonly roles: Roles<T>,
    private readonly setup: RunSetup<T>,
    { leavesConstraints = false, patience }: Habits,
  ) {
    const { arithmetic: A, layout } = roles.problem;
    const { judged, isDerived, isBeyond } = roles;
    const isWhole = setup.fixedStep === undefined && (leavesConstraints || judged.some((slot) => isDerived[slot]));
    this.isReplaced = isBeyond.map((beyond) => beyond || isWhole);
    this.projects = this.isReplaced.includes(true);
    this.corrected = judged.filter((slot) => !isBeyond[slot]);
    this.A = A;
    this.errors = errorScaleFor(roles.problem, setup);
    this.noise = new NoiseBounds(A, roles.judged, this.errors, patience);
    this.log2Tolerance = log2ToleranceOf(A, setup);
    this.counted = judged.filter((slot) => this.isReplaced[slot] || !isDerived[slot]);
    this.weights = A.vector(layout.size);
    this.noiseShares = new Float64Array(layout.size);
    this.rounding = roundings(A, ROUNDINGS);
    this.least = A.max(A.tiny, setup.tolerance.absolute);
    this.jittered = new Jittered(A);
    this.amplified = A.vector(layout.size);
  }

  /** All NaN if there is no consistent state nearby. */
  projected(node: Node<T>): Vector<T> {
    const { A, roles, setup } = this;
    const found = attempt(() => projectedState(roles.problem, setup.parameters, node, log2LengthOf(A, setup)));
    if (!(found instanceof DaeError)) return found;
    const state = A.vector(roles.problem.layout.size);
    state.fill(A.number(Number.NaN));
    return state;
  }

  /** What a run reports of a state: that itself, unless it projects. */
  reported(t: T, state: Vector<T>): Vector<T> {
    if (!this.projects) return state;
    const projected = this.projected({ t, state });
    for (let slot = 0; slot < state.length; slot++) if (!this.isReplaced[slot]) projected.set(slot, state.get(slot));
    return projected;
  }

  /** Sets what is allowed, from the values at point i of `count`. */
  weigh(values: Vector<T>, i = 0, count = 1): void {
    const { A, weights, noiseShares, rounding, least } = this;
    const { sizes, tolerance } = this.errors;
    const { bounds } = this.noise;
    const { judged } = this.roles;
    for (let k = 0; k < judged.length; k++) {
      const slot = judged[k];
      const value = A.abs(values.get(slot * count + i));
      const size = A.less(value, sizes.get(slot)) ? sizes.get(slot) : value;
      const weight = A.div(A.one, A.add(least, A.mul(tolerance.relative, size)));
      weights.set(slot, weight);
      noiseShares[slot] = A.toNumber(A.mul(weight, A.add(bounds.get(slot), A.mul(rounding, size))));
    }
  }

  /** The error of a state at a time, as a share of what is allowed. The estimate amplifies rounding errors by `gain`. */
  share(t: T, state: Vector<T>, error: Vector<T>, gain = 1): number {
    if (!this.projects) return this.shareInResult(error, gain);
    const base = this.reported(t, state);
    this.weigh(base);
    return this.shareInResult(this.projectedChange({ t, state }, error, base), gain);
  }

  shareInResult(error: Vector<T>, gain = 1): number {
    const { A, counted, weights, noiseShares } = this;
    let worst = 0;
    for (let k = 0; k < counted.length; k++) {
      const slot = counted[k];
      const share = Math.abs(A.toNumber(A.mul(error.get(slot), weights.get(slot))));
      if (share <= worst) continue;
      const noise = gain * noiseShares[slot];
      worst = Math.max(worst, lessNoise(share / (1 + noise), noise / (1 + noise)));
    }
    return worst;
  }

  /** The same for the mean correction at the points `from` up to `to` of `count`, less its noise. The step has the length h. */
  shareOfCorrection(changes: Vector<T>, from: number, to: number, count: number, h: T): number {
    const { A, weights, noiseShares, isReplaced, corrected } = this;
    const { isDerived } = this.roles;
    let worst = 0;
    for (let k = 0; k < corrected.length; k++) {
      const slot = corrected[k];
      let sum = A.zero;
      for (let at = slot * count + from, end = at + to - from; at < end; at++) sum = A.add(sum, A.abs(changes.get(at)));
      let share = A.toNumber(A.mul(sum, weights.get(slot))) / (to - from) - noiseShares[slot];
      if (isReplaced[slot] && isDerived[slot]) share = this.shareBeforeProjection(slot, share, h);
      if (!(share <= worst)) worst = Math.max(worst, share);
    }
    return worst;
  }

  /** Takes note of the changes that jitter has made to a state in a step h. */
  sampleNoise(node: Node<T>, changes: Vector<T>, h: T, isFirst: boolean): void {
    const { A, amplified, jittered } = this;
    const { isDerived } = this.roles;
    const own = changes.clone();
    for (let slot = 0; slot < own.length; slot++) if (this.isReplaced[slot] && isDerived[slot]) own.set(slot, A.zero);
    this.noise.sample(own);
    if (!this.projects) return;
    const shaken = A.vector(own.length);
    for (let slot = 0; slot < shaken.length; slot++) {
      const [value, change] = [node.state.get(slot), changes.get(slot)];
      amplified.set(slot, A.max(A.abs(change), isFirst ? A.zero : amplified.get(slot)));
      shaken.set(slot, A.add(change, A.sub(jittered.disturb(value), value)));
    }
    this.measuredStep = A.toNumber(h);
    const projected = this.projectedChange(
      { ...node, t: jittered.disturb(node.t) },
      shaken,
      this.reported(node.t, node.state),
    );
    this.noise.sample(projected);
    this.sizeVanishingValues(projected);
  }

  /** A multiplier that is 0 but for the errors of the state has no size of its own. It takes that of its terms, which its noise shows. */
  private sizeVanishingValues(noise: Vector<T>): void {
    const { A, errors, roles } = this;
    const { relative, isOfTypicalSize } = errors.tolerance;
    for (const slot of isOfTypicalSize ? roles.judged.filter((each) => !roles.isCarried[each]) : []) {
      const terms = lesser(A, A.div(A.abs(noise.get(slot)), roundings(A, JITTER_GAIN)), errors.largest);
      const vanishing = A.mul(terms, lesser(A, A.mul(A.number(VANISHING.times), relative), A.number(VANISHING.most)));
      if (A.less(errors.peaks.get(slot), vanishing)) errors.setFloor(slot, terms);
    }
  }

  /** The projection solves again for a value that is not carried, and so needs only half its digits. */
  private shareBeforeProjection(slot: number, share: number, h: T): number {
    const { A, roles } = this;
    const noise = A.toNumber(A.mul(this.amplified.get(slot), this.weights.get(slot)));
    const excess = share - noise * (this.measuredStep / A.toNumber(h)) ** roles.levels[slot];
    return roles.isCarried[slot] ? excess : excess * 2 ** Math.max(-500, this.log2Tolerance / 2);
  }

  private projectedChange({ t, state }: Node<T>, change: Vector<T>, base: Vector<T>): Vector<T> {
    const { A } = this;
    const difference = this.reported(t, plusMultiple(state, A.one, change));
    subtract(A, difference, base);
    return difference;
  }
}

import type { Point } from "../../ad/evaluate.js";
import { linearizeAt } from "../../consistent/linearization.js";
import type { Problem } from "../../consistent/problem.js";
import { gapAt } from "../../consistent/sides.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { magnitudeAt } from "../../numeric/real-roots.js";
import type { Guard } from "../../structural/branches.js";
import { cached } from "../../support/collections.js";
import type { Stepper } from "../method.js";
import { nodeWithin, type Segment } from "../segment.js";
import type { GuardSeries } from "./guard-series.js";

/** The noise in a value, in rounding errors of its terms. */
export const ROUNDINGS = 4;
/** A guard has crossed only if it gets this many times the error of the step beyond its threshold. */
const RIPPLE = 4;

/** Measures guards within one step: their values, and how far these can be trusted. */
export class Gauge<T> {
  private readonly A: Arithmetic<T>;
  private readonly points = new Map<T, Point<T>>();

  constructor(
    private readonly problem: Problem<T>,
    private readonly parameters: readonly T[],
    private readonly step: Segment<T>,
    private readonly series: GuardSeries<T>,
    private readonly stepper: Stepper<T>,
  ) {
    this.A = problem.arithmetic;
  }

  pointAt(t: T): Point<T> {
    const { A, problem, parameters, step } = this;
    return cached(this.points, t, () => problem.layout.point(t, parameters, nodeWithin(A, step, t).state));
  }

  gap(guard: Guard, t: T): number {
    return gapAt(this.A, guard, this.pointAt(t));
  }

  /** What rounding does to a guard: in its own operations, and in the sums of the step's polynomials. */
  noise(guard: Guard, t: T): number {
    const { A, step } = this;
    const share = A.toNumber(A.div(A.sub(t, step.from.t), A.sub(step.to.t, step.from.t)));
    const { own, passedOn } = this.effectOf(guard, t, (polynomial) => magnitudeAt(polynomial, share));
    return A.toNumber(A.add(A.tiny, A.mul(A.epsilon, A.number(ROUNDINGS * (own + passedOn)))));
  }

  /** How far the errors of the steps may swing a guard to and fro, as a stiff mode does under explicit steps. */
  ripple(guard: Guard, t: T): number {
    const { A } = this;
    const { errors, errorShare = 1 } = this.stepper;
    const errorOf = (polynomial: readonly number[], slot: number) =>
      Math.min(errorShare * A.toNumber(errors.allowed(slot, A.zero)), magnitudeAt(polynomial.slice(-3), 1));
    return RIPPLE * this.effectOf(guard, t, errorOf).passedOn;
  }

  /** The most that `ripple` could be, in any step. */
  tolerated(guard: Guard, t: T): number {
    const { A, stepper } = this;
    return RIPPLE * this.effectOf(guard, t, (_, slot) => A.toNumber(stepper.errors.allowed(slot, A.zero))).passedOn;
  }

  /** What the rounding of all steps so far may have done to it. */
  pastNoise(guard: Guard, t: T): number {
    const { A, stepper } = this;
    const { passedOn } = this.effectOf(guard, t, (_, slot) => A.toNumber(stepper.errors.peaks.get(slot)));
    return ROUNDINGS * Number.EPSILON * passedOn;
  }

  /** The size of a guard's own terms, and the sum of what changes in its leaves would do to it. */
  private effectOf({ value }: Guard, t: T, changeOf: (polynomial: readonly number[], slot: number) => number) {
    const { A, series } = this;
    const { leaves, slopes, magnitude } = linearizeAt(A, value, this.pointAt(t));
    const effects = leaves.map((leaf, k) => {
      const i = series.leaves.indexOf(leaf);
      return Math.abs(A.toNumber(slopes[k])) * changeOf(series.polynomials[i].map(A.toNumber), series.slots[i]);
    });
    return { own: A.toNumber(magnitude), passedOn: effects.filter(Number.isFinite).reduce((a, b) => a + b, 0) };
  }
}

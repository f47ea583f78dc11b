import type { Point } from "../../ad/evaluate.js";
import { evaluate } from "../../ad/evaluate.js";
import { Expansion } from "../../ad/expansion.js";
import { linearizeAt } from "../../consistent/linearization.js";
import type { Problem } from "../../consistent/problem.js";
import { gapAt } from "../../consistent/sides.js";
import { type Arithmetic, derivativeOf, lesser, polynomialAt, roundings } from "../../numeric/arithmetic.js";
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

  gap(guard: Guard<T>, t: T): T {
    return gapAt(this.A, guard, this.pointAt(t));
  }

  /** The derivative of a guard in time, along the step's polynomials. */
  rate({ value }: Guard<T>, t: T): T {
    const { A, series, step } = this;
    const point = this.pointAt(t);
    const expansion = new Expansion<T>(A, (leaf, m) => {
      if (m === 0) return evaluate(A, leaf, point);
      if (!leaf.variable) return A.one;
      const slope = derivativeOf(A, series.polynomials[series.leaves.indexOf(leaf)]);
      return A.div(polynomialAt(A, slope, this.shareOf(t)), A.sub(step.to.t, step.from.t));
    });
    return expansion.coefficient(value, 1);
  }

  /** What rounding does to a guard: in its own operations, and in the sums of the step's polynomials. */
  noise(guard: Guard<T>, t: T): T {
    const { A } = this;
    const share = A.toNumber(this.shareOf(t));
    const { own, passedOn } = this.effectOf(guard, t, (polynomial) =>
      A.number(magnitudeAt(polynomial.map(A.toNumber), share)),
    );
    return A.add(A.tiny, A.mul(roundings(A, ROUNDINGS), A.add(own, passedOn)));
  }

  /** How far the errors of the steps may swing a guard to and fro, as a stiff mode does under explicit steps. */
  ripple(guard: Guard<T>, t: T): T {
    const { A } = this;
    const { errors, errorShare = 1 } = this.stepper;
    const errorOf = (polynomial: readonly T[], slot: number) =>
      lesser(
        A,
        A.mul(A.number(errorShare), errors.allowed(slot, A.zero)),
        polynomial.slice(-3).map(A.abs).reduce(A.add),
      );
    return A.mul(A.number(RIPPLE), this.effectOf(guard, t, errorOf).passedOn);
  }

  /** The most that `ripple` could be, in any step. */
  tolerated(guard: Guard<T>, t: T): T {
    const { A, stepper } = this;
    return A.mul(A.number(RIPPLE), this.effectOf(guard, t, (_, slot) => stepper.errors.allowed(slot, A.zero)).passedOn);
  }

  /** What the rounding of all steps so far may have done to it. */
  pastNoise(guard: Guard<T>, t: T): T {
    const { A, stepper } = this;
    return A.mul(
      roundings(A, ROUNDINGS),
      this.effectOf(guard, t, (_, slot) => stepper.errors.peaks.get(slot)).passedOn,
    );
  }

  private shareOf(t: T): T {
    const { A, step } = this;
    return A.div(A.sub(t, step.from.t), A.sub(step.to.t, step.from.t));
  }

  /** The size of a guard's own terms, and the sum of what changes in its leaves would do to it. */
  private effectOf({ value }: Guard<T>, t: T, changeOf: (polynomial: readonly T[], slot: number) => T) {
    const { A, series } = this;
    const { leaves, slopes, magnitude } = linearizeAt(A, value, this.pointAt(t));
    const effects = leaves.map((leaf, k) => {
      const i = series.leaves.indexOf(leaf);
      return A.mul(A.abs(slopes[k]), changeOf(series.polynomials[i], series.slots[i]));
    });
    return { own: magnitude, passedOn: effects.filter(A.isFinite).reduce(A.add, A.zero) };
  }
}

import type { RunSetup } from "../integrate/method.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import { log2ToleranceOf } from "../integrate/tolerance.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import type { Scheme, Truncation } from "./scheme.js";
import { usualOrder } from "./step-size.js";
import { Survey } from "./survey.js";

const MOST_RESCALINGS = 40;
/** By how many powers of two the unit of time drops when coefficients overflow. */
const RETREAT = 32;
/** A step that drops by this factor at once suggests that a value has been caught without a size. */
const SUDDEN_DROP = 8;
/** Where series taper, a step may be this many powers of two longer than the last; and with far more, is expanded again. */
const [LOG2_GROWTH, LOG2_WORTH_REPEATING] = [0.25, 1];
const LOG2_SURVEY_TOLERANCE = -54;
/** Above the usual order, the terms beyond the last fall more slowly. So the aim is lower by half a bit an order, up to this. */
export const MOST_SPARE_BITS = 3;

/** Expands the solution at one point after another, in a unit of time that follows the step that the series allow. */
export class Expander<T> {
  /** The unit of time of the series in the kernel. */
  scale: T;
  log2Scale = 0;
  /** The unit for the next point. */
  nextScale: T;
  private log2NextScale = 0;
  private lastStep = Infinity;
  private readonly A: Arithmetic<T>;
  private readonly log2Span: number;
  readonly log2Tolerance: number;
  /** By how much it aims below the tolerance; 0 unless the order is above the usual one. */
  readonly spareBits: number;
  private readonly measure = () => this.log2Step(this.scheme);

  constructor(
    private readonly scheme: Scheme<T>,
    private readonly setup: RunSetup<T>,
    private readonly kernel: Kernel<T>,
    private readonly errors: ErrorScale<T>,
  ) {
    const A = scheme.problem.arithmetic;
    this.A = A;
    this.scale = this.nextScale = A.one;
    this.log2Span = A.log2(A.sub(setup.end, setup.start.t));
    this.log2Tolerance = log2ToleranceOf(A, setup);
    this.spareBits = Math.min(MOST_SPARE_BITS, Math.max(0, scheme.order - usualOrder(this.log2Tolerance)) / 2);
  }

  /**
   * Computes the series at a point, and returns the step that they allow; 0 if they are not finite.
   * `isLoaded` says that the kernel has just projected onto this point, in the unit `nextScale`.
   */
  expand(t: T, state: Vector<T>, isLoaded: boolean): number {
    let step = this.lastStep === Infinity ? 0 : this.allowedStep(t, state, isLoaded);
    if (step < this.lastStep / SUDDEN_DROP) {
      this.foreseeSizes(t, state);
      step = this.allowedStep(t, state, false);
    }
    this.lastStep = Math.min(step, Number.MAX_VALUE);
    return step;
  }

  private foreseeSizes(t: T, state: Vector<T>): void {
    const { scheme, errors } = this;
    const survey = new Survey(scheme, this.kernel, errors, { t, state }, this.setup.end);
    const longest = () => Math.min(slackAt(this.A, scheme.survey.order), this.log2Span - this.log2Scale);
    this.settle(t, state, false, scheme.survey, () =>
      survey.foresee(this.scale, longest(), () => this.log2Step(scheme.survey)),
    );
    survey.confirm(this.scale);
  }

  private allowedStep(t: T, state: Vector<T>, isLoaded: boolean): number {
    const { scheme, lastStep, measure } = this;
    if (!this.kernel.tapers) return this.settle(t, state, isLoaded, scheme, measure);
    // Series with no reach at all are quick, and still show what step they allow.
    let reach = lastStep === Infinity ? 0 : lastStep * 2 ** LOG2_GROWTH;
    for (let isFirst = true; ; isFirst = false) {
      const step = this.settle(t, state, isLoaded && isFirst, scheme, measure, reach);
      if (!(step > reach * 2 ** LOG2_WORTH_REPEATING)) return Math.min(step, reach);
      reach = step;
    }
  }

  /** Expands, and again in another unit until that is near the step that `measure` gives as log2 in scaled time. */
  private settle(
    t: T,
    state: Vector<T>,
    isLoaded: boolean,
    { order }: Truncation<T>,
    measure: () => number,
    reach = Infinity,
  ): number {
    const { kernel } = this;
    for (let i = 0, hasOverflowed = false; i < MOST_RESCALINGS; i++) {
      this.scale = this.nextScale;
      this.log2Scale = this.log2NextScale;
      if (i > 0 || !isLoaded) kernel.hold(t, this.scale, state);
      kernel.expand(
        order - 1,
        reach < Infinity ? Math.min(Math.log2(reach), this.log2Span) - this.log2Scale : undefined,
      );
      // A part that does not show in the solution may overflow in the unit that this asks for.
      const log2Step = Math.min(measure(), hasOverflowed ? slackAt(this.A, order) : Infinity);
      hasOverflowed ||= !(log2Step > -Infinity);
      const change = log2Step > -Infinity ? Math.min(log2Step, Math.max(0, this.log2Span - this.log2Scale)) : -RETREAT;
      if (Math.abs(change) > 1) this.setNextScale(this.log2Scale + Math.round(change));
      if (Math.abs(change) <= slackAt(this.A, order)) return Math.exp(Math.LN2 * (log2Step + this.log2Scale));
    }
    this.setNextScale(0);
    return 0;
  }

  private setNextScale(log2Scale: number): void {
    this.log2NextScale = log2Scale;
    this.nextScale = this.A.exp2(log2Scale);
  }

  /** The sizes that a survey foresees need no more digits than a double has. */
  private log2Step(truncation: Truncation<T>): number {
    const { log2Tolerance } = this;
    const log2Aim =
      truncation === this.scheme ? log2Tolerance - this.spareBits : Math.max(log2Tolerance, LOG2_SURVEY_TOLERANCE);
    return truncation.rule.log2Step(this.kernel, this.log2Scale, this.errors, log2Tolerance, log2Aim);
  }
}

/** How many powers of two a step may be from the unit of time, before s^order leaves the range of numbers. */
function slackAt<T>(A: Arithmetic<T>, order: number): number {
  return Math.min(8, -A.log2(A.tiny) / 2 / order);
}

import { ArrayNewton } from "../../consistent/array/array-newton.js";
import { DerivativeArray, type Scales, slotsBelow } from "../../consistent/array/derivative-array.js";
import { type ArrayStructure, expandOnArray, lastLevelFor, log2TimeAfter } from "../../consistent/array/expansion.js";
import type { SeriesEvaluator } from "../../consistent/equation-series.js";
import type { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import { ArrayWatch } from "../../integrate/array-watch.js";
import type { Node } from "../../integrate/method.js";
import { largest } from "../../support/collections.js";
import type { Corrector } from "./corrector.js";
import type { Formula } from "./formula.js";
import type { HermiteStep } from "./hermite.js";

const LOG2_MOST_LEVERAGE = 16;

/** Newton's method on the whole derivative array, which meets the formula as nearly as the constraints allow. */
export class ArrayCorrector<T> implements Corrector<T> {
  readonly depths: readonly number[];
  readonly spare: number;
  readonly residuals: SeriesEvaluator<T>;
  private readonly array: DerivativeArray<T>;
  private readonly watch: ArrayWatch<T>;
  private scales: Scales = { log2Time: 0, log2Sizes: [] };
  private log2Longest = 0;
  private newton: ArrayNewton<T> | undefined;

  constructor(
    problem: Problem<T>,
    private readonly structure: ArrayStructure,
    parameters: readonly T[],
    mostCount: number,
  ) {
    this.array = new DerivativeArray(problem, parameters, lastLevelFor(structure, mostCount + 1));
    this.depths = this.array.orders.map((order) => order + structure.extra);
    this.residuals = this.array.residualSeries;
    this.spare = structure.settling;
    this.watch = new ArrayWatch(this.array, structure);
  }

  expand(node: Node<T>, count: number, log2Longest: number): Jets<T> {
    const { jets, scales } = expandOnArray(this.array, this.structure, node, count, log2Longest);
    this.scales = scales;
    this.log2Longest = scales.log2Time;
    this.watch.beginAt(jets, scales);
    return jets;
  }

  /**
   * The array is scaled over the time in which the solution changes, since in the unit of a much shorter step each level
   * would hide the constraints better than the last. But over too long a time, a fast mode shows in nothing but the
   * highest derivatives; then that time is cut, at most to half the step.
   */
  linearize({ count, after }: Formula<T>, jets: Jets<T>): boolean {
    const { array, structure } = this;
    const objective = { slots: slotsBelow(this.depths), weights: after };
    const log2Least = array.A.log2(jets.unit) - 1;
    const log2Radius = log2TimeAfter(this.scales, jets, array.orders, count);
    for (;;) {
      const log2Time = Math.max(log2Least, Math.min(this.log2Longest, log2Radius));
      this.scales = array.scalesOver(log2Time, jets, count);
      this.newton = new ArrayNewton(
        array,
        jets,
        lastLevelFor(structure, count),
        this.scales,
        objective,
        structure.degreesOfFreedom,
      );
      if (!(log2Time > log2Least && largest(this.newton.log2Leverages) > LOG2_MOST_LEVERAGE))
        return this.newton.isRegular;
      this.log2Longest = log2Time - 2;
    }
  }

  correct(_: Formula<T>, targets: Jets<T>, jets: Jets<T>, jitter: boolean): void {
    this.newton?.correct(jets, targets, jitter);
  }

  singularPointIn(step: HermiteStep<T>) {
    return this.watch.singularPointIn(step, this.scales);
  }

  singularityNear(jets: Jets<T>) {
    return this.watch.singularityNear(jets);
  }

  release(): void {
    this.array.release();
  }
}

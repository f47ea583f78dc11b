import { ArrayNewton } from "../consistent/array/array-newton.js";
import type { DerivativeArray, Scales } from "../consistent/array/derivative-array.js";
import type { ArrayStructure } from "../consistent/array/expansion.js";
import type { Jets } from "../consistent/jets.js";
import { vectorOf } from "../numeric/arithmetic.js";
import { largest } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { listOf, rounded } from "../support/wording.js";
import type { Barrier } from "./method.js";
import type { WatchedStep } from "./sign-watch.js";

/** Across a zero of the volume, the slope of its log2 changes by at least 4 / ln 2 over the width of the interval. */
const SHARP_BEND = 2.5;
/** The share of an interval over which a slope is measured. */
const SLOPE_SPAN = 1e-4;
/** A dip is a singular point if it is sharp at this share of the step, and this many powers of two deep. */
const [NARROW, DEEP] = [1e-3, 7];
/** The share of a step to which a dip is followed, and the most intervals that are looked at. */
const [RESOLUTION, MOST_INTERVALS] = [1e-8, 200];
/** The share of a step by which rounding errors may have moved the bottom of a dip. */
const BLUR = 0.5;
const LOG2_STIFF = 20;
/** Steps that collapse where errors are amplified this much more than at the start have met a singular point. */
const AMPLIFIED = 1e3;
/** That point is sought over this share of the solution's time scale, with this many terms beyond the model's own. */
const [AHEAD, TERMS_AHEAD] = [1 / 32, 2];

/**
 * Looks for singular points of a derivative array. A smooth solution can pass one without a trace in its error, and no
 * determinant has a sign to show it. But a volume falls to 0 there, and its logarithm has a cusp.
 */
export class ArrayWatch<T> {
  private start: { readonly jets: Jets<T>; readonly scales: Scales } | undefined;

  constructor(
    private readonly array: DerivativeArray<T>,
    private readonly structure: ArrayStructure,
  ) {}

  beginAt(jets: Jets<T>, scales: Scales): void {
    this.start = { jets, scales };
  }

  singularPointIn(step: WatchedStep<T>, scales: Scales): Barrier<T> | undefined {
    const { A } = this.array;
    const { settling, degreesOfFreedom } = this.structure;
    const length = this.array.lengthFor(settling);
    const timeAt = (share: number) => A.add(step.start.t, A.mul(step.end.unit, A.number(share)));
    const newtonAt = (share: number, freedom: number, last?: number) => {
      const jets = step.at(timeAt(share), length);
      return this.linearized(jets.assign(jets, step.end.unit), scales, freedom, last);
    };
    // What the array shows of a very stiff mode is rounding noise, whose zeros mean nothing.
    const seenAt = (share: number) =>
      newtonAt(share, degreesOfFreedom).log2Leverages.filter((each) => each < LOG2_STIFF).length;
    const freedom = seenAt(0) === degreesOfFreedom ? degreesOfFreedom : Math.max(seenAt(0), seenAt(1));
    const found = deepCuspOf((each) => newtonAt(each, freedom).log2Volume());
    if (found === undefined) return undefined;
    const around = (place: number) => found + 2 * BLUR * (place - 0.45);
    const sharper = this.sharpestCusp((place, last) => newtonAt(around(place), 0, last));
    const share = sharper === undefined ? found : around(sharper);
    const { equations } = newtonAt(share, freedom).sensitivityBeside(newtonAt(share < 0.5 ? 1 : 0, freedom));
    return { t: timeAt(Math.max(0, Math.min(1, share))), error: this.errorAt(timeAt(share), equations) };
  }

  singularityNear(jets: Jets<T>): DaeError | undefined {
    if (!this.start) return undefined;
    const { scales } = this.start;
    const atStart = this.linearized(this.start.jets, scales);
    const { amplification, equations } = this.linearized(jets, scales).sensitivityBeside(atStart);
    if (!(amplification > AMPLIFIED * atStart.sensitivity().amplification)) return undefined;
    return this.errorAt(this.singularTimeAhead(jets, scales), equations);
  }

  /** Rounding errors end the steps short of a singular point. The lowest terms of the jets still lead to it. */
  private singularTimeAhead(jets: Jets<T>, scales: Scales): T {
    const { A, orders } = this.array;
    const low = jets.resized(largest(orders) + TERMS_AHEAD).resized(jets.length);
    const reach = Math.sign(A.toNumber(jets.unit)) * AHEAD * 2 ** scales.log2Time;
    const ahead = (place: number) => low.advanced(A.number(place * reach));
    return ahead(this.sharpestCusp((place, last) => this.linearized(ahead(place), scales, 0, last)) ?? 0).t;
  }

  /** Each level raises the order of the zero, which blurs it. So it is placed by the fewest levels that show it. */
  private sharpestCusp(newtonAt: (place: number, last: number) => ArrayNewton<T>): number | undefined {
    for (let last = 0; last < this.structure.settling; last++) {
      const place = deepCuspOf((each) => newtonAt(each, last).log2Volume());
      if (place !== undefined) return place;
    }
    return undefined;
  }

  private linearized(
    jets: Jets<T>,
    scales: Scales,
    freedom = this.structure.degreesOfFreedom,
    last = this.structure.settling,
  ) {
    const { array } = this;
    return new ArrayNewton(
      array,
      jets,
      last,
      scales,
      { slots: array.lower, weights: vectorOf(array.A, [array.A.one]) },
      freedom,
    );
  }

  private errorAt(time: T, rows: readonly number[]): DaeError {
    const t = this.array.A.toNumber(time);
    const equations = rows.map((i) => this.array.problem.system.names[i]);
    const message =
      `the derivative array is singular near t = ${rounded(t, 6)}: there ${listOf(equations)} ` +
      `${equations.length === 1 ? "ceases" : "cease"} to determine the solution, which may end or branch.`;
    return new DaeError("singular-jacobian", message, { equations, t });
  }
}

/** The first place between 0 and 1 where a function falls into a narrow, deep cusp. */
function deepCuspOf(height: (share: number) => number): number | undefined {
  const slopeAt = (share: number, span: number) => (height(share + span) - height(share)) / span;
  let intervals = 0;
  function search(from: number, width: number): number | undefined {
    const [left, right] = [slopeAt(from, SLOPE_SPAN * width), slopeAt(from + width, -SLOPE_SPAN * width)];
    if (Math.abs(right - left) * width <= SHARP_BEND || width < RESOLUTION || ++intervals > MOST_INTERVALS)
      return undefined;
    if (width > NARROW || !(left < 0 && right > 0))
      return search(from, width / 2) ?? search(from + width / 2, width / 2);
    let bottom = from;
    for (let half = width / 2; half > RESOLUTION; half /= 2) if (slopeAt(bottom + half, -half / 64) < 0) bottom += half;
    return height(bottom) > Math.max(height(0), height(1)) - DEEP ? undefined : bottom;
  }
  return search(0, 1);
}

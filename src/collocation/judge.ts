import type { Problem } from "../consistent/problem.js";
import { log2ToleranceOf, type Tolerance } from "../integrate/tolerance.js";
import { reportedOrders } from "../structural/reported.js";
import { largest, range } from "../support/collections.js";
import type { Curve } from "./curve.js";
import type { Equations } from "./equations.js";
import { highest, highestOfEach } from "./log-sizes.js";
import { Nodes } from "./nodes.js";
import { Sampler } from "./sampler.js";
import { Scaling, workingSizes } from "./scaling.js";
import type { Approximation } from "./scheme.js";

/** Residuals are sampled at so many Gauss nodes. Their number is even, so that none is one of most collocations. */
const CHECKPOINTS = 4;
/** In bits: an error may be this far above a sample of noise; but beyond that share of a value, noise is no excuse. */
const [NOISE_MARGIN, CREDIBLE] = [3, -10];
/** In bits: a residual may be this far above the tolerance, and the tolerance counts as at least that far above rounding. */
const RESIDUAL_MARGIN = 10;
/** A value that no equation gives a size is taken for 0 if a higher degree shrinks it by so many bits. */
const COLLAPSE = 20;

/** What two solutions say of the worse one's error. All figures are log2; lists are by slot. */
export interface Verdict {
  /** The largest error over what is allowed. */
  readonly excess: number;
  /** The same for the residuals. Least squares can settle on a curve that solves nothing, and then all degrees agree on it. */
  readonly misfit: number;
  /** That of each piece. */
  readonly misfits: readonly number[];
  /** The largest error relative to a typical size. */
  readonly error: number;
  readonly errors: readonly number[];
  readonly sizes: readonly number[];
  /** The slots whose errors are beyond the tolerance, but no more than rounding explains. */
  readonly noisy: readonly number[];
  /** The errors that rounding explains; -Infinity for the others. */
  readonly noise: readonly number[];
  /** For each piece, a measure of its part in the error. */
  blame(): number[];
}

/** log2 of the error that a slot may have on a piece. */
type Allowance = (piece: number, slot: number) => number;

/** Measures whole curves against a tolerance, in log2. The judge of the classical methods weighs single states. */
export class Judge<T> {
  /** The slots that the results show. */
  readonly slots: readonly number[];
  readonly log2Tolerance: number;
  private readonly sampler: Sampler<T>;

  constructor(
    private readonly problem: Problem<T>,
    equations: Equations<T>,
    parameters: readonly T[],
    private readonly tolerance: Tolerance<T>,
  ) {
    const { arithmetic: A, system, layout } = problem;
    const reported = reportedOrders(system);
    this.slots = range(layout.size).filter((slot) => {
      const { unknown, order } = layout.slots[slot];
      return order < system.written.orders[unknown] || order <= (reported.get(unknown) ?? 0);
    });
    this.log2Tolerance = log2ToleranceOf(A, { tolerance });
    this.sampler = new Sampler(equations, Nodes.of(A, "gauss", CHECKPOINTS), parameters);
  }

  /** `known` holds sizes that the slots have shown nearby, and `peaks` their largest so far. */
  compare(coarse: Approximation<T>, fine: Approximation<T>, known: readonly number[] = [], peaks = known): Verdict {
    const { curve } = fine;
    const gap = curve.plus(-1, coarse.curve.on(curve.times, curve.terms));
    const [errors, own] = [gap.log2Sizes(), curve.log2Sizes()];
    const noise = this.noiseOf([coarse, fine], errors, own);
    const scaling = new Scaling(this.sampler, curve);
    const floors = this.floorsOf(curve, own, errors, noise).map((floor, slot) => Math.max(floor, known[slot] ?? floor));
    const sizes = own.map((size, slot) => Math.max(size, floors[slot]));
    const wanted = (piece: number, slot: number) =>
      this.allowedAt(
        this.tolerance.isOfTypicalSize ? sizes[slot] : Math.max(curve.log2Size(piece, slot), floors[slot]),
      );
    const allowed = (piece: number, slot: number) =>
      Math.max(wanted(piece, slot), Math.min(noise[slot], Math.max(sizes[slot], peaks[slot] ?? -Infinity) + CREDIBLE));
    const pieces = range(curve.count);

    // A value that is lost in noise need not be 0, if that noise is large beside the values that stand out.
    const clearest = this.worst((slot) => (own[slot] > noise[slot] ? own[slot] : -Infinity));
    const isSwamped = (slot: number) => own[slot] <= noise[slot] && errors[slot] > this.allowedAt(clearest);
    const misfits = this.misfits(scaling, curve, allowed);
    return {
      excess: highest(pieces.map((piece) => this.worst((slot) => gap.log2Size(piece, slot) - allowed(piece, slot)))),
      misfit: highest(misfits),
      misfits,
      error: this.worst((slot) => errors[slot] - sizes[slot]),
      errors,
      sizes,
      noisy: this.slots.filter(
        (slot) => isSwamped(slot) || pieces.some((piece) => gap.log2Size(piece, slot) > wanted(piece, slot)),
      ),
      noise: errors.map((error, slot) => (error <= noise[slot] ? error : -Infinity)),
      blame: () => pieces.map((piece) => Math.max(misfits[piece], this.tailOf([coarse, fine], piece, allowed))),
    };
  }

  /** The sizes of the slots; and log2 of the largest residual, relative to what would change some value by its whole size. */
  measure(curve: Curve<T>): { sizes: number[]; residual: number } {
    const scaling = new Scaling(this.sampler, curve);
    const sizes = workingSizes(scaling, curve);
    const residuals = range(curve.count).map((piece) => scaling.residual(piece, sizes));
    return { sizes, residual: scaling.isFinite ? highest(residuals) : Infinity };
  }

  /** Marks the slots of those among some unknowns that can be 0 all along a curve, with nothing left in their equations. */
  exactZeros(curve: Curve<T>, unknowns: readonly number[]): boolean[] {
    const { slots } = curve.layout;
    const marks = slots.map(({ unknown }) => unknowns.includes(unknown));
    if (unknowns.length === 0) return marks;
    const rest = curve.without(marks);
    const scaling = new Scaling(this.sampler, rest);
    const sizes = scaling.naturalSizes(rest.log2Sizes());
    const idle = unknowns.filter(
      (j) => scaling.isFinite && slots.every(({ unknown }, slot) => unknown !== j || sizes[slot] === -Infinity),
    );
    return idle.length === unknowns.length ? marks : this.exactZeros(curve, idle);
  }

  /** The largest of a figure over the slots. One that is 0 over 0 does not count. */
  worst(figure: (slot: number) => number): number {
    return highest(this.slots.map(figure).filter((each) => !Number.isNaN(each)));
  }

  /** The most error that rounding explains. It is sampled only if some error is beyond the tolerance. */
  private noiseOf([coarse, fine]: readonly Approximation<T>[], errors: readonly number[], own: readonly number[]) {
    const mayBeNoise = this.slots.some((slot) => errors[slot] > own[slot] + this.log2Tolerance);
    if (!mayBeNoise) return own.map(() => -Infinity);
    return highestOfEach([coarse.noise(), fine.noise()]).map((size) => size + NOISE_MARGIN);
  }

  /** The last terms of a piece in two solutions, over what is allowed. Unlike the error, they owe nothing to other pieces. */
  private tailOf(pair: readonly Approximation<T>[], piece: number, allowed: Allowance): number {
    const from = Math.max(1, pair[0].curve.terms - largest(this.problem.system.written.orders) - 1);
    return this.worst(
      (slot) => highest(pair.map(({ curve }) => curve.log2Size(piece, slot, from))) - allowed(piece, slot),
    );
  }

  /** A value that is smaller than its error may well be 0. It is judged by the size at which it would matter to the equations. */
  private floorsOf(
    curve: Curve<T>,
    own: readonly number[],
    errors: readonly number[],
    noise: readonly number[],
  ): number[] {
    const vanishes = own.map((size, slot) => size < errors[slot] - 1 || size <= noise[slot]);
    if (!this.slots.some((slot) => vanishes[slot] && errors[slot] > -Infinity)) return own.map(() => -Infinity);
    const rest = curve.without(vanishes);
    const natural = new Scaling(this.sampler, rest).naturalSizes(rest.log2Sizes(), false);
    return natural.map((size, slot) => {
      if (!vanishes[slot]) return -Infinity;
      if (size > -Infinity) return size;
      // The derivative of a constant is judged by what it would change that by.
      const { order } = curve.layout.slots[slot];
      const below = range(order).map((k) =>
        vanishes[slot - k - 1] ? -Infinity : own[slot - k - 1] - (k + 1) * curve.log2Span,
      );
      return below.find(Number.isFinite) ?? (own[slot] < errors[slot] - COLLAPSE ? 0 : -Infinity);
    });
  }

  private allowedAt(size: number): number {
    const { arithmetic: A } = this.problem;
    const { absolute, relative } = this.tolerance;
    return Math.max(A.log2(absolute), A.log2(relative) + size, A.log2(A.tiny));
  }

  /** A false solution spreads its residual over all pieces, so each counts as if all were like it. */
  private misfits(scaling: Scaling<T>, curve: Curve<T>, allowed: Allowance): number[] {
    const { arithmetic: A } = this.problem;
    const least = Math.max(this.log2Tolerance, A.log2(A.epsilon) + RESIDUAL_MARGIN);
    const natural = workingSizes(scaling, curve);
    return range(curve.count).map((piece) => {
      const sizes = natural.map((size, slot) =>
        this.slots.includes(slot) ? Math.max(size, allowed(piece, slot) - least) : size,
      );
      const misfit = scaling.residual(piece, sizes) + Math.log2(curve.count) - least - RESIDUAL_MARGIN;
      return Number.isNaN(misfit) ? Infinity : misfit;
    });
  }
}

import { RoundingNoise } from "../../consistent/noise.js";
import { POWER_BITS } from "../../model/delays.js";
import {
  type Arithmetic,
  entriesOf,
  lesser,
  maxNorm,
  roundings,
  type Vector,
  vectorOf,
  wholePower,
} from "../../numeric/arithmetic.js";
import { gaussProjection, integrate, legendreAt, nodesIn, valueAtEnd } from "../../numeric/legendre.js";
import { largest, range } from "../../support/collections.js";
import type { Sample } from "../columns.js";
import type { Tolerance } from "../tolerance.js";
import type { Past } from "./past.js";

/** The noise in any value of the past. */
const ROUNDINGS = 32;
/** Late terms below this share of the allowed error are dropped. They would be far larger in a Taylor series. */
const NEGLIGIBLE = 1 / 64;
/** Across several steps, a value that rises or falls is judged by at most this many times its size at the lower end. */
const MOST_FALL = 16;
const TAIL = 3;

/** The slot of derivative k of a delayed value in a state of the past, or -1. */
export type SlotFinder = <T>(sample: Sample<T>, k: number) => number;

interface Bounds<T> {
  /** The error that the tolerance allows, and what rounding may add. */
  readonly tolerated: T;
  readonly noise: T;
  /** log2 of the largest value. */
  readonly log2Size: number;
  /** Whether noise has been measured, and exceeds the tolerance. */
  readonly isNoisy: boolean;
}

/** s^power times a Legendre series. */
export interface Fit<T> extends Bounds<T> {
  readonly power: number;
  readonly series: Vector<T>;
  /** As a share of what is allowed. */
  readonly error: number;
}

/** One derivative of a delayed value. */
interface Level<T> {
  valueIn(sample: Sample<T>): T;
  /** Its noise, or 0. */
  readonly measured: T;
  readonly tolerance: Tolerance<T>;
}

/** Whether one begins where the last has ended, within the errors of both. */
export function meets<T>(A: Arithmetic<T>, last: Fit<T>, next: Fit<T>): boolean {
  const atEnd = ({ series }: Fit<T>, end: number) => valueAtEnd(A, series, 0, series.length, end);
  const gap = A.sub(atEnd(last, 1), next.power > 0 ? A.zero : atEnd(next, 0));
  return A.less(A.abs(gap), A.add(lesser(A, last.tolerated, next.tolerated), A.add(last.noise, next.noise)));
}

interface Probe<T> {
  readonly sample: Sample<T>;
  /** The Legendre polynomials at its time. */
  readonly basis: Vector<T>;
}

/** A stretch of the past, over which values are fitted by Legendre series. */
export class Window<T> {
  /** At its Gauss nodes. */
  private readonly samples: readonly Sample<T>[];
  /** Its own two, and those of the steps within it. */
  private readonly ends: readonly Probe<T>[];
  private readonly joints: readonly Probe<T>[];
  /** The state at its start, if a step begins there. */
  private readonly origin: Sample<T> | undefined;
  /** What rounding does to the first sample, if that has been measured. */
  private noise: Vector<T> | undefined;

  /** An end of a step within `blur` of one of its own is that end. */
  constructor(
    private readonly A: Arithmetic<T>,
    past: Past<T>,
    from: T,
    private readonly length: T,
    private readonly terms: number,
    private readonly blur: T,
  ) {
    const to = A.add(from, length);
    const [inner, outer] = [A.add(from, blur), A.sub(to, blur)];
    const within = (t: T) => A.max(inner, lesser(A, t, outer));
    const probe = (sample: Sample<T>) => ({
      sample,
      basis: legendreAt(A, A.div(A.sub(sample.t, from), length), terms),
    });
    const [first, node] = [past.at(inner), past.nodeBefore(inner)];
    this.origin = A.less(node.t, A.sub(from, blur)) ? undefined : node;
    this.samples = nodesIn(A, "gauss", terms).map((s) => past.at(within(A.add(from, A.mul(s, length)))));
    this.ends = [first, past.at(outer)].map(probe);
    this.joints = past.nodesBetween(inner, outer).map(probe);
  }

  /** A value that is 0 but for rounding has no size to be judged against. Measuring is slow. */
  measureNoise(): void {
    const { t, state, phase } = this.samples[0];
    const { problem } = phase.columns;
    if (problem.array) return;
    const kernel = problem.kernels().take(phase.parameters, 0);
    const noise = new RoundingNoise(problem, kernel);
    kernel.hold(t, this.A.one, state);
    noise.measure(this.length);
    problem.kernels().giveBack(kernel);
    this.noise = noise.bounds;
  }

  /** It fits the derivative at that depth, and integrates. */
  fit(slotOf: SlotFinder, depth: number, tolerance: Tolerance<T>): Fit<T> {
    const { samples, ends, joints } = this;
    const all = [...ends, ...joints].map(({ sample }) => sample).concat(samples);
    const top = largest(range(depth + 1).filter((k) => all.every((sample) => slotOf(sample, k) >= 0)));
    const level = (k: number): Level<T> => ({
      valueIn: (sample) => sample.state.get(slotOf(sample, k)),
      measured: this.noise?.get(slotOf(samples[0], k)) ?? this.A.zero,
      tolerance,
    });
    const fromZero = top === 0 ? this.fromZero(level(0)) : undefined;
    if (fromZero && (fromZero.error <= 1 || joints.length > 0)) return fromZero;
    return range(top).reduceRight(
      (above, k) => this.integrated(above, level(k)),
      this.interpolated(level(top), this.terms - top),
    );
  }

  /** Errors of the size of the tolerance would decide the sign of a value that leaves 0. So its power of s is divided out. */
  private fromZero(level: Level<T>): Fit<T> | undefined {
    const { A, origin, samples } = this;
    if (!origin || !A.isZero(level.valueIn(origin))) return undefined;
    const shareAt = ({ t }: Sample<T>) => A.div(A.sub(t, origin.t), this.length);
    const rise = (of: (sample: Sample<T>) => T) => A.log2(of(samples[1])) - A.log2(of(samples[0]));
    const power = Math.min(2 ** POWER_BITS - 1, Math.round(rise(level.valueIn) / rise(shareAt)));
    if (!(power > 0) || A.isZero(level.valueIn(samples[0]))) return undefined;
    const valueIn = (sample: Sample<T>) => A.div(level.valueIn(sample), wholePower(A, shareAt(sample), power));
    return this.interpolated({ ...level, valueIn }, this.terms, power);
  }

  /** Of at most `count` terms. It meets the past at both ends, and so makes no jump from piece to piece. */
  private interpolated(level: Level<T>, count: number, power = 0): Fit<T> {
    const { A } = this;
    const values = this.samples.map(level.valueIn);
    const [series, bounds] = [this.through(values), this.boundsFor(values, level)];
    const tail = entriesOf(series).slice(count - TAIL);
    const negligible = A.max(A.mul(A.number(NEGLIGIBLE), bounds.tolerated), A.div(bounds.noise, A.number(4)));
    for (let i = this.terms - 1; i > 0 && (i >= count || A.less(A.abs(series.get(i)), negligible)); i--)
      series.set(i, A.zero);
    const [first, last] = this.ends.map((end, i) => (power > 0 && i === 0 ? A.zero : gapAt(A, end, series, level)));
    for (const [i, change] of [A.add(last, first), A.sub(last, first)].entries())
      series.set(i, A.add(series.get(i), A.div(change, A.number(2))));
    return { ...bounds, power, series, error: this.errorOf(series, level, bounds, [...tail, first, last]) };
  }

  private integrated(above: Fit<T>, level: Level<T>): Fit<T> {
    const { A, terms, ends } = this;
    const both = A.vector(2 * terms);
    both.assign(above.series);
    integrate(A, both, 0, terms, terms, this.length);
    const [series, bounds] = [both.view(terms, terms), this.boundsFor(this.samples.map(level.valueIn), level)];
    series.set(0, A.add(series.get(0), gapAt(A, ends[0], series, level)));
    const error = Math.max(above.error, this.errorOf(series, level, bounds, [gapAt(A, ends[1], series, level)]));
    return { ...bounds, power: 0, series, error, isNoisy: above.isNoisy || bounds.isNoisy };
  }

  private errorOf(series: Vector<T>, level: Level<T>, { tolerated, noise }: Bounds<T>, others: readonly T[]): number {
    const { A } = this;
    const gaps = this.joints.map((joint) => gapAt(A, joint, series, level));
    return A.toNumber(A.div(maxNorm(A, [...others, ...gaps]), A.add(tolerated, noise)));
  }

  private boundsFor(values: readonly T[], { tolerance, measured }: Level<T>): Bounds<T> {
    const { A, joints, terms } = this;
    const most = maxNorm(A, values);
    const ends = [values.slice(0, terms / 3), values.slice(-terms / 3)].map((part) => maxNorm(A, part));
    const size = joints.length > 0 ? lesser(A, most, A.mul(A.number(MOST_FALL), lesser(A, ends[0], ends[1]))) : most;
    const tolerated = A.add(tolerance.absolute, A.mul(tolerance.relative, size));
    const noise = [A.tiny, measured, A.mul(roundings(A, ROUNDINGS), most), this.changeInBlur(values)].reduce(A.add);
    return { tolerated, noise, log2Size: A.log2(most), isNoisy: A.less(tolerated, measured) };
  }

  private changeInBlur(values: readonly T[]): T {
    const { A } = this;
    const shares = nodesIn(A, "gauss", this.terms);
    const slopes = values.slice(1).map((value, i) => A.div(A.sub(value, values[i]), A.sub(shares[i + 1], shares[i])));
    return A.mul(maxNorm(A, slopes), A.div(this.blur, this.length));
  }

  /** The first value goes around the product, so that a constant has no terms of rounding errors. */
  private through(values: readonly T[]): Vector<T> {
    const { A, terms } = this;
    const changes = values.map((value) => A.sub(value, values[0]));
    const series = A.vector(terms);
    series.set(0, values[0]);
    series.addProduct(0, 1, gaussProjection(A, terms), vectorOf(A, changes), 0, 1);
    return series;
  }
}

function gapAt<T>(A: Arithmetic<T>, { sample, basis }: Probe<T>, series: Vector<T>, level: Level<T>): T {
  return A.sub(level.valueIn(sample), series.dot(0, 1, basis, 0, basis.length));
}

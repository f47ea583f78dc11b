import { RoundingNoise } from "../../consistent/noise.js";
import {
  type Arithmetic,
  entriesOf,
  lesser,
  maxNorm,
  roundings,
  type Vector,
  vectorOf,
} from "../../numeric/arithmetic.js";
import { gaussProjection, integrate, legendreAt, nodesIn } from "../../numeric/legendre.js";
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

export interface Fit<T> {
  readonly series: Vector<T>;
  /** As a share of what is allowed. */
  readonly error: number;
  /** log2 of the largest value. */
  readonly log2Size: number;
  /** Whether noise has been measured, and exceeds the tolerance. */
  readonly isNoisy: boolean;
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
    const first = past.at(inner);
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
    const { A, terms, samples, ends, joints } = this;
    const all = [...ends, ...joints].map(({ sample }) => sample).concat(samples);
    const top = largest(range(depth + 1).filter((k) => all.every((sample) => slotOf(sample, k) >= 0)));
    let fit = { series: A.vector(terms), error: 0, log2Size: 0, isNoisy: false };
    for (let k = top; k >= 0; k--) {
      const valueIn = (sample: Sample<T>) => sample.state.get(slotOf(sample, k));
      const values = samples.map(valueIn);
      const allowed = this.allowedFor(values, tolerance, this.noise?.get(slotOf(samples[0], k)) ?? A.zero);
      const series = k === top ? this.through(values) : this.integralOf(fit.series);
      const tail = k === top ? entriesOf(series).slice(terms - top - TAIL) : [];
      const gapAt = ({ sample, basis }: Probe<T>) => A.sub(valueIn(sample), series.dot(0, 1, basis, 0, terms));
      if (k === top) this.chop(series, terms - top, allowed.ofTerm);
      else series.set(0, A.add(series.get(0), gapAt(ends[0])));
      const gaps = ends.map(gapAt);
      if (k === top) this.tilt(series, gaps);
      const error = A.toNumber(A.div(maxNorm(A, [...tail, ...gaps, ...joints.map(gapAt)]), allowed.error));
      const isNoisy = fit.isNoisy || allowed.isNoisy;
      fit = { series, error: Math.max(fit.error, error), log2Size: A.log2(maxNorm(A, values)), isNoisy };
    }
    return fit;
  }

  private allowedFor(values: readonly T[], { relative, absolute }: Tolerance<T>, measured: T) {
    const { A, joints, terms } = this;
    const most = maxNorm(A, values);
    const ends = [values.slice(0, terms / 3), values.slice(-terms / 3)].map((part) => maxNorm(A, part));
    const size = joints.length > 0 ? lesser(A, most, A.mul(A.number(MOST_FALL), lesser(A, ends[0], ends[1]))) : most;
    const error = A.add(absolute, A.mul(relative, size));
    const noise = [A.tiny, measured, A.mul(roundings(A, ROUNDINGS), most), this.changeInBlur(values)].reduce(A.add);
    return {
      error: A.add(error, noise),
      ofTerm: A.max(A.mul(A.number(NEGLIGIBLE), error), A.div(noise, A.number(4))),
      isNoisy: A.less(error, measured),
    };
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
    const series = A.vector(terms);
    series.set(0, values[0]);
    series.addProduct(
      0,
      1,
      gaussProjection(A, terms),
      vectorOf(
        A,
        values.map((value) => A.sub(value, values[0])),
      ),
      0,
      1,
    );
    return series;
  }

  private chop(series: Vector<T>, most: number, negligible: T): void {
    const { A } = this;
    for (let i = this.terms - 1; i > 0 && (i >= most || A.less(A.abs(series.get(i)), negligible)); i--)
      series.set(i, A.zero);
  }

  /** A series that meets the past at both ends makes no jump from piece to piece. */
  private tilt(series: Vector<T>, [first, last]: readonly T[]): void {
    const { A } = this;
    for (const [i, change] of [A.add(last, first), A.sub(last, first)].entries())
      series.set(i, A.add(series.get(i), A.div(change, A.number(2))));
  }

  private integralOf(series: Vector<T>): Vector<T> {
    const { A, terms } = this;
    const both = A.vector(2 * terms);
    both.assign(series);
    integrate(A, both, 0, terms, terms, this.length);
    return both.view(terms, terms);
  }
}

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

/** The noise in a value of the past, in its own rounding errors and those of its time. */
const ROUNDINGS = 32;
/** Late terms below this share of the allowed error are dropped. They would be far larger in a Taylor series. */
const NEGLIGIBLE = 1 / 64;
/** Across several steps, a value that rises or falls is judged by at most this many times its size at the lower end. */
const MOST_FALL = 16;
const TAIL = 3;

/** Derivative k of a delayed value in a state of the past; undefined if that lacks it. */
export type Reader<T> = (sample: Sample<T>, k: number) => T | undefined;

export interface Fit<T> {
  readonly series: Vector<T>;
  /** As a share of what is allowed. */
  readonly error: number;
}

/** A stretch of the past, over which values are fitted by Legendre series. */
export class Window<T> {
  /** At its start, at its Gauss nodes, and at the ends of the steps within it. */
  private readonly first: Sample<T>;
  private readonly samples: readonly Sample<T>[];
  private readonly joints: readonly { readonly sample: Sample<T>; readonly basis: Vector<T> }[];
  /** The share of its length that is as large as t. */
  private readonly remoteness: T;

  /** An end of a step within `blur` of one of its own is that end. */
  constructor(
    private readonly A: Arithmetic<T>,
    past: Past<T>,
    private readonly from: T,
    private readonly length: T,
    private readonly terms: number,
    blur: T,
  ) {
    const to = A.add(from, length);
    const [inner, outer] = [A.add(from, blur), A.sub(to, blur)];
    const within = (t: T) => A.max(inner, lesser(A, t, outer));
    this.first = past.at(inner);
    this.samples = nodesIn(A, "gauss", terms).map((s) => past.at(within(A.add(from, A.mul(s, length)))));
    this.joints = past.nodesBetween(inner, outer).map((sample) => ({ sample, basis: this.basisAt(sample.t) }));
    this.remoteness = A.div(maxNorm(A, [from, to]), length);
  }

  /** It fits the derivative at that depth, and integrates. */
  fit(read: Reader<T>, depth: number, tolerance: Tolerance<T>): Fit<T> {
    const { A, terms, first } = this;
    const all = [first, ...this.samples, ...this.joints.map(({ sample }) => sample)];
    const top = largest(range(depth + 1).filter((k) => all.every((sample) => read(sample, k) !== undefined)));
    let series = A.vector(terms);
    let error = 0;
    for (let k = top; k >= 0; k--) {
      const valueIn = (sample: Sample<T>) => read(sample, k) ?? A.zero;
      const values = this.samples.map(valueIn);
      const allowed = this.allowedFor(values, tolerance);
      const errors: T[] = [];
      if (k < top) series = this.integralOf(series, valueIn(first));
      else {
        series = this.through(values);
        errors.push(maxNorm(A, entriesOf(series).slice(terms - top - TAIL)));
        this.chop(series, terms - top, allowed.ofTerm);
      }
      for (const { sample, basis } of this.joints)
        errors.push(A.sub(series.dot(0, 1, basis, 0, terms), valueIn(sample)));
      error = Math.max(error, A.toNumber(A.div(maxNorm(A, errors), allowed.error)));
    }
    return { series, error };
  }

  private allowedFor(values: readonly T[], { relative, absolute }: Tolerance<T>) {
    const { A, joints, terms } = this;
    const most = maxNorm(A, values);
    const spread = maxNorm(
      A,
      values.map((value) => A.sub(value, values[0])),
    );
    const noise = A.add(A.tiny, A.mul(roundings(A, ROUNDINGS), A.add(most, A.mul(spread, this.remoteness))));
    const ends = [values.slice(0, terms / 3), values.slice(-terms / 3)].map((part) => maxNorm(A, part));
    const size = joints.length > 0 ? lesser(A, most, A.mul(A.number(MOST_FALL), lesser(A, ends[0], ends[1]))) : most;
    const error = A.add(absolute, A.mul(relative, size));
    return { error: A.add(error, noise), ofTerm: A.max(A.mul(A.number(NEGLIGIBLE), error), A.div(noise, A.number(4))) };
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

  /** The one that has a given value in the first sample. */
  private integralOf(series: Vector<T>, value: T): Vector<T> {
    const { A, terms } = this;
    const both = A.vector(2 * terms);
    both.assign(series);
    integrate(A, both, 0, terms, terms, this.length);
    both.set(terms, A.add(both.get(terms), A.sub(value, both.dot(terms, 1, this.basisAt(this.first.t), 0, terms))));
    return both.view(terms, terms);
  }

  private basisAt(t: T): Vector<T> {
    const { A } = this;
    return legendreAt(A, A.div(A.sub(t, this.from), this.length), this.terms);
  }
}

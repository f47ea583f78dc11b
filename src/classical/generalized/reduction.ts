import type { Problem } from "../../consistent/problem.js";
import {
  type Arithmetic,
  briefly,
  entriesOf,
  powerOfEpsilon,
  type Vector,
  vectorOf,
} from "../../numeric/arithmetic.js";
import { lowestBetween } from "../../numeric/golden-section.js";
import { removePart } from "../../numeric/orthogonal.js";
import { largestIn, largestInAll, vectorFrom } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import { combined, SplitArray, split } from "../array/split-array.js";
import { contradicts } from "./contradiction.js";
import type { Measured } from "./strangeness.js";

/** rates · x' + values · x + forcing = 0. */
export interface Row<T> {
  readonly rates: Vector<T>;
  readonly values: Vector<T>;
  readonly forcing: T;
}

/** The strangeness-free form at one time. It has the solutions of the model, and any discretization of it is stable. */
export interface Reduced<T> {
  readonly t: T;
  readonly differential: readonly Row<T>[];
  readonly algebraic: readonly Row<T>[];
  /** That of its rows, which vanishes where a rank drops. */
  readonly log2Volume: number;
}

/** In powers of two: the fall in volume over a step after which the next may hold a zero, and the depth of a dip that is one. */
const [FALLING, DEEP] = [0.7, 24];
/** A defect is no rounding error of the forcing if it is this many times what jitter changes of it. */
const BEYOND_JITTER = 100;
/** As a power of epsilon: what a row that should vanish may keep of the largest entry. */
const VANISHED = 0.4;
const SEARCH_STEPS = 70;

/** Reduces a linear first-order form along a run, and sees that its ranks stay the same (Kunkel and Mehrmann 2006; Seufer 2006). */
export class Reducer<T> {
  private readonly A: Arithmetic<T>;
  private readonly array: SplitArray<T>;
  /** The most by which the equations have contradicted each other. */
  private defect: { size: T; t: T };
  private last: Reduced<T> | undefined;
  private suspect: T | undefined;

  constructor(
    problem: Problem<T>,
    parameters: readonly T[],
    private readonly measured: Measured,
  ) {
    const A = problem.arithmetic;
    this.A = A;
    this.array = new SplitArray(problem, parameters, measured.strangeness.index);
    this.array.scaleTo(measured.scales);
    this.defect = { size: A.zero, t: A.zero };
  }

  get warning(): string | undefined {
    const { A, defect } = this;
    if (A.isZero(defect.size)) return undefined;
    const where = `by ${briefly(A, defect.size, 3)} at t = ${rounded(A.toNumber(defect.t))}`;
    return `the equations contradict each other, ${where}; the result meets them only in least squares`;
  }

  /** At the next time of a grid. Throws if a rank has changed since the last. */
  next(t: T): Reduced<T> {
    const { last, suspect } = this;
    const reduced = this.at(t);
    if (!(reduced.log2Volume > -Infinity)) throw this.rankError(t);
    const isFalling = last !== undefined && reduced.log2Volume < last.log2Volume - FALLING;
    const from = isFalling && suspect === undefined ? last.t : suspect;
    if (from !== undefined) this.checkBetween(from, t);
    this.suspect = isFalling || !last ? t : undefined;
    this.last = reduced;
    return reduced;
  }

  at(t: T): Reduced<T> {
    const { A, array } = this;
    const { n, width } = array;
    const { rank, strangeness } = this.measured;
    array.jets.t = t;
    const [rows, residuals] = [array.rows(), array.residuals()];
    const size = this.sizeOf(t, rows, residuals);
    const written = rows.slice(0, array.height / (array.last + 1)).map((row) => row.clone());
    const inRates = split(A, rows, width, rank);
    const constraints = split(A, inRates.rest, n, strangeness.algebraic);
    this.noteDefect(t, residuals, constraints.rest);
    // The differential equations are those whose leading terms are independent on what the constraints leave free.
    const leading = written.map((row) => {
      const whole = vectorOf(A, [...entriesOf(row.view(0, n)), ...entriesOf(row)]);
      for (const unit of constraints.basis) removePart(A, whole, unit, n);
      return whole;
    });
    const differential = split(A, leading, n, strangeness.differential);
    const left = A.max(inRates.left, A.max(constraints.left, differential.left));
    if (A.less(A.mul(powerOfEpsilon(A, VANISHED), size), left)) throw this.rankError(t);
    const unscaled = (row: Vector<T>, at: number, order: number) =>
      vectorFrom(A, range(n), (j) => A.div(row.get(at + j), array.sizes[order * n + j]));
    return {
      t,
      differential: differential.basis.map((row) => ({
        rates: unscaled(row, n, 1),
        values: unscaled(row, n + width, 0),
        forcing: combined(row, residuals),
      })),
      algebraic: constraints.basis.map((row) => ({
        rates: A.vector(n),
        values: unscaled(row, 0, 0),
        forcing: combined(row, residuals),
      })),
      log2Volume: inRates.log2Volume + constraints.log2Volume + differential.log2Volume,
    };
  }

  release(): void {
    this.array.array.release();
  }

  private noteDefect(t: T, residuals: Vector<T>, conditions: readonly Vector<T>[]): void {
    const { A, array } = this;
    const given = conditions.length > 0 ? residuals.clone() : residuals;
    const size = array.removeAlong(conditions, residuals);
    if (!A.less(this.defect.size, size)) return;
    const broken = conditions.filter((weights) =>
      contradicts(A, weights.view(weights.length - given.length, given.length), given, array.rowFactors),
    );
    const jittered = broken.length > 0 ? array.residuals(true) : given;
    const isReal = (weights: Vector<T>) =>
      A.less(
        A.mul(A.number(BEYOND_JITTER), A.abs(A.sub(combined(weights, jittered), combined(weights, given)))),
        A.abs(combined(weights, given)),
      );
    if (broken.some(isReal)) this.defect = { size, t };
  }

  /** The largest entry of the Jacobian. */
  private sizeOf(t: T, rows: readonly Vector<T>[], residuals: Vector<T>): T {
    const { A, array } = this;
    const size = largestInAll(A, rows, array.width + array.n);
    if (A.isFinite(A.add(size, largestIn(A, residuals)))) return size;
    const time = A.toNumber(t);
    throw new DaeError(
      "not-finite",
      `at t = ${time} a coefficient, the forcing or a derivative of them has no finite value`,
      { t: time },
    );
  }

  /** Seeks the least volume. */
  private checkBetween(from: T, to: T): void {
    const { A } = this;
    const timeAt = (share: number) => A.add(from, A.mul(A.number(share), A.sub(to, from)));
    const heightAt = (share: number) => this.at(timeAt(share)).log2Volume;
    const rim = Math.max(heightAt(0), heightAt(1));
    const { place, height } = lowestBetween(heightAt, [0, 1], SEARCH_STEPS, rim - 2 * DEEP);
    if (!(height > rim - DEEP)) throw this.rankError(timeAt(place));
  }

  private rankError(time: T): DaeError {
    const t = this.A.toNumber(time);
    const message = `near t = ${rounded(t, 6)} a rank of the linear model changes, and with it the kinds of its components, and a solution may end or branch there`;
    return new DaeError("singular-jacobian", message, { t });
  }
}

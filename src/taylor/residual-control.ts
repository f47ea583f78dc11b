import type { SeriesEvaluator } from "../consistent/equation-series.js";
import { Jets } from "../consistent/jets.js";
import type { RunSetup } from "../integrate/method.js";
import type { ErrorScale } from "../integrate/tolerance.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import {
  briefly,
  factorial,
  maxNorm,
  recentred,
  risingFactorial,
  roundings,
  wholePower,
} from "../numeric/arithmetic.js";
import { largest, lazy, range } from "../support/collections.js";
import type { Scheme } from "./scheme.js";

/**
 * Within a step of order p a residual is e^-u times a polynomial of low degree in u = -p log(share of the step). It is
 * looked at in these places, and must stay below the tolerance by a margin for what lies between them.
 */
const PLACES = [0, 0.1, 0.25, 0.5, 0.8, 1.2, 1.7, 2.4, 3.3, 4.5, 6, 9];
const MARGIN = 1.5;
/** A gap of this many roundings is none. */
const ROUNDINGS = 4;

/**
 * Residual control (Corless and Ilie 2008). Each unknown follows one polynomial, its series with Hermite's correction, so
 * that it and its derivatives meet the projected end. A step is taken only if the equations, and each of their
 * derivatives that is a hidden constraint, hold along these polynomials to an absolute tolerance.
 */
export class ResidualControl<T> {
  /** For each slot, the terms of the last attempt's polynomial that follow its series, in the share of the step. */
  closing: T[][] = [];
  private readonly A: Arithmetic<T>;
  private readonly tolerance: T;
  private readonly residuals: SeriesEvaluator<T>;
  private readonly jets: Jets<T>;
  private readonly deepest: number;
  /** The largest residual that was let pass as rounding: in this attempt, and in the steps that were taken. */
  private excused: { size: T; equation: number } | undefined;
  private worst: ResidualControl<T>["excused"];

  constructor(
    private readonly scheme: Scheme<T>,
    { parameters, tolerance }: RunSetup<T>,
    private readonly errors: ErrorScale<T>,
    private readonly noise: Vector<T>,
  ) {
    const { arithmetic: A, system, layout } = scheme.problem;
    this.A = A;
    this.tolerance = A.isZero(tolerance.absolute) ? tolerance.relative : tolerance.absolute;
    this.deepest = largest(system.structure.c);
    this.residuals = scheme.problem.equations().residuals(parameters, this.deepest);
    this.jets = new Jets(A, layout.orders.length, largest(layout.orders) + this.deepest + 1);
  }

  /** The largest residual of a step from t, as a share of what is allowed. `seriesOf` gives a slot's terms over it. */
  error(t: T, h: T, seriesOf: (slot: number) => T[], gapOf: (slot: number) => T): number {
    const { A, scheme } = this;
    const { layout } = scheme.problem;
    this.closing = layout.orders.flatMap((highest, j) => {
      const gaps = range(highest + 1).map((order) => this.beyondRounding(layout.slotOf(j, order), gapOf));
      return hermiteTerms(A, scheme.polynomials.degrees[j], gaps, h);
    });
    const polynomials = layout.orders.map((_, j) =>
      seriesOf(layout.slotOf(j, 0)).concat(this.closing[layout.slotOf(j, 0)]),
    );
    this.excused = undefined;
    let worst = 0;
    for (const place of PLACES) {
      this.moveJets(polynomials, t, h, A.number(Math.exp(-place / scheme.order)));
      worst = Math.max(worst, this.errorAtJets());
    }
    return worst;
  }

  /** The last attempt has been taken. */
  keep(): void {
    const { A, excused, worst } = this;
    if (excused && (!worst || A.less(worst.size, excused.size))) this.worst = excused;
  }

  /** Ends the run, and tells if rounding has kept a residual above the tolerance. */
  finish(): string[] {
    const { A, worst } = this;
    this.residuals.release();
    if (!worst) return [];
    const name = this.scheme.problem.system.names[worst.equation];
    return [`rounding keeps the residual of ${name}, or of a derivative of it, at up to ${briefly(A, worst.size, 1)}`];
  }

  /** Hermite's correction would divide a gap of rounding errors by powers of h. */
  private beyondRounding(slot: number, gapOf: (slot: number) => T): T {
    const { A } = this;
    const floor = A.add(this.noise.get(slot), A.mul(roundings(A, ROUNDINGS), this.errors.sizes.get(slot)));
    const excess = A.max(A.zero, A.sub(A.abs(gapOf(slot)), floor));
    return A.less(gapOf(slot), A.zero) ? A.neg(excess) : excess;
  }

  private moveJets(polynomials: readonly (readonly T[])[], t: T, h: T, share: T): void {
    const { A, jets } = this;
    [jets.t, jets.unit] = [A.add(t, A.mul(share, h)), h];
    polynomials.forEach((polynomial, j) => {
      const terms = recentred(A, polynomial, share, jets.length);
      for (let m = 0; m < jets.length; m++) jets.set(j, m, A.mul(terms[m] ?? A.zero, factorial(A, m)));
    });
  }

  private errorAtJets(): number {
    const { A, tolerance } = this;
    const plain = this.constraints(false);
    const disturbed = lazy(() => [0, 1].map(() => this.constraints(true)));
    const shares = plain.map(({ value, equation }, k) => {
      const share = MARGIN * A.toNumber(A.div(A.abs(value), tolerance));
      if (share <= 1) return share;
      const noise = maxNorm(
        A,
        disturbed().map((other) => A.sub(other[k].value, value)),
      );
      if (!A.less(A.abs(value), noise)) return share;
      if (A.less(this.excused?.size ?? tolerance, A.abs(value))) this.excused = { size: A.abs(value), equation };
      return 0;
    });
    return largest(shares);
  }

  /** Each equation with its derivatives up to its offset. */
  private constraints(jitter: boolean): { value: T; equation: number }[] {
    const { A, jets, residuals } = this;
    residuals.evaluate(jets, this.deepest, jitter);
    const factors = range(this.deepest + 1).map((m) => A.div(factorial(A, m), wholePower(A, jets.unit, m)));
    return this.scheme.problem.system.structure.c.flatMap((offset, equation) =>
      range(offset + 1).map((m) => ({ value: A.mul(residuals.coefficient(equation, m), factors[m]), equation })),
    );
  }
}

/**
 * The terms beyond degree n that close the gaps in a polynomial and its derivatives at s = 1, and what they add to each
 * derivative. They are s^(n + 1) Q(s - 1), where Q(u) begins as (1 + u)^-(n + 1) times the Taylor series of the gaps.
 */
function hermiteTerms<T>(A: Arithmetic<T>, n: number, gaps: readonly T[], h: T): T[][] {
  const series = gaps.map((gap, l) => A.div(A.mul(gap, wholePower(A, h, l)), factorial(A, l)));
  const weights = gaps.map((_, k) => A.div(risingFactorial(A, A.number(-n - k - 1), k), factorial(A, k)));
  const q = gaps.map((_, k) => range(k + 1).reduce((sum, l) => A.add(sum, A.mul(series[l], weights[k - l])), A.zero));
  const terms = recentred(A, q, A.neg(A.one));
  return gaps.map((_, l) =>
    terms.map((term, k) => A.div(A.mul(term, risingFactorial(A, A.number(n + 1 + k - l), l)), wholePower(A, h, l))),
  );
}

import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { log } from "../ad/functions.js";
import type { BigFloat } from "../numeric/big/float.js";
import { DaeError } from "../support/errors.js";
import { cancelling, type Reals } from "./cancelling.js";
import { type Choice, type Matrices, Resolvent } from "./resolvent.js";
import type { PdaeProblem } from "./spec.js";

/** The bits that may cancel, beyond those of a product of entries; and the most. */
const [SPARE_BITS, MOST_BITS] = [256, 8192];
/** What cancels to so many bits, or 12 digits, was probably meant to be 0. */
const ROUNDED_BITS = 40;
/** From this space index on, differences are taken of the errors of differences. */
const DIVERGING_INDEX = 5;

export function namesOf({ unknowns }: PdaeProblem, choice: Choice): string[] {
  return choice.map((j) => unknowns[j]);
}

export function mapMatrices<U, V>({ a, b, c }: Matrices<U>, change: (entry: U) => V): Matrices<V> {
  const [first, second, third] = [a, b, c].map((rows) => rows.map((row) => row.map((entry) => change(entry))));
  return { a: first, b: second, c: third };
}

/** The indexes and the free values, as they are in all but a few modes (Lucht, Strehmel and Eichler-Liebenow 1999). */
export class Indexes {
  readonly R: Reals;
  /** The pencils (A, zB + C) and (B, sA + C). */
  readonly inTime: Resolvent;
  readonly inSpace: Resolvent;
  readonly length: BigFloat;
  readonly duration: number;
  readonly initialChoices: readonly Choice[];
  readonly boundaryChoices: readonly Choice[];
  readonly freeInitial: Choice;

  constructor(readonly problem: PdaeProblem) {
    const { unknowns, digits, matrices, space, time } = problem;
    const R = cancelling(Math.min(MOST_BITS, SPARE_BITS + Math.ceil(2 * unknowns.length * digits * Math.log2(10))));
    const evaluated = (constant: Expr) => valueOfConstant(R, constant);
    this.R = R;
    this.inTime = Resolvent.of(R, mapMatrices(matrices, evaluated));
    if (this.inTime.isSingular) {
      const cause = "det(sA + zB + C) is 0 for all s and z, so some equations depend on the others";
      throw new DaeError("ill-posed", `the PDAE has no solution or many: ${cause}`);
    }
    this.inSpace = this.inTime.swapped();
    this.length = evaluated(space[1].sub(space[0]));
    this.duration = evaluated(time[1].sub(time[0])).toNumber();
    // A high frequency, at which no polynomial has a root by chance.
    const high = R.mul(R.number(1e6), R.apply(log, [R.number(17.3)]));
    this.initialChoices = this.inTime.at(R.neg(R.div(high, R.mul(this.length, this.length)))).choices();
    this.boundaryChoices = this.inSpace.at(R.div(high, R.number(this.duration))).choices();
    this.freeInitial = this.bestGiven(this.initialChoices);
  }

  /** The first choice that has all its initial values, or else the first. */
  bestGiven(choices: readonly Choice[]): Choice {
    return choices.find((choice) => choice.every((j) => this.problem.initial[j])) ?? choices[0];
  }

  /** Each step of the pencil in z takes two derivatives in x. */
  get spaceIndex(): number {
    return Math.max(0, 2 * this.inSpace.index - 1);
  }

  warnings(): string[] {
    const warnings = [
      this.hangsOnRounding() &&
        'the indexes or the free values would change with the last digits of the entries, beyond the 12th; give exact ones as text, such as "1/3"',
      this.spaceIndex >= DIVERGING_INDEX &&
        `at space index ${this.spaceIndex} the lines need not converge: beside the ends, errors of order h² are divided by h² or more`,
    ];
    return warnings.filter((warning) => warning !== false);
  }

  private hangsOnRounding(): boolean {
    const rough = Resolvent.of(cancelling(ROUNDED_BITS), this.inTime.matrices);
    const differ = (a: Resolvent, b: Resolvent) => a.freedom !== b.freedom || a.index !== b.index;
    return differ(rough, this.inTime) || differ(rough.swapped(), this.inSpace);
  }
}

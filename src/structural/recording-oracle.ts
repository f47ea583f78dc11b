import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { type Oracle, oracleFrom } from "../ad/lower.js";
import type { InNumbers } from "../model/parameter-table.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { cached } from "../support/collections.js";

/** Remembers its answers, to tell whether other parameter values give the same. It has none for constants that change during a run. */
export class RecordingOracle<T> implements Oracle {
  private readonly oracle: Oracle;
  private readonly answers = {
    wholeExponent: new Map<Expr, number | undefined>(),
    jump: new Map<Expr, number | undefined>(),
  };

  constructor(
    private readonly A: Arithmetic<T>,
    inNumbers: InNumbers,
    private readonly changes: (constant: Expr) => boolean,
  ) {
    this.oracle = oracleAt(this.A, inNumbers);
  }

  wholeExponent(exponent: Expr): number | undefined {
    if (this.changes(exponent)) return undefined;
    return cached(this.answers.wholeExponent, exponent, () => this.oracle.wholeExponent(exponent));
  }

  jump(constant: Expr): number | undefined {
    if (this.changes(constant)) return undefined;
    return cached(this.answers.jump, constant, () => this.oracle.jump(constant));
  }

  agreesWith(inNumbers: InNumbers): boolean {
    const other = oracleAt(this.A, inNumbers);
    return (["wholeExponent", "jump"] as const).every((question) =>
      [...this.answers[question]].every(
        ([constant, answer]) => constant.rational || other[question](constant) === answer,
      ),
    );
  }
}

function oracleAt<T>(A: Arithmetic<T>, inNumbers: InNumbers): Oracle {
  return oracleFrom(A, (constant) => valueOfConstant(A, inNumbers(constant)));
}

import type { Expr } from "../ad/expr.js";
import type { Rational } from "../numeric/rational.js";
import type { Location } from "../support/errors.js";
import { checkLimit, LIMITS } from "../support/limits.js";

/** A visit to a node that makes nothing new is that much cheaper than an operation. */
const VISITS_PER_OPERATION = 5;
const CHARACTERS_PER_OPERATION = 16;
/** Exact arithmetic on numbers up to this length costs no more than any other operation. */
const SHORT_DIGITS = 20;
const SHORT = 10n ** BigInt(SHORT_DIGITS);

/**
 * Bounds the time and the memory that reading takes. Each limit on one size leaves their products open, as of the passes
 * through a loop and the length of its body, so all work is also counted against the limit on operations.
 */
export class Budget {
  private operations = 0;
  private visits = 0;

  /** It allows this share of the limit. */
  constructor(share = 1) {
    if (share < 1) this.refund((share - 1) * LIMITS.operations.most);
  }

  get isSpent(): boolean {
    return Math.max(this.operations, this.visits / VISITS_PER_OPERATION) > LIMITS.operations.most;
  }

  spend(operations: number, locate?: () => Location): void {
    this.operations += operations;
    checkLimit("operations", this.operations, locate);
  }

  /** For going over what is there already. */
  visit(count = 1): void {
    this.visits += count;
    checkLimit("operations", this.visits / VISITS_PER_OPERATION);
  }

  /** Gives back operations, so that any number of texts may share one budget if each is cheap for its length. */
  refund(operations: number): void {
    this.operations -= operations;
    this.visits -= operations * VISITS_PER_OPERATION;
  }

  /** For a name that is kept. */
  spendOnName(name: string): string {
    this.spend(name.length / CHARACTERS_PER_OPERATION);
    return name;
  }

  /** Reducing a fraction takes time with the square of its length. */
  spendOnDigits(digits: number, locate?: () => Location): void {
    if (digits > SHORT_DIGITS) this.spend((digits - SHORT_DIGITS) / 4 + digits ** 2 / 1000, locate);
  }

  /** For the result of an operation, if the graph has worked it out exactly. */
  spendOnResult(result: Expr, operands: readonly Expr[]): Expr {
    if (!result.rational || operands.includes(result)) return result;
    let digits = excessiveDigits(result.rational);
    for (const { rational } of operands) if (rational) digits = Math.max(digits, excessiveDigits(rational));
    this.spendOnDigits(digits);
    return result;
  }
}

/** About the digits of the longer part of a fraction, or 0 if both are short. */
function excessiveDigits({ numerator, denominator }: Rational): number {
  if (numerator < SHORT && denominator < SHORT && -numerator < SHORT) return 0;
  return Math.max(numerator.toString(16).length, denominator.toString(16).length) * Math.log10(16);
}

import { seriesNeededBy } from "../ad/recurrence.js";
import { dormantAmong } from "../ad/saturation.js";
import { nodesOf } from "../ad/traverse.js";
import type { Jets } from "../consistent/jets.js";
import type { Problem } from "../consistent/problem.js";
import { largest } from "../support/collections.js";
import { wakefulStep } from "./dormant.js";

/** The terms of a dormant part that are looked at. */
const TERMS = 8;

/** Nodes miss a pulse that lies between them. This says how far from a point none can come and go. */
export class Wakefulness<T> {
  /** False if the equations have no part that can lie dormant. */
  readonly matters: boolean;
  /** How many derivatives the jets need. */
  readonly length: number;

  constructor(private readonly problem: Problem<T>) {
    const { residuals, written } = problem.system;
    const { exponents, singular, powers } = dormantAmong(
      nodesOf(residuals, seriesNeededBy).filter(({ varies }) => varies),
      (node) => node,
    );
    this.matters = exponents.length + singular.length + powers.length > 0;
    this.length = TERMS + largest(written.orders);
  }

  /** The length of the part of a step h, which has a sign. */
  reach(parameters: readonly T[], jets: Jets<T>, h: number): number {
    if (!this.matters) return Math.abs(h);
    const { arithmetic: A, equations } = this.problem;
    const [evaluator, unit] = [equations().residuals(parameters, TERMS), A.toNumber(jets.unit)];
    evaluator.evaluate(jets.resized(this.length), TERMS - 1);
    const share = wakefulStep(A, evaluator.kernel, TERMS, h / unit);
    evaluator.release();
    return Math.abs(unit) * share;
  }
}

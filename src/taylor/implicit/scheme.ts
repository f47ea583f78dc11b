import type { Problem } from "../../consistent/problem.js";
import { controlledSlots } from "../../integrate/slots.js";
import { cached } from "../../support/collections.js";
import { ArrayCorrector } from "./array-corrector.js";
import type { Corrector } from "./corrector.js";
import { Formula } from "./formula.js";
import { Hermite } from "./hermite.js";
import { splitCorrectors } from "./split-corrector.js";
import { type Family, PADE, type Weights } from "./weights.js";

/** One formula, or a family whose order the stepper chooses. */
export type Choice = Weights | Family;

/** The order of a family is chosen among the odd counts, whose formulas have a real rate. */
export const [LEAST_COUNT, COUNT_STEP] = [3, 2];
/** The splitting loses about this many bits for each two derivatives, which bounds their number. */
const BITS_PER_COUNT_STEP = 13;

/** What all runs of one problem with one choice of weights share. */
export class ImplicitScheme<T> {
  readonly isControlled: readonly boolean[];
  /** The least and the most derivatives that a step determines. */
  readonly counts: readonly [least: number, most: number];
  readonly newCorrector: (parameters: readonly T[]) => Corrector<T>;
  private readonly formulas = new Map<number, Formula<T>>();
  private readonly references = new Map<number, Formula<T>>();
  private readonly hermites = new Map<number, Hermite<T>>();

  constructor(
    readonly problem: Problem<T>,
    private readonly choice: Choice,
  ) {
    const { arithmetic: A, array } = problem;
    const most = 1 + COUNT_STEP * Math.floor(-A.log2(A.epsilon) / BITS_PER_COUNT_STEP);
    const fixed = "ki" in choice ? Math.max(choice.ke, choice.ki) : undefined;
    this.counts = [fixed ?? LEAST_COUNT, fixed ?? most];
    this.isControlled = controlledSlots(problem);
    this.newCorrector = array
      ? (parameters) => new ArrayCorrector(problem, array, parameters, this.counts[1])
      : splitCorrectors(problem, this.counts[1]);
  }

  /** The formula for a step that determines `count` derivatives, from a start that has `known` of them. */
  formula(count: number, known = count): Formula<T> {
    const { choice, problem } = this;
    const usable = Math.min(count, known);
    const weights = () => ("ki" in choice ? choice : choice.weights(choice.stiffDegree(usable), count));
    return cached(this.formulas, count * this.counts[1] + usable, () => new Formula(problem.arithmetic, weights()));
  }

  /** The most accurate formula on `count` derivatives at each end. */
  reference(count: number): Formula<T> {
    return cached(
      this.references,
      count,
      () => new Formula(this.problem.arithmetic, PADE.weights(count - 1, count - 1)),
    );
  }

  hermite(count: number): Hermite<T> {
    return cached(this.hermites, count, () => new Hermite(this.problem.arithmetic, count));
  }
}

/** The power of h in the error estimate of a formula, which is its defect in the reference on `count` derivatives. */
export function estimateOrder<T>({ order }: Formula<T>, count: number): number {
  return Math.max(2, Math.min(order + 1, 2 * count - 1));
}

import type { Problem } from "../consistent/problem.js";
import { correctedSlots } from "../consistent/projector.js";
import { carriedSlots, controlledSlots } from "../integrate/slots.js";
import { Polynomials } from "./polynomials.js";
import { StepRule } from "./step-size.js";

/** The series of one order: how they are summed, and what step they allow. */
export interface Truncation<T> {
  readonly order: number;
  readonly rule: StepRule<T>;
  readonly polynomials: Polynomials<T>;
}

/** What all runs of one problem at one order share. */
export interface Scheme<T> extends Truncation<T> {
  readonly problem: Problem<T>;
  /** The series by which the sizes of values are foreseen, whatever the method's order. */
  readonly survey: Truncation<T>;
  /** Looks at the first terms of the carried values alone. The others may hold powers of a stiff rate from the first. */
  readonly earlyRule: StepRule<T>;
  /** Looks at the two terms before the last two. */
  readonly lowerRule: StepRule<T>;
  readonly isControlled: readonly boolean[];
  readonly corrected: readonly number[];
}

const SURVEY_ORDER = 20;
const EARLY_ORDER = 3;

export function schemeOf<T>(problem: Problem<T>, order: number): Scheme<T> {
  const { arithmetic, layout } = problem;
  const isControlled = controlledSlots(problem);
  const degreesAt = (p: number) => problem.kernels().program.d.map((offset) => offset + p - 1);
  const ruleAt = (p: number, slots = isControlled) => new StepRule(problem, slots, degreesAt(p), p);
  const truncation = (p: number): Truncation<T> => ({
    order: p,
    rule: ruleAt(p),
    polynomials: new Polynomials(arithmetic, layout, degreesAt(p)),
  });
  return {
    ...truncation(order),
    problem,
    survey: truncation(SURVEY_ORDER),
    earlyRule: ruleAt(Math.min(order, EARLY_ORDER), carriedSlots(problem)),
    lowerRule: ruleAt(Math.max(1, order - 2)),
    isControlled,
    corrected: correctedSlots(problem),
  };
}

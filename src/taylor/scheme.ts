import type { Problem } from "../consistent/problem.js";
import { correctedSlots } from "../consistent/projector.js";
import { ownOrder } from "../structural/structure.js";
import { Polynomials } from "./polynomials.js";
import { controlledSlots, StepRule } from "./step-size.js";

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
  readonly isControlled: readonly boolean[];
  /** For each slot, whether it is carried from step to step rather than solved for. */
  readonly isCarried: readonly boolean[];
  readonly corrected: readonly number[];
}

const SURVEY_ORDER = 20;

export function schemeOf<T>(problem: Problem<T>, order: number): Scheme<T> {
  const { arithmetic, system, layout } = problem;
  const isControlled = controlledSlots(problem);
  function truncation(p: number): Truncation<T> {
    const degrees = problem.kernels().program.d.map((offset) => offset + p - 1);
    const rule = new StepRule(problem, isControlled, degrees, p);
    return { order: p, rule, polynomials: new Polynomials(arithmetic, layout, degrees) };
  }
  return {
    ...truncation(order),
    problem,
    survey: truncation(SURVEY_ORDER),
    isControlled,
    isCarried: layout.slots.map((slot) => slot.order < ownOrder(system.structure, slot.unknown)),
    corrected: correctedSlots(problem),
  };
}

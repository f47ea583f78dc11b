import { type OneStep, StepFailure } from "../../custom/step.js";
import type { RunSetup } from "../../integrate/method.js";
import { entriesOf, maxNorm } from "../../numeric/arithmetic.js";
import type { Form } from "../form.js";
import { Judge } from "../judge.js";
import { type Bound, TableauStep } from "./step.js";

const UNSOLVED = new StepFailure("Newton's method does not converge on its stages");

/**
 * Any Runge-Kutta method as a function from a state to the next. The polynomial through its stages may have a far lower
 * order than its steps, so its errors and its dense output must come from further steps.
 */
export function wholeSteps<T>(
  name: string,
  form: Form<T>,
  scheme: Bound<T>,
  run: RunSetup<T>,
  projects: boolean,
): OneStep<T> {
  const { problem } = form;
  const A = problem.arithmetic;
  const gaps = scheme.c.map((c) => Math.abs(A.toNumber(c) - 1));
  const nearestToEnd = A.vector(gaps.length);
  nearestToEnd.set(gaps.lastIndexOf(Math.min(...gaps)), A.one);
  return {
    problem,
    name,
    take(start, to, parameters) {
      const h = A.sub(to, start.t);
      const setup = { ...run, parameters, start, fixedStep: A.abs(h) };
      const judge = new Judge(form, setup, false);
      const step = new TableauStep(form, setup, judge, scheme);
      step.readInputs(start.state, h);
      const isSolved = step.solve(scheme, start, to, true);
      step.corrector.release();
      if (!isSolved) return UNSOLVED;
      const [outputs, end] = [step.inputs.clone(), start.state.clone()];
      step.writeOutputs(scheme, h, outputs);
      step.writeState(outputs, nearestToEnd, end);
      const state = projects ? judge.projected({ t: to, state: end }) : end;
      return A.isFinite(maxNorm(A, entriesOf(state))) ? { state } : UNSOLVED;
    },
  };
}

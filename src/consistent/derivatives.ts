import { factorial, type Vector } from "../numeric/arithmetic.js";
import type { Problem } from "./problem.js";

/** The derivatives of one order of all unknowns, from the equations, at a state that is nearly consistent. */
export function derivativesAt<T>(problem: Problem<T>, parameters: readonly T[], t: T, state: Vector<T>, order: number) {
  const A = problem.arithmetic;
  const kernels = problem.kernels();
  const kernel = kernels.take(parameters, order);
  kernel.state.assign(state);
  // In this unit of time, a coefficient is about as large as its derivative.
  const log2Unit = Math.round(Math.log2(Math.max(1, order / Math.E)));
  kernel.setTime(t, A.exp2(log2Unit));
  kernel.project();
  kernel.project();
  kernel.expand(order);
  const scale = A.mul(factorial(A, order), A.exp2(-log2Unit * order));
  const derivatives = problem.layout.variables.map((_, j) =>
    A.mul(scale, kernel.series.get(order * kernel.stride + j)),
  );
  kernels.giveBack(kernel);
  return derivatives;
}

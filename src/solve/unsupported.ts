import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { varyingNodesOf } from "../ad/traverse.js";
import type { Problem } from "../consistent/problem.js";
import type { RunContext } from "../integrate/driver.js";
import type { Method } from "../integrate/method.js";
import type { Equation } from "../model/model.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { DaeError, type Location, optionError } from "../support/errors.js";
import type { Instance } from "./instance.js";

const holds = (roots: Expr[], test: (node: Expr) => boolean) => varyingNodesOf(roots).some(test);
const sidesOf = ({ left, right }: Equation) => [left, right];

function unsupported(message: string, locate?: () => Location): DaeError {
  return new DaeError("unsupported", message, locate && { location: locate() });
}

/** The first condition that is not at the start. It makes the model a boundary value problem. */
export function conditionElsewhere<T>(A: Arithmetic<T>, { model, inNumbers }: Instance<T>, t: T): Equation | undefined {
  const isElsewhere = ({ kind, args }: Expr) =>
    kind.op === "at" && !A.isZero(A.sub(valueOfConstant(A, inNumbers(args[1])), t));
  return model.boundaries.find((condition) => holds(sidesOf(condition), isElsewhere));
}

/** Why the values at one time do not determine a model's start, if they do not. */
export function startObstacle<T>(
  A: Arithmetic<T>,
  instance: Instance<T>,
  t: T,
  consequence = "so only solving the boundary value problem gives the values there",
): DaeError | undefined {
  const boundary = conditionElsewhere(A, instance, t);
  return (
    boundary && unsupported(`this condition is not at the start, t = ${A.toNumber(t)}, ${consequence}`, boundary.locate)
  );
}

export function checkDelayedRun<T>(context: RunContext<T>, instance: Instance<T>, method: Method): void {
  const { formulations, request, end, fixedStep } = context;
  const A = formulations.written.arithmetic;
  const condition = startObstacle(A, instance, request.t, "and a model with delay takes no other");
  if (condition) throw condition;
  if (A.less(end, request.t)) throw optionError("time", "a model with delay cannot run backwards in time");
  if (fixedStep === undefined || !method.hasMemory) return;
  const reason = `with delays each fixed step starts afresh, so ${method.name} would never use its earlier steps`;
  throw optionError("step", `${reason}; leave the steps to error control, or use a one-step method such as radau`);
}

/** An array does not show which derivatives of a delayed value must be recalled. */
export function checkDelaysOnArray<T>({ system, array }: Problem<T>): void {
  if (system.model.delays && array && array.index > 1)
    throw unsupported(
      `this model needs the derivative array at index ${array.index}, which takes delays only up to index 1`,
    );
}

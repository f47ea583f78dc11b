import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { varyingNodesOf } from "../ad/traverse.js";
import type { Equation, Model } from "../model/model.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { DaeError, type Location } from "../support/errors.js";
import type { Instance } from "./instance.js";

const isDelay = (node: Expr) => node.kind.op === "delay";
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

export function delayObstacle({ equations, inits, outputs, exact, events }: Model): DaeError | undefined {
  const lines = [...equations, ...inits];
  const values = [...outputs, ...exact, ...events.flatMap(({ assignments }) => assignments)]
    .map(({ value }) => value)
    .concat(events.map(({ condition }) => condition));
  if (!holds(lines.flatMap(sidesOf).concat(values), isDelay)) return undefined;
  return unsupported(
    "this version cannot solve a model with delay",
    lines.find((line) => holds(sidesOf(line), isDelay))?.locate,
  );
}

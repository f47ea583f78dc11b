import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { formatExpr } from "../ad/format.js";
import { varyingNodesOf } from "../ad/traverse.js";
import type { Equation, Model } from "../model/model.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import type { System } from "../structural/system.js";
import { DaeError, type Location } from "../support/errors.js";
import type { Instance } from "./instance.js";

const isDelay = (node: Expr) => node.kind.op === "delay";
const isSwitch = (node: Expr) => node.varies && node.fn?.shape === "piecewise";
const holds = (roots: Expr[], test: (node: Expr) => boolean) => varyingNodesOf(roots).some(test);
const sidesOf = ({ left, right }: Equation) => [left, right];

function unsupported(message: string, locate?: () => Location): DaeError {
  return new DaeError("unsupported", message, locate && { location: locate() });
}

/** Why the values at one time do not determine a model's start, if they do not. */
export function startObstacle<T>(A: Arithmetic<T>, { model, inNumbers }: Instance<T>, t: T): DaeError | undefined {
  const isElsewhere = ({ kind, args }: Expr) =>
    kind.op === "at" && !A.isZero(A.sub(valueOfConstant(A, inNumbers(args[1])), t));
  const boundary = model.boundaries.find((condition) => holds(sidesOf(condition), isElsewhere));
  if (!boundary) return undefined;
  const message = `this condition is not at the start, t = ${A.toNumber(t)}; this version solves only initial value problems`;
  return unsupported(message, boundary.locate);
}

export function delayObstacle({ equations, inits, outputs, exact }: Model): DaeError | undefined {
  const lines = [...equations, ...inits];
  const values = [...outputs, ...exact].map(({ value }) => value);
  if (!holds(lines.flatMap(sidesOf).concat(values), isDelay)) return undefined;
  return unsupported(
    "this version cannot solve a model with delay",
    lines.find((line) => holds(sidesOf(line), isDelay))?.locate,
  );
}

/** Refuses what the language can say, but no method can integrate. */
export function checkSmooth({ model, residuals }: System): void {
  if (model.events.length > 0) throw unsupported("this version cannot solve a model with when", model.events[0].locate);
  if (!holds([...residuals], isSwitch)) return;
  const i = residuals.findIndex((residual) => holds([residual], isSwitch));
  const [part] = varyingNodesOf([residuals[i]]).filter(isSwitch);
  const { name, locate } = model.equations[i];
  const message =
    `${name} switches at ${formatExpr(part.fn?.name === "if" ? part.args[0] : part, 60)}, and this version cannot locate ` +
    "switches; solve the smooth pieces one after the other";
  throw unsupported(message, locate);
}

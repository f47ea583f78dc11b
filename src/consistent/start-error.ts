import { evaluate } from "../ad/evaluate.js";
import { formatExpr } from "../ad/format.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { DaeError } from "../support/errors.js";
import { listOf, rounded } from "../support/wording.js";
import type { StartRequest } from "./start.js";
import { startAdvice } from "./start-advice.js";
import type { Condition, StartPlan } from "./start-plan.js";
import type { Shortfall } from "./start-search.js";
import { residualsOf, slotsIn } from "./subsystems.js";
import { explainUndefined } from "./undefined.js";

const MOST_CONDITIONS_NAMED = 4;
const LONGEST_FORMULA = 100;

/** Says which conditions stay unmet, which held values they involve, and what to change. */
export function startError<T>(
  A: Arithmetic<T>,
  plan: StartPlan<T>,
  { subsystem, unmet, values }: Shortfall<T>,
  { t, parameters, before }: StartRequest<T>,
): DaeError {
  const { layout } = plan;
  const point = layout.point(t, parameters, values);
  function describe({ residual, description }: Condition): string {
    const value = A.toNumber(evaluate(A, residual, point));
    if (!Number.isFinite(value)) return `  in ${description}, ${explainUndefined(A, residual, point)}`;
    const formula = formatExpr(residual, LONGEST_FORMULA);
    const subject = formula.length > LONGEST_FORMULA || formula.includes("…") ? "its residual" : formula;
    return `  ${description} is not met: ${subject} is ${rounded(value, 6)}, not 0`;
  }
  const held = slotsIn(plan, residualsOf(subsystem)).filter((slot) => plan.held.has(slot));
  const heldValues = held.map((slot) => `${layout.nameOf(slot)} = ${A.toNumber(values.get(slot))}`);
  const sought = subsystem.slots.map((slot) => layout.nameOf(slot));
  const lines = [
    `no consistent ${before ? "way to go on" : "start"} at t = ${A.toNumber(t)}`,
    ...unmet.slice(0, MOST_CONDITIONS_NAMED).map(describe),
    ...(unmet.length > MOST_CONDITIONS_NAMED ? [`  and ${unmet.length - MOST_CONDITIONS_NAMED} more`] : []),
    ...(held.length > 0 ? [`  with ${before ? "the new values" : "init"} ${listOf(heldValues)}`] : []),
    ...(before ? [] : [startAdvice(A, plan, subsystem, point)]),
  ];
  return new DaeError("inconsistent-start", lines.join("\n"), {
    equations: [...new Set(unmet.flatMap(({ equation }) => equation ?? []))],
    unknowns: held.map((slot) => layout.nameOf(slot)).concat(sought),
    t: A.toNumber(t),
  });
}

import type { Run } from "../integrate/driver.js";
import { largest } from "../support/collections.js";
import { finerTolerances, NO_CONTROLS, type RunOptions } from "./options.js";
import { DOUBLE_DIGITS, DOUBLE_DOUBLE_DIGITS } from "./precision.js";
import type { Precisions } from "./precisions.js";

/** Each run is checked by one whose tolerance is finer by this many digits, in a finer arithmetic. */
const FINER_BY = 6;
/** No run is taken to lose more digits than this. */
export const MOST_LOST = 400;

/** Begins a run that checks another: with its own steps, order and arithmetic, so that the two share no error. */
export function finerRunOf(run: Run<unknown>, precisions: Precisions, options: RunOptions, stepLimit: number) {
  const merged = precisions.merged(options);
  const limit = Math.max(stepLimit, merged.maxSteps ?? 0);
  const begin = (arithmetic: number, tolerances: RunOptions) =>
    precisions.finerAt(arithmetic).begin({ ...options, ...NO_CONTROLS, ...tolerances }, limit);
  if (precisions.digits === undefined) return begin(DOUBLE_DIGITS + FINER_BY, finerTolerances(merged, FINER_BY));
  const asked = Math.round(-run.A.log2(run.context.tolerance.relative) * Math.log10(2));
  const working = Math.max(precisions.digits, asked);
  return begin(finerArithmeticFor(run, working), { tol: `1e-${working + FINER_BY}` });
}

/** Both runs must not round away the same small term, as in 1 + 1e-50 or cos(1e-30). The model's numbers hint at those. */
function finerArithmeticFor({ context: { formulations, definitions } }: Run<unknown>, workingDigits: number): number {
  const graphs = new Set([formulations.written.system.model, ...definitions].map(({ graph }) => graph));
  const room = Math.min(MOST_LOST, 2 * largest([...graphs].map((graph) => graph.longestNumber)));
  const isWithinDoubleDoubles = workingDigits <= DOUBLE_DIGITS && room <= 2 * DOUBLE_DOUBLE_DIGITS - workingDigits;
  return isWithinDoubleDoubles ? DOUBLE_DOUBLE_DIGITS : Math.max(workingDigits, DOUBLE_DOUBLE_DIGITS) + FINER_BY + room;
}

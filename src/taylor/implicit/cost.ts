import type { Problem } from "../../consistent/problem.js";
import { likelyPivots, PencilLayout } from "../../pencil/pencil.js";

/** What an implicit step costs in explicit ones if its factorizations are negligible, as measured on small models. */
const LEAST_COST = 8;
/** What one elimination in the pencil costs for all rates, against one instruction of the recurrence for all orders. */
const COST_OF_ELIMINATION = 8;

/** About how many explicit steps an implicit one costs. It is counted and not timed, so that runs can be repeated. */
export function implicitCost<T>(problem: Problem<T>): number {
  const pivots = likelyPivots(problem, new PencilLayout(problem.equations().partials, problem.system.structure.d));
  if (!pivots) return LEAST_COST;
  const { starts, diagonals, indices } = pivots;
  let eliminations = 0;
  for (let k = 0; k < diagonals.length; k++) {
    for (const above of indices.subarray(starts[k], diagonals[k])) eliminations += starts[above + 1] - diagonals[above];
  }
  return LEAST_COST + (COST_OF_ELIMINATION * eliminations) / problem.kernels().program.recurrence.length;
}

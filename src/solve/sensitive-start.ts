import { evaluate, parameterPoint } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import type { FormulationRequest } from "../consistent/formulation.js";
import { differentiation } from "../model/sensitivity.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import type { System } from "../structural/system.js";
import { optionError } from "../support/errors.js";

/**
 * Extends a run's own start values to the sensitivities, as the model's lines have been. If the model gives the start
 * time, that may depend on the parameters too.
 */
export function withSensitiveStart<T>(
  A: Arithmetic<T>,
  { model, graph, inits }: System,
  request: FormulationRequest<T>,
  isTimeOfModel: boolean,
): FormulationRequest<T> {
  if (!model.sensitivities) return request;
  const [init, guess, parameters] = [new Map(request.init), new Map(request.guess), [...request.parameters]];
  const isHeld = (leaf: Expr) =>
    init.has(leaf) || (!guess.has(leaf) && inits.slice(0, model.inits.length).some(({ left }) => left === leaf));
  for (const [k, direction] of model.sensitivities.directions.entries()) {
    const d = differentiation(model, k + 1);
    const start = direction.start && graph.copy(direction.start, []);
    if (start && !isHeld(start))
      throw optionError(
        "sensitivity",
        `sensitivity: ${start} is not held at the start; give it with init ${start} = ...`,
      );
    for (const leaf of request.guess.keys()) guess.set(d(leaf), A.zero);
    for (const leaf of request.init.keys()) init.set(d(leaf), leaf === start ? A.one : A.zero);
    if (isTimeOfModel && model.time) {
      const drift = d(model.time[0]);
      parameters[direction.drift] = evaluate(A, drift, parameterPoint(A, request.parameters));
    }
  }
  return { ...request, init, guess, parameters };
}

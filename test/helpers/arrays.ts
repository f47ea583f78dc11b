import { firstOrderFormOf } from "../../src/classical/array/first-order.js";
import { Slopes } from "../../src/classical/array/slopes.js";
import { jetsAt } from "../../src/consistent/derivatives.js";
import { Formulations } from "../../src/consistent/formulation.js";
import { doubles } from "../../src/numeric/double.js";
import { modelAtStart } from "../../src/solve/initialize.js";
import { DOUBLE_PRECISION } from "../../src/solve/precision.js";

/** The derivative array of a model at its consistent start, as the Adams methods have it. */
export function slopesAtStart(model, isPartitioned, options = {}) {
  const { system, request } = modelAtStart(doubles, model, options, { namesParts: false });
  const { problem, start } = new Formulations(system, DOUBLE_PRECISION).start(request);
  const jets = jetsAt(problem, request.parameters, { t: request.t, state: start.state }, 7, 0);
  return new Slopes(firstOrderFormOf(problem), request.parameters, jets, 0, isPartitioned);
}

/** The derivatives of the equations up to a level, and their Jacobian in (y, z), with nothing scaled. */
export function unscaled({ array: { array, jets, n } }, last) {
  const factorial = (m) => (m > 1 ? m * factorial(m - 1) : 1);
  const weight = (row) => factorial(Math.floor(row / n));
  const rows = array.jacobian(jets, last, Array(n * (last + 2)).fill(1));
  return {
    G: array.residuals(jets, last).map((residual, row) => residual * weight(row)),
    J: rows.map(({ data }, row) => [...data].map((entry) => entry * weight(row))),
  };
}

import { equationsOf, smoothResiduals } from "../collocation/equations.js";
import { FirstOrder } from "../collocation/first-order.js";
import { DIFFERENCES, type Differences, GeometricReduction } from "../collocation/geometric-reduction.js";
import { Linearized } from "../collocation/linearized.js";
import { jetsAt } from "../consistent/derivatives.js";
import { Formulations } from "../consistent/formulation.js";
import { Jets } from "../consistent/jets.js";
import { log2SpanOf } from "../consistent/start.js";
import type { Model } from "../model/model.js";
import { entriesOf, type Vector } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { range } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { checkChoice, checkNumber, checkOptionNames, checkWhole } from "../support/options.js";
import { modelAtStart } from "./initialize.js";
import { START_OPTIONS, type StartOptions } from "./options.js";
import { DOUBLE_PRECISION } from "./precision.js";

export interface AccurateConditionsOptions extends StartOptions {
  /** Differentiates the coefficients numerically, at points around, before or after the start. Default: by Taylor series. */
  readonly differences?: Differences;
  /** With `differences`: how many Chebyshev points, and the length of the interval that they span. Defaults: 7 and 0.1. */
  readonly points?: number;
  readonly width?: number;
}

export interface AccurateConditions {
  /** The columns of G: each unknown with its derivatives below the highest. */
  readonly state: readonly string[];
  /** A row for each degree of freedom. Only its null space is unique. */
  readonly G: readonly (readonly number[])[];
  /** With `differences`: the index, as the number of reductions. */
  readonly index?: number;
}

/** The terms of the series along which a nonlinear model is linearized. */
const TERMS = 12;

/**
 * The matrix of an accurate initial condition G x = g (Hanke and März 2025): it fixes the solution, and does not feel
 * an error in x that the equations would remove at once. A nonlinear model is linearized at its consistent start.
 */
export function accurateConditions(model: Model, options: AccurateConditionsOptions = {}): AccurateConditions {
  const reduction = reductionFor(options);
  const { system, request, obstacle } = modelAtStart(doubles, model, options, { namesParts: false });
  const formulations = new Formulations(system, DOUBLE_PRECISION);
  const { problem, start, branch } = obstacle ? formulations.startFreely(request) : formulations.start(request);
  const { parameters } = branch;
  const linearized = new Linearized(problem, parameters);
  const length = Math.max(linearized.length, reduction ? TERMS : 0);
  const jets = jetsAt(problem, parameters, { t: request.t, state: start.state }, length, log2SpanOf(request));
  const equations = equationsOf(problem, smoothResiduals(problem));
  const firstOrder = new FirstOrder(equations, system.model.variables, system.written.orders, parameters);
  const { layout } = firstOrder;
  const state = layout.slots.map((_, slot) => layout.nameOf(slot));
  if (!reduction) {
    const places = linearized.slots.map(({ unknown, order }) => layout.slotOf(unknown, order));
    const padded = (row: Vector<number>) =>
      state.map((_, slot) => (places.includes(slot) ? row.get(places.indexOf(slot)) : 0));
    // The rows are scaled by the solution, which is no part of a linear model's.
    const along = equations.isLinear ? new Jets(doubles, jets.unknownCount, length, jets.t, jets.unit) : jets;
    return { state, G: linearized.accurateRows(along).map(padded) };
  }
  const pencils = reduction.offsets.map((offset) => {
    const there = jets.advanced(offset);
    return firstOrder.pencil(there.t, firstOrder.stateIn(there), firstOrder.stateIn(there, 1));
  });
  const { G, index } = reduction.conditions(
    pencils.map(({ E }) => E),
    pencils.map(({ F }) => F),
  );
  if (G.rows !== linearized.degreesOfFreedom || !entriesOf(G.entries).every(Number.isFinite))
    throw optionError(
      "differences",
      "the differences have failed: the model is badly scaled, or not defined over their width. Leave them out, for Taylor series",
    );
  return { state, G: range(G.rows).map((r) => entriesOf(G.entries.view(r * G.columns, G.columns))), index };
}

function reductionFor(options: AccurateConditionsOptions): GeometricReduction | undefined {
  checkOptionNames(options, [...START_OPTIONS, "differences", "points", "width"]);
  const { differences, points = 7, width = 0.1 } = options;
  checkChoice("differences", differences, DIFFERENCES);
  checkWhole("points", points, 2, 101);
  checkNumber("width", width, "a number above 0", (value) => value > 0);
  if (differences === "central" && points % 2 === 0)
    throw optionError("points", `central differences need an odd number of points, not ${points}`);
  if (differences) return new GeometricReduction(differences, points, width);
  if (options.points === undefined && options.width === undefined) return undefined;
  throw optionError("differences", "points and width apply only with differences");
}

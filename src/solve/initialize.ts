import { jetsAt } from "../consistent/derivatives.js";
import { Formulations } from "../consistent/formulation.js";
import { log2SpanOf, type Origin } from "../consistent/start.js";
import { byName, Columns, type Values, valuesAt } from "../integrate/columns.js";
import { checkSeries } from "../integrate/obstacles.js";
import type { Model } from "../model/model.js";
import { entriesOf, factorial } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { systemOf } from "../structural/system.js";
import { range } from "../support/collections.js";
import { LIMITS } from "../support/limits.js";
import { checkOptionNames, checkWhole } from "../support/options.js";
import { DOUBLE_PRECISION } from "./compiled.js";
import { Instantiator, intervalOf, startRequest } from "./instance.js";
import { START_OPTIONS, type StartOptions } from "./options.js";
import { delayObstacle, startObstacle } from "./unsupported.js";

export interface Start<Name extends string = string> {
  readonly t: number;
  /** Each unknown with its derivatives up to the highest that the equations determine, and the outputs. */
  readonly values: Values<Name>;
  /** How each of these, outputs aside, came about. */
  readonly origins: Readonly<Record<string, Origin>>;
  readonly warnings: readonly string[];
  /** With `order`: the Taylor coefficients of each unknown, from the 0th. */
  readonly coefficients?: Readonly<Record<Name, readonly number[]>>;
}

export interface InitializeOptions extends StartOptions {
  /** The highest Taylor coefficient to give. Default: none. */
  readonly order?: number;
}

/** A model at its start time, which is 0 if it has no interval. */
export function modelAtStart(model: Model, options: StartOptions) {
  const instance = new Instantiator(doubles, model).instance([options.params]);
  const interval = intervalOf(doubles, instance, options.time) ?? [0, 0];
  const system = systemOf(instance.model, instance.inNumbers);
  const request = startRequest(doubles, system, instance, interval, [options]);
  return { system, request, obstacle: delayObstacle(instance.model) ?? startObstacle(doubles, instance, request.t) };
}

/** The consistent start that a run would take: the held values kept, and the guesses moved as little as possible. */
export function initialize<Name extends string>(model: Model<Name>, options: InitializeOptions = {}): Start<Name> {
  checkOptionNames(options, [...START_OPTIONS, "order"]);
  const { order } = options;
  checkWhole("order", order, 0, LIMITS.derivativeOrder.most);
  const { system, request, obstacle } = modelAtStart(model, options);
  if (obstacle) throw obstacle;
  const { t } = request;
  const { problem, start, branch } = new Formulations(system, DOUBLE_PRECISION).start(request);
  const { parameters } = branch;
  const { state, origins, warnings } = start;
  const names = problem.layout.slots.map((_, slot) => problem.layout.nameOf(slot));
  const values = {
    ...byName(names, entriesOf(state)),
    ...valuesAt({ t, state, phase: { columns: new Columns(problem), parameters } }),
  };
  const found = { t, values: values as Values<Name>, origins: byName(names, origins()), warnings };
  if (order === undefined) return found;
  checkSeries(problem, parameters, { t, state }, order);
  const jets = jetsAt(problem, parameters, { t, state }, order + 1, log2SpanOf(request));
  jets.assign(jets, 1);
  const series = system.model.variables.map((_, j) =>
    range(order + 1).map((m) => jets.get(j, m) / factorial(doubles, m)),
  );
  return { ...found, coefficients: byName(system.model.variables, series) as Record<Name, number[]> };
}

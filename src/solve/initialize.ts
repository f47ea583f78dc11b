import { problemOf } from "../consistent/problem.js";
import type { Origin } from "../consistent/start.js";
import { byName, Columns, type Values } from "../integrate/columns.js";
import type { Model } from "../model/model.js";
import { entriesOf } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { systemOf } from "../structural/system.js";
import { checkOptionNames } from "../support/options.js";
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
}

/** A model at its start time, which is 0 if it has no interval. */
export function problemAtStart(model: Model, options: StartOptions) {
  checkOptionNames(options, START_OPTIONS);
  const instance = new Instantiator(doubles, model).instance([options.params]);
  const [t] = intervalOf(doubles, instance, options.time) ?? [0];
  const problem = problemOf(systemOf(instance.model, instance.inNumbers), DOUBLE_PRECISION);
  const request = startRequest(doubles, problem.system, instance.parameters, t, [options]);
  return { problem, request, obstacle: delayObstacle(instance.model) ?? startObstacle(doubles, instance, t) };
}

/** The consistent start that a run would take: the held values kept, and the guesses moved as little as possible. */
export function initialize<Name extends string>(model: Model<Name>, options: StartOptions = {}): Start<Name> {
  const { problem, request, obstacle } = problemAtStart(model, options);
  if (obstacle) throw obstacle;
  const { t, parameters } = request;
  const { state, origins, warnings } = problem.starter.start(request);
  const names = problem.layout.slots.map((_, slot) => problem.layout.nameOf(slot));
  const values = { ...byName(names, entriesOf(state)), ...new Columns(problem).valuesAt({ t, state }, parameters) };
  return { t, values: values as Values<Name>, origins: byName(names, origins()), warnings };
}

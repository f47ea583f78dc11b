import { jetsAt } from "../consistent/derivatives.js";
import { Formulations } from "../consistent/formulation.js";
import { ownSlotNames } from "../consistent/problem.js";
import { log2SpanOf, type Origin } from "../consistent/start.js";
import { byName, Columns, type Values, valuesAt } from "../integrate/columns.js";
import type { Numeral } from "../integrate/notation.js";
import { Notation } from "../integrate/notation.js";
import { checkSeries } from "../integrate/obstacles.js";
import type { Model } from "../model/model.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { entriesOf, factorial } from "../numeric/arithmetic.js";
import { systemOf } from "../structural/system.js";
import { range } from "../support/collections.js";
import { LIMITS } from "../support/limits.js";
import { checkOptionNames, checkWhole } from "../support/options.js";
import { Instantiator, intervalOf, startRequest } from "./instance.js";
import type { Digits, DigitsOption, NumeralFor } from "./options.js";
import { checkDigits, START_OPTIONS, type StartOptions } from "./options.js";
import { precisionFor } from "./precision.js";
import { startObstacle } from "./unsupported.js";

export interface Start<Name extends string = string, N extends Numeral = number> {
  readonly t: N;
  /** Each unknown with its derivatives up to the highest that the equations determine, and the outputs. */
  readonly values: Values<Name, N>;
  /** How each of these, outputs aside, came about. */
  readonly origins: Readonly<Record<string, Origin>>;
  readonly warnings: readonly string[];
  /** With `order`: the Taylor coefficients of each unknown, from the 0th. */
  readonly coefficients?: Readonly<Record<Name, readonly N[]>>;
}

export interface InitializeOptions<D extends Digits = undefined> extends StartOptions, DigitsOption<D> {
  /** The highest Taylor coefficient to give. Default: none. */
  readonly order?: number;
}

/** A model at its start time, which is 0 if it has no interval. */
export function modelAtStart<T>(
  A: Arithmetic<T>,
  model: Model,
  options: StartOptions,
  { namesParts = true, takesAnyShape = false } = {},
) {
  const instance = new Instantiator(A, model).instance([options.params]);
  const interval = intervalOf(A, instance, options.time) ?? [A.zero, A.zero];
  const system = systemOf(A, instance.model, instance.inNumbers, takesAnyShape);
  const request = { ...startRequest(A, system, instance, interval, [options]), namesParts };
  return { system, request, obstacle: startObstacle(A, instance, request.t) };
}

/** The consistent start that a run would take: the held values kept, and the guesses moved as little as possible. */
export function initialize<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  options: InitializeOptions<D> = {},
): Start<Name, NumeralFor<D>> {
  checkOptionNames(options, [...START_OPTIONS, "order", "digits"]);
  const { order, digits } = options;
  checkDigits(digits);
  checkWhole("order", order, 0, LIMITS.derivativeOrder.most);
  const precision = precisionFor(digits);
  const A = precision.arithmetic;
  const notation = new Notation(A, digits);
  const { system, request, obstacle } = modelAtStart(A, model, options);
  if (obstacle) throw obstacle;
  const { t } = request;
  const { problem, start, branch } = new Formulations(system, precision).start(request);
  const { parameters } = branch;
  const { state, origins, warnings, shown = state } = start;
  const names = ownSlotNames(problem);
  const values = {
    ...byName(names, notation.row(entriesOf(shown))),
    ...valuesAt({ t, state, phase: { columns: new Columns(problem), parameters } }, notation),
  };
  const found = { t: notation.short(t), values, origins: byName(names, origins()), warnings } as Start<
    Name,
    NumeralFor<D>
  >;
  if (order === undefined) return found;
  checkSeries(problem, parameters, { t, state }, order);
  const jets = jetsAt(problem, parameters, { t, state }, order + 1, log2SpanOf(request));
  jets.assign(jets, A.one);
  const series = system.model.variables.map((_, j) =>
    range(order + 1).map((m) => notation.value(A.div(jets.get(j, m), factorial(A, m)))),
  );
  return { ...found, coefficients: byName(system.model.variables, series) as Record<Name, NumeralFor<D>[]> };
}

import { parameterPoint, Tape, valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import type { FormulationRequest } from "../consistent/formulation.js";
import { delayError, delaysIn, withDelayedValues, withHistories } from "../model/delays.js";
import { checkModel, type Model } from "../model/model.js";
import { type InNumbers, ParameterTable } from "../model/parameter-table.js";
import { withSensitivities } from "../model/sensitivity.js";
import {
  checkParameterNames,
  type NamedValues,
  readInterval,
  readNamedValues,
  readNumber,
  readStartValues,
} from "../model/values.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { signOf } from "../numeric/arithmetic.js";
import type { System } from "../structural/system.js";
import { cached } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { checkBoolean, checkChoice } from "../support/options.js";
import type { StartOptions } from "./options.js";

/** A model with values for its parameters. */
export interface Instance<T> {
  readonly model: Model;
  readonly parameters: readonly T[];
  /** Each parameter in terms of the earlier ones. */
  readonly definitions: readonly Expr[];
  readonly inNumbers: InNumbers;
}

/** Gives a model's parameters their values, and reads the model again for those that set its shape. */
export class Instantiator<T> {
  private latest: { key: string; model: Model } | undefined;
  private readonly extended = new WeakMap<Model, Model>();
  private readonly delayed = new WeakMap<Model, { nodes: readonly Expr[]; forms: Map<string, Model> }>();

  /** Given the `terms` of a piece, delayed values become unknowns. Otherwise the model holds only near the start, where they are histories. */
  constructor(
    private readonly A: Arithmetic<T>,
    private readonly model: Model,
    private readonly sensitivity?: readonly string[],
    private readonly terms?: number,
  ) {
    checkModel(model);
  }

  /** Later values take the place of earlier ones. */
  instance(layers: readonly (NamedValues | undefined)[]): Instance<T> {
    const read = layers.map((given) => readNamedValues("params", given));
    const values = new Map(read.flatMap((layer) => [...layer]));
    const shaped = this.shaped(values);
    for (const [i, given] of layers.entries()) if (given) checkParameterNames(shaped, given, read[i]);
    if (shaped.graph.hasDelays || shaped.histories.length > 0)
      return this.valued(this.withoutDelays(this.valued(shaped, values)), values);
    return this.valued(this.withSensitivities(shaped), values);
  }

  private withSensitivities(model: Model): Model {
    const { sensitivity } = this;
    return sensitivity === undefined
      ? model
      : cached(this.extended, model, () => withSensitivities(model, sensitivity));
  }

  /** A delay of 0 is none, which makes another model. */
  private withoutDelays({ model, inNumbers }: Instance<T>): Model {
    const { A, terms } = this;
    const { nodes, forms } = cached(this.delayed, model, () => ({
      nodes: delaysIn(model),
      forms: new Map<string, Model>(),
    }));
    if (nodes.length > 0 && this.sensitivity?.length)
      throw optionError("sensitivity", "a model with delay has no sensitivities");
    const idle = nodes.filter((node) => {
      const length = valueOfConstant(A, inNumbers(node.args[1]));
      if (A.isFinite(length) && !A.less(length, A.zero)) return A.isZero(length);
      throw delayError(model, node, "invalid-model", `must be 0 or more, not ${A.toNumber(length)}`);
    });
    const make = () => (terms === undefined ? withHistories(model, idle) : withDelayedValues(model, idle, terms));
    return this.withSensitivities(cached(forms, idle.map(({ id }) => id).join(), make));
  }

  private valued(model: Model, values: ReadonlyMap<string, Expr>): Instance<T> {
    const { A } = this;
    const definitions = model.parameters.map(({ name, value, derivativeOf }) =>
      derivativeOf !== undefined && values.has(derivativeOf) ? model.graph.zero : (values.get(name) ?? value),
    );
    const table = new ParameterTable(new Graph());
    for (const [i, { name }] of model.parameters.entries()) table.declare(name, definitions[i]);
    const parameters = new Tape(table.values).evaluate(A, parameterPoint(A, []));
    const faulty = model.parameters.find((_, i) => !A.isFinite(parameters[i]));
    if (faulty)
      throw new DaeError("invalid-model", `the parameter ${faulty.name} = ${faulty.value} is not a finite number`);
    return { model, parameters, definitions, inNumbers: table.inNumbers };
  }

  /** In a new shape, further parameters may come to set it. */
  private shaped(values: ReadonlyMap<string, Expr>): Model {
    const shaping = new Map<string, Expr>();
    for (let model = this.model; ; model = this.reread(shaping)) {
      const count = shaping.size;
      for (const { name, setsShape } of model.parameters) {
        const value = setsShape && values.get(name);
        if (value) shaping.set(name, value);
      }
      if (shaping.size === count) return model;
    }
  }

  private reread(shaping: ReadonlyMap<string, Expr>): Model {
    const key = [...shaping].join();
    if (this.latest?.key !== key) this.latest = { key, model: this.model.reread?.(shaping) ?? this.model };
    return this.latest.model;
  }
}

/** The start and the end of a run, if the options or the model give them. */
export function intervalOf<T>(A: Arithmetic<T>, { model, inNumbers }: Instance<T>, time: StartOptions["time"]) {
  const ends = (time === undefined ? model.time : readInterval(time))?.map((end) => valueOfConstant(A, inNumbers(end)));
  if (ends && !A.isFinite(A.sub(ends[1], ends[0]))) throw optionError("time", "the interval must be finite");
  return ends;
}

/** The times that a caller gave, each of which must lie within the interval if one is known. */
export function timesWithin<T>(
  A: Arithmetic<T>,
  option: string,
  given: readonly unknown[],
  interval?: readonly T[],
): T[] {
  return given.map((each) => {
    const t = readNumber(A, option, each);
    const [before, after] = interval?.map((end) => signOf(A, A.sub(t, end))) ?? [0, 0];
    if (before * after <= 0) return t;
    throw optionError(option, `${option} ${each} is outside the interval ${interval?.map(A.toNumber).join("..")}`);
  });
}

/** Later options take the place of earlier ones, value by value. */
export function startRequest<T>(
  A: Arithmetic<T>,
  { model, graph }: System,
  { parameters, inNumbers }: Instance<T>,
  [t, end]: readonly T[],
  layers: readonly StartOptions[],
): FormulationRequest<T> {
  let [usesArray, isBasic] = [false, false];
  const given = { init: new Map<Expr, T>(), guess: new Map<Expr, T>() };
  for (const options of layers) {
    checkBoolean("derivativeArray", options.derivativeArray);
    usesArray = options.derivativeArray ?? usesArray;
    checkChoice("start", options.start, ["nearest", "basic"]);
    isBasic = options.start === undefined ? isBasic : options.start === "basic";
    for (const kind of ["guess", "init"] as const) {
      if (options[kind] === undefined) continue;
      // The values go to a graph of their own, so that a long series of runs leaves nothing behind.
      for (const { target, value } of readStartValues(kind, options[kind], model.variables, graph, new Graph())) {
        given.init.delete(target);
        given[kind].set(target, valueOfConstant(A, value));
      }
    }
  }
  return { t, span: A.toNumber(A.sub(end, t)) || 1, parameters, inNumbers, usesArray, isBasic, ...given };
}

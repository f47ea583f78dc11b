import type { Expr } from "../ad/expr.js";
import { tangents } from "../ad/tangent.js";
import { positions, range } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { didYouMean, shown } from "../support/wording.js";
import { type Assignment, type Equation, type Model, type Parameter, parametersThatChange } from "./model.js";
import { spelled } from "./values.js";

/** What one sensitivity is taken with respect to. */
export interface Direction {
  readonly name: string;
  /** The unknown or derivative whose held start it is, unless it is a parameter. */
  readonly start?: Expr;
  /**
   * The parameter τ = dt/dp. It is 0 while the run steps. At a switch whose time depends on p it is that time's
   * derivative, and the new unknowns are then total derivatives, dx/dp + τ x', which go through a switch as x does.
   */
  readonly drift: number;
  /** The derivatives of the model's parameters by their indices, with 0 for those that have none. */
  readonly parameters: readonly Expr[];
}

/** The new unknowns follow the model's own, in one layer of `width` for each direction. */
export interface Sensitivities {
  readonly width: number;
  readonly directions: readonly Direction[];
}

/** The model with the derivative of each of its lines in each direction, as further lines in further unknowns. */
export function withSensitivities(model: Model, names: readonly string[]): Model {
  if (!Array.isArray(names) || names.some((name) => typeof name !== "string"))
    throw optionError("sensitivity", `sensitivity must be a list of names, such as ["g"], not ${shown(names)}`);
  return [...new Set(names.map(spelled))].reduce((whole, name) => withDirection(whole, model, name), model);
}

/** `whole` is the model with the earlier directions. */
function withDirection(whole: Model, model: Model, name: string): Model {
  const { direction, parameters } = directionOf(model, name, whole.parameters.length);
  const directions = [...(whole.sensitivities?.directions ?? []), direction];
  const extended = {
    ...whole,
    variables: whole.variables.concat(model.variables.map((unknown) => `d${unknown}/d${name}`)),
    parameters: whole.parameters.concat(parameters),
    sensitivities: { width: model.variables.length, directions },
  };
  return withDerivedLines(extended, model, direction, differentiation(extended, directions.length));
}

/** Differentiates expressions of one graph in the direction of a layer. Parameters beyond the model's are constants. */
export function differentiation({ variables, parameters, sensitivities }: Model, layer: number): (root: Expr) => Expr {
  const { width = 0, directions = [] } = sensitivities ?? {};
  const direction = directions[layer - 1];
  return tangents(({ kind, graph }) => {
    if (kind.op === "time") return graph.parameter(direction.drift, parameters[direction.drift].name);
    if (kind.op === "parameter") return graph.copy(direction.parameters[kind.index] ?? graph.zero, []);
    if (kind.op !== "variable") return graph.zero;
    return graph.variable(kind.index + layer * width, variables[kind.index + layer * width], kind.order);
  });
}

/** For each unknown, 0 if it is the model's own, and else the number of its direction. */
export function layerOf({ sensitivities }: Model, unknown: number): number {
  return sensitivities ? Math.floor(unknown / sensitivities.width) : 0;
}

/** How many times a model holds the equations that were written: once, and once more for each direction. */
export function layersOf({ sensitivities }: Model): number {
  return 1 + (sensitivities?.directions.length ?? 0);
}

/** The direction, and the parameters that it adds from the index `first` on. */
function directionOf(model: Model, name: string, first: number): { direction: Direction; parameters: Parameter[] } {
  const { graph } = model;
  const own = model.parameters.findIndex((parameter) => parameter.name === name);
  if (model.parameters[own]?.setsShape)
    throw optionError("sensitivity", `${name} sets a size or an index, so nothing has a derivative with respect to it`);
  const added: Parameter[] = [{ name: `dt/d${name}`, value: graph.zero, setsShape: false }];
  const derivatives: Expr[] = [];
  const changes = parametersThatChange(model);
  const derivativeOf = tangents(({ kind }) => (kind.op === "parameter" ? derivatives[kind.index] : graph.zero));
  for (const i of range(model.parameters.length)) {
    const value = i === own ? graph.one : derivativeOf(model.parameters[i].value);
    if (!changes[i] && (i === own || value === graph.zero)) derivatives.push(value);
    else {
      const parameter = { name: `d${model.parameters[i].name}/d${name}`, value, setsShape: false };
      derivatives.push(graph.parameter(first + added.length, parameter.name));
      added.push(i === own ? parameter : { ...parameter, derivativeOf: model.parameters[i].name });
    }
  }
  const start = own < 0 ? startValueNamed(model, name) : undefined;
  return { direction: { name, start, drift: first, parameters: derivatives }, parameters: added };
}

/** `x`, `x'`, or the same with `(0)`. */
function startValueNamed({ variables, parameters, graph }: Model, name: string): Expr {
  const [, unknown, primes] = /^(.*?)('*)(?:\(0\))?$/s.exec(name) ?? [];
  const index = positions(variables).get(unknown);
  if (index !== undefined) return graph.variable(index, unknown, primes.length);
  const advice = didYouMean(unknown, variables.concat(parameters.map((parameter) => parameter.name)));
  throw optionError("sensitivity", `sensitivity: the model has no parameter or unknown ${shown(name)}${advice}`);
}

function withDerivedLines(whole: Model, model: Model, { name, start }: Direction, d: (root: Expr) => Expr): Model {
  const derived = (line: Equation): Equation => ({
    ...line,
    name: `d(${line.name})/d${name}`,
    left: d(line.left),
    right: d(line.right),
  });
  const assigned = ({ target, value }: Assignment) => ({ name: `${d(target)}`, target: d(target), value: d(value) });
  const init = (line: Equation) => ({ ...derived(line), ...(line.left === start && { right: model.graph.one }) });
  return {
    ...whole,
    equations: whole.equations.concat(model.equations.map(derived)),
    inits: whole.inits.concat(model.inits.map(init)),
    boundaries: whole.boundaries.concat(model.boundaries.map(derived)),
    guesses: whole.guesses.concat(model.guesses.map(assigned)),
    outputs: whole.outputs.concat(
      model.outputs.map((each) => ({ name: `d${each.name}/d${name}`, value: d(each.value) })),
    ),
    events: whole.events.map((event, i) => ({
      ...event,
      assignments: event.assignments.concat(model.events[i].assignments.map(assigned)),
    })),
  };
}

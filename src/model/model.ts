import type { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import { foldExprs } from "../ad/traverse.js";
import { type Location, optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import type { Delays } from "./delays.js";
import type { Sensitivities } from "./sensitivity.js";

export interface Parameter {
  readonly name: string;
  /** Its definition, in numbers and earlier parameters. */
  readonly value: Expr;
  /** @internal It set a size or an index, so another value makes another model. */
  readonly setsShape: boolean;
  /** @internal It is the derivative of this one's definition, and so 0 if that is replaced by a number. */
  readonly derivativeOf?: string;
}

export interface Equation {
  /** What messages call it: its label, or else its place. */
  readonly name: string;
  readonly left: Expr;
  readonly right: Expr;
  /** @internal */
  readonly isLabelled?: boolean;
  /** @internal */
  readonly locate?: () => Location;
}

export interface Output {
  readonly name: string;
  readonly value: Expr;
}

/** A value for an unknown, a derivative, an output or a parameter. */
export interface Assignment extends Output {
  readonly target: Expr;
}

export interface ModelEvent {
  /** What results and messages call it: its label, or else its place. */
  readonly name: string;
  readonly isLabelled: boolean;
  readonly condition: Expr;
  readonly assignments: readonly Assignment[];
  readonly stops: boolean;
}

/** Equations, and all that was said about them. `Name` covers the names of its unknowns and outputs. */
export interface Model<Name extends string = string> {
  readonly variables: readonly Name[];
  readonly parameters: readonly Parameter[];
  readonly equations: readonly Equation[];
  readonly outputs: readonly Output[];
  /** @internal */
  readonly graph: Graph;
  /** @internal */
  readonly time?: readonly [Expr, Expr];
  /** @internal */
  readonly inits: readonly Equation[];
  /** @internal */
  readonly guesses: readonly Assignment[];
  /** @internal */
  readonly boundaries: readonly Equation[];
  /** @internal */
  readonly events: readonly ModelEvent[];
  /** @internal */
  readonly histories: readonly Assignment[];
  /** @internal */
  readonly exact: readonly Assignment[];
  /** @internal Present if the model has been extended by its sensitivities. */
  readonly sensitivities?: Sensitivities;
  /** @internal Present if its delayed values have been made unknowns. */
  readonly delays?: Delays;
  /** @internal For each delayed value, what it will recall: in this model, or in that of the histories. */
  readonly recalled?: readonly { readonly unknown: number; readonly order: number }[];
  /** @internal Reads the model again with other values, for parameters that set its shape. */
  readonly reread?: (values: ReadonlyMap<string, Expr>) => Model<Name>;
}

export function checkModel(model: Model): void {
  if (model?.graph instanceof Graph) return;
  const found = typeof model === "string" ? "text" : shown(model);
  throw optionError("model", `expected a model, as parse(text) or model(...) makes it, but got ${found}`);
}

/** The indices of the parameters that events assign to. */
export function assignedParameters(model: Model): Set<number> {
  const targets = model.events.flatMap(({ assignments }) => assignments.map(({ target }) => target.kind));
  return new Set(targets.flatMap((kind) => (kind.op === "parameter" ? [kind.index] : [])));
}

/** For each parameter, whether it can change during a run: by an event, or by following its definition. */
export function parametersThatChange(model: Model): boolean[] {
  const assigned = assignedParameters(model);
  for (const { drift } of model.sensitivities?.directions ?? []) assigned.add(drift);
  for (let i = model.delays?.firstParameter ?? Infinity; i < model.parameters.length; i++) assigned.add(i);
  const changes: boolean[] = [];
  const dependsOnChange = dependenceOn(changes);
  for (const [i, { value }] of model.parameters.entries())
    changes.push(assigned.size > 0 && (assigned.has(i) || dependsOnChange(value)));
  return changes;
}

/** Tells whether an expression holds one of the marked parameters. */
export function dependenceOn(isMarked: readonly boolean[]): (expression: Expr) => boolean {
  return foldExprs<boolean>(({ kind }, args) => (kind.op === "parameter" ? isMarked[kind.index] : args.includes(true)));
}

/** The same model in another graph, with each expression replaced. */
export function rewritten(model: Model, graph: Graph, replace: (expression: Expr) => Expr): Model {
  const named = <Line extends Output>(line: Line): Line => ({ ...line, value: replace(line.value) });
  const equation = (line: Equation) => ({ ...line, left: replace(line.left), right: replace(line.right) });
  const assignment = (line: Assignment) => ({ ...named(line), target: replace(line.target) });
  return {
    ...model,
    graph,
    parameters: model.parameters.map(named),
    time: model.time && [replace(model.time[0]), replace(model.time[1])],
    equations: model.equations.map(equation),
    outputs: model.outputs.map(named),
    inits: model.inits.map(equation),
    guesses: model.guesses.map(assignment),
    boundaries: model.boundaries.map(equation),
    events: model.events.map((event) => ({
      ...event,
      condition: replace(event.condition),
      assignments: event.assignments.map(assignment),
    })),
    histories: model.histories.map(assignment),
    exact: model.exact.map(assignment),
  };
}

export function expressionsOf(model: Model): Expr[] {
  const found: Expr[] = [];
  rewritten(model, model.graph, (expression) => found[found.push(expression) - 1]);
  return found;
}

export function residualOf({ left, right }: Equation): Expr {
  return left.sub(right);
}

/** `u[2]`, `T[0,3]`. */
export function entryName(name: string, indices: readonly (number | string)[]): string {
  return indices.length === 0 ? name : `${name}[${indices.join(",")}]`;
}

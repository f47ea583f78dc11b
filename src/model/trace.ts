import { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import { untimedIn, variablesOf } from "../ad/traverse.js";
import { range } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { checkOptionNames, checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import { isFreeName } from "./lexer.js";
import type { Assignment } from "./model.js";
import { type Equation, entryName, type Model, type Parameter } from "./model.js";
import { type EventSpec, eventsOf } from "./trace-events.js";
import { type Constant, type NamedValues, readConstant, readInterval, readStartValues } from "./values.js";

/** The unknowns, arrays of unknowns and parameters of a model under their names, and time as `t`. */
export type Symbols<V extends string, A extends string, P extends string> = Record<V | P | "t", Expr> &
  Record<A, Expr[]>;

type KnownValues<S> = NamedValues | ((symbols: S) => Readonly<Record<string, Expr | number>>);

export interface ModelSpec<V extends string, A extends string, P extends string, O extends string> {
  readonly variables?: readonly V[];
  /** Arrays of unknowns and their lengths: `{ u: 3 }` makes `u[0]`, `u[1]` and `u[2]`. */
  readonly arrays?: Readonly<Record<A, number>>;
  readonly params?: Readonly<Record<P, Constant>>;
  /** Values held at the start, such as `{ x: 0.6, "x'": 0 }`. */
  readonly init?: NamedValues;
  /** Values at the start that move as little as the constraints allow. For a boundary value problem, they may be functions of `t`. */
  readonly guess?: KnownValues<Symbols<V, A, P>>;
  /** The unknowns before the start, for `x.delay(tau)`. They may be functions of `t`. */
  readonly history?: KnownValues<Symbols<V, A, P>>;
  /** Residuals of conditions at the ends of the interval, such as `at(x.der(), 1).sub(3)`. */
  readonly boundary?: (symbols: Symbols<V, A, P>, at: (value: Expr, time: Expr | Constant) => Expr) => Residuals;
  readonly time?: readonly [Constant, Constant];
  /** Further columns of the result. */
  readonly outputs?: (symbols: Symbols<V, A, P>) => Record<O, Expr | number>;
  /** In an object, the keys name the events. */
  readonly events?: (symbols: Symbols<V, A, P>) => readonly EventSpec[] | Readonly<Record<string, EventSpec>>;
}

/** Residuals, which the solution makes zero. In an object, the keys name them for messages. */
export type Residuals = readonly Expr[] | Readonly<Record<string, Expr>>;

const SPEC_OPTIONS = "variables arrays params init guess history boundary time outputs events".split(" ");

/** Builds a model by calling `residuals` once, on expressions. */
export function model<
  const V extends string = never,
  A extends string = never,
  P extends string = never,
  O extends string = never,
>(spec: ModelSpec<V, A, P, O>, residuals: (symbols: Symbols<V, A, P>) => Residuals): Model<V | O | `${A}[${number}]`> {
  checkOptionNames(spec, SPEC_OPTIONS);
  if (typeof residuals !== "function") throw optionError("residuals", "model needs a function that returns residuals");
  const tracer = new Tracer(spec);
  const { graph, parameters } = tracer;
  const variables = tracer.variables as (V | `${A}[${number}]`)[];
  const symbols = Object.fromEntries(tracer.symbols) as Symbols<V, A, P>;
  const outputs = Object.entries<Expr | number>(spec.outputs?.(symbols) ?? {}).map(([name, value]) => ({
    name: tracer.claim("outputs", name),
    value: graph.lift(value),
  }));
  const inits = readStartValues("init", spec.init, variables, graph);
  const known = (option: "guess" | "history") => {
    const given = spec[option];
    return typeof given === "function"
      ? tracedValues(option, tracer, given(symbols))
      : readStartValues(option, given, variables, graph);
  };
  return {
    graph,
    variables,
    parameters,
    equations: equationsOf(graph, residuals(symbols)),
    outputs,
    time: spec.time && readInterval(spec.time, graph),
    inits: inits.map(({ name, target, value }) => ({ name: `init ${name}`, left: target, right: value })),
    guesses: known("guess"),
    boundaries: spec.boundary ? tracedConditions(graph, (at) => spec.boundary?.(symbols, at) ?? []) : [],
    events: spec.events ? eventsOf(spec.events(symbols), tracer) : [],
    histories: known("history"),
    exact: [],
  };
}

/** Declares the names of a specification. */
class Tracer {
  readonly graph = new Graph();
  readonly variables: string[] = [];
  readonly parameters: Parameter[] = [];
  readonly symbols = new Map<string, Expr | Expr[]>([["t", this.graph.time]]);

  constructor({
    variables = [],
    arrays = {},
    params = {},
  }: Pick<ModelSpec<string, string, string, string>, Declaring>) {
    if (!Array.isArray(variables)) throw optionError("variables", `variables must be a list, not ${shown(variables)}`);
    for (const name of variables) this.symbols.set(this.claim("variables", name), this.variable(name));
    for (const [name, length] of Object.entries(arrays)) {
      checkWhole(`arrays.${name}`, length, 0);
      checkLimit("unknowns", this.variables.length + length);
      const entries = range(length).map((i) => this.variable(entryName(name, [i])));
      this.symbols.set(this.claim("arrays", name), entries);
    }
    for (const [name, value] of Object.entries(params)) {
      this.symbols.set(this.claim("params", name), this.graph.parameter(this.parameters.length, name));
      this.parameters.push({ name, value: readConstant(name, value, this.graph), setsShape: false });
    }
    if (this.variables.length === 0) throw optionError("variables", "a model needs at least one variable");
  }

  claim(option: string, name: string): string {
    checkName(option, name);
    if (this.symbols.has(name)) throw optionError(option, `${name} is declared twice`);
    return name;
  }

  private variable(name: string): Expr {
    return this.graph.variable(this.variables.push(name) - 1, name);
  }
}

export function checkName(option: string, name: string): void {
  if (typeof name === "string" && isFreeName(name)) return;
  const rule = "letters, digits and _, starting with a letter; and not t, pi or a keyword of the model language";
  throw optionError(option, `${shown(name)} cannot be a name: a name is ${rule}`);
}

type Declaring = "variables" | "arrays" | "params";

function tracedValues(
  option: string,
  { graph, variables }: Tracer,
  given: Readonly<Record<string, Expr | number>>,
): Assignment[] {
  const entries = Object.entries(given);
  const targets = readStartValues(option, Object.fromEntries(entries.map(([name]) => [name, 0])), variables, graph);
  return targets.map((line, k) => {
    const value = graph.lift(entries[k][1]);
    if (variablesOf([value]).length > 0)
      throw optionError(option, `the ${option} for ${line.name} cannot hold unknowns`);
    return { ...line, value };
  });
}

function tracedConditions(
  graph: Graph,
  trace: (at: (value: Expr, time: Expr | Constant) => Expr) => Residuals,
): Equation[] {
  const residuals = trace((value, given) => {
    const time = given instanceof Expr ? graph.lift(given) : readConstant("boundary", given, graph);
    if (time.varies) throw optionError("boundary", `the time of a condition must be a constant, not ${time}`);
    return graph.operate({ op: "at" }, [graph.lift(value), time]);
  });
  const conditions = equationsOf(graph, residuals, "condition");
  for (const { name, left } of conditions) {
    const untimed = untimedIn([left]);
    if (untimed) throw optionError("boundary", `in ${name}, ${untimed} needs a time, as in at(${untimed}, 0)`);
    if (variablesOf([left]).length === 0) throw optionError("boundary", `${name} holds no unknown`);
  }
  return conditions.map((condition) => ({ ...condition, isLabelled: false }));
}

function equationsOf(graph: Graph, residuals: Residuals, noun = "equation"): Equation[] {
  if (typeof residuals !== "object" || residuals === null || residuals instanceof Expr) {
    throw new DaeError(
      "invalid-model",
      "the function of a model must return a list of residuals, or an object of them",
    );
  }
  const isList = Array.isArray(residuals);
  return Object.entries(residuals).map(([key, residual], i) => ({
    name: isList ? `${noun} ${i + 1}` : key,
    isLabelled: !isList && isFreeName(key),
    left: graph.lift(residual),
    right: graph.zero,
  }));
}

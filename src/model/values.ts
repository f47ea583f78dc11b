import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import { type Arithmetic, widthOf } from "../numeric/arithmetic.js";
import { positions } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { didYouMean, listOf, shown } from "../support/wording.js";
import { Budget } from "./budget.js";
import { Cursor } from "./cursor.js";
import { plainName } from "./lexer.js";
import { type Assignment, entryName, type Model } from "./model.js";
import { ExpressionParser } from "./parse-expression.js";
import { ExpressionReader } from "./read-expression.js";
import { entriesOf } from "./read-model.js";
import { Scope } from "./scope.js";
import { Source } from "./source.js";
import type { Syntax } from "./syntax.js";

/** A number; or text such as `"0.1"` or `"2*pi/3"`, which is exact at any precision. */
export type Constant = number | string;

/** Values by name. A table may be given whole, or by entries such as `"m[2]"`. */
export type NamedValues = Readonly<Record<string, Constant | readonly Constant[]>>;

/** The constant that a caller gave for an option. */
export function readConstant(option: string, value: unknown, graph = new Graph()): Expr {
  const entries = readEntries(option, option, value, graph);
  if (entries.length !== 1) throw optionError(option, `${option} must be one number, not ${shown(value)}`);
  return entries[0][1];
}

/** Refuses a text that is not one finite number. Many texts may share a budget. */
export function checkFormula(name: string, text: string, budget: Budget): void {
  const [[entry]] = readText(name, name, text, new Graph(), budget);
  if (entry !== name) throw optionError(name, `${name} must be one number, not ${shown(text)}`);
}

/** Its value. A double stands for the shortest decimal that rounds to it. */
export function readNumber<T>(A: Arithmetic<T>, option: string, value: unknown): T {
  const isAsItIs = typeof value === "number" && Number.isFinite(value) && widthOf(A) === 1;
  return isAsItIs ? A.number(value) : valueOfConstant(A, readConstant(option, value));
}

/** The constants that a caller gave by name, with tables spread into their entries. */
export function readNamedValues(option: string, values: NamedValues | undefined, graph?: Graph): Map<string, Expr> {
  if (values === undefined) return new Map();
  if (typeof values !== "object" || values === null || Symbol.iterator in values) {
    throw optionError(option, `${option} must be an object of names and values, not ${shown(values)}`);
  }
  const target = graph ?? new Graph();
  return new Map(Object.entries(values).flatMap(([name, value]) => readEntries(option, spelled(name), value, target)));
}

/** A name that a caller typed or pasted, as the model spells it. */
export function spelled(name: string): string {
  return plainName(name).replace(/[′’]/g, "'").replaceAll("″", "''").replaceAll(" ", "");
}

/** Refuses values for parameters that the model does not have, and a table of another length than the model's. */
export function checkParameterNames({ parameters, variables }: Model, given: NamedValues, values: Map<string, Expr>) {
  const names = parameters.map(({ name }) => name);
  const known = new Set(names);
  for (const name of values.keys()) {
    if (known.has(name)) continue;
    const table = name.split("[")[0];
    const length = names.filter((other) => other.startsWith(`${table}[`)).length;
    if (length > 0) throw optionError("params", `there is no ${name}: the table ${table} has ${length} entries`);
    const advice = variables.includes(name)
      ? "; it is an unknown, whose start init sets"
      : didYouMean(name, names) || (names.length > 0 ? `; it has ${listOf(names)}` : "; it has none");
    throw optionError("params", `the model has no parameter ${name}${advice}`);
  }
  for (const table of Object.keys(given).filter((name) => !values.has(name))) {
    const missing = names.find((name) => name.startsWith(`${table}[`) && !values.has(name));
    if (missing) throw optionError("params", `the table ${table} is too short: it has no value for ${missing}`);
  }
}

function readEntries(option: string, name: string, value: unknown, graph: Graph): [string, Expr][] {
  if (typeof value === "number" && Number.isFinite(value)) return [[name, graph.number(value)]];
  if (Array.isArray(value) && !name.includes("[")) {
    return value.flatMap((entry, i) => readEntries(option, entryName(name, [i + 1]), entry, graph));
  }
  if (typeof value !== "string") throw optionError(option, `${name} must be a finite number, not ${shown(value)}`);
  return readText(option, name, value, graph, new Budget());
}

function readText(option: string, name: string, text: string, graph: Graph, budget: Budget): [string, Expr][] {
  try {
    const source = new Source(text, name);
    const reader = new ExpressionReader(source, graph, budget);
    return Array.from(entriesOf(name, parseExpression(source, budget)), ([entry, syntax]) => {
      const constant = reader.number(syntax, new Scope());
      if (constant.varies) throw source.error(syntax.at, "it cannot depend on time");
      if (!Number.isFinite(reader.parameters.settle(constant))) throw source.error(syntax.at, "it is out of range");
      return [budget.spendOnName(entry), constant];
    });
  } catch (error) {
    if (!(error instanceof DaeError)) throw error;
    const cause = error.code === "unknown-name" ? "" : ` (${error.reason})`;
    throw optionError(option, `${name} must be a finite number, not ${shown(text)}${cause}`);
  }
}

/** A text that is one expression and nothing more. */
export function parseExpression(source: Source, budget?: Budget): Syntax {
  const cursor = new Cursor(source, budget);
  const syntax = new ExpressionParser(cursor).expression();
  if (cursor.peek().type !== "eof") throw cursor.unexpected("the end");
  return syntax;
}

export function readInterval(time: readonly [Constant, Constant], graph = new Graph()): [Expr, Expr] {
  if (!Array.isArray(time) || time.length !== 2) {
    throw optionError("time", `time must be a pair such as [0, 10], not ${shown(time)}`);
  }
  return [readConstant("time", time[0], graph), readConstant("time", time[1], graph)];
}

/** Values for unknowns and their derivatives, under names such as `x`, `x'` and `u[2]''`. */
export function readStartValues(
  option: string,
  values: NamedValues | undefined,
  variables: readonly string[],
  graph: Graph,
  valueGraph = graph,
): Assignment[] {
  if (values === undefined) return [];
  const list = Object.entries(values).find(([, value]) => Array.isArray(value));
  if (list) throw optionError(option, `${option} takes the entries of ${list[0]} one by one, as "${list[0]}[1]"`);
  const indices = positions(variables);
  return [...readNamedValues(option, values, valueGraph)].map(([name, value]) => {
    const unknown = name.replace(/'+$/, "");
    const index = indices.get(unknown);
    if (index === undefined) {
      throw optionError(option, `${option}: the model has no unknown ${unknown}${didYouMean(unknown, variables)}`);
    }
    return { name, target: graph.variable(index, unknown, name.length - unknown.length), value };
  });
}

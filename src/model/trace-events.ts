import { Expr } from "../ad/expr.js";
import type { Graph } from "../ad/graph.js";
import { DaeError, optionError } from "../support/errors.js";
import { checkBoolean, checkOptionNames } from "../support/options.js";
import { didYouMean, shown } from "../support/wording.js";
import { isFreeName } from "./lexer.js";
import type { ModelEvent, Parameter } from "./model.js";
import { spelled } from "./values.js";

export interface EventSpec {
  /** A condition, such as expr`${y} < 0`. The event fires when it turns true. */
  readonly when: Expr;
  /** New values for unknowns, derivatives and parameters, such as `{ "y'": y.der().neg() }`, from those just before. */
  readonly set?: Readonly<Record<string, Expr | number>>;
  /** Whether the run ends there. */
  readonly stop?: boolean;
}

interface Declared {
  readonly graph: Graph;
  readonly variables: readonly string[];
  readonly parameters: readonly Parameter[];
}

export function eventsOf(specs: readonly EventSpec[] | Readonly<Record<string, EventSpec>>, declared: Declared) {
  if (typeof specs !== "object" || specs === null || ("when" in specs && specs.when instanceof Expr))
    throw optionError("events", "the function for events must return a list of them, or an object that names them");
  const isList = Array.isArray(specs);
  return Object.entries(specs).map(([key, spec], i): ModelEvent => {
    const name = isList ? `event ${i + 1}` : key;
    checkOptionNames(spec, ["when", "set", "stop"]);
    checkBoolean("stop", spec.stop);
    if (!(spec.when instanceof Expr) || spec.when.fn?.shape !== "condition")
      throw new DaeError("invalid-model", `in ${name}, when must be a condition, such as expr\`\${x} > 0\``);
    const assignments = Object.entries(spec.set ?? {}).map(([written, value]) => {
      const target = targetNamed(spelled(written), declared);
      return { name: `${target}`, target, value: declared.graph.lift(value) };
    });
    const condition = declared.graph.lift(spec.when);
    return { name, isLabelled: !isList && isFreeName(key), condition, assignments, stops: spec.stop ?? false };
  });
}

function targetNamed(name: string, { graph, variables, parameters }: Declared): Expr {
  const names = parameters.map((parameter) => parameter.name);
  const unknown = name.replace(/'+$/, "");
  if (names.includes(name)) return graph.parameter(names.indexOf(name), name);
  if (variables.includes(unknown))
    return graph.variable(variables.indexOf(unknown), unknown, name.length - unknown.length);
  const advice = didYouMean(unknown, variables.concat(names));
  throw optionError("set", `set: the model has no unknown or parameter ${shown(name)}${advice}`);
}

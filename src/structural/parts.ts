import { timeDerivatives } from "../ad/derivatives.js";
import type { Expr } from "../ad/expr.js";
import { formatBriefly } from "../ad/format.js";
import { Graph } from "../ad/graph.js";
import { foldExprs, highestOrders, nodesOf, variablesOf } from "../ad/traverse.js";
import { type Model, residualOf } from "../model/model.js";
import { range } from "../support/collections.js";
import { type System, withEquations, withSides } from "./system.js";
import { type Ingredient, ingredientsOf } from "./unmix.js";

const LONGEST_NAME = 32;

/** An unknown that the model lacks, with the equation that it adds. */
interface Addition {
  readonly name: string;
  readonly equation: string;
  readonly residual: Expr;
  /** How often that is differentiated just to give the model's own derivatives. */
  readonly idle: number;
}

/** The values that jump or stay at a switch or an event are the model's own, and so are those with sensitivities or delays. */
export function mayNameParts({ model, isPiecewise, differentiated }: System): boolean {
  const changesValues = model.events.some(({ assignments }) => assignments.length > 0);
  return !(model.sensitivities || model.delays || isPiecewise || changesValues || differentiated.length > 0);
}

/**
 * Brings out a structure that the way of writing hides, where no sum of equations does. It undoes two things:
 * - A change of variables. Each expression under a derivative, such as q(u) in q(u)' = i, becomes an unknown w, with
 *   w = q(u). This is a case of Tan, Nedialkov and Pryce's (2017) expression substitution.
 * - A mixture M f = 0 of equations, which becomes f = 0. That holds the same solutions while M is regular, so M r = 0 is
 *   added, in further unknowns r. They stay 0, and their block shows the singular points of M. If M holds unknowns, the
 *   caller must see that it cannot be singular instead, as it is in (A - λ) x = 0.
 *
 * Undefined if the model has neither.
 */
export function withNamedParts(system: System): System | undefined {
  const { model, written } = system;
  const { residuals, inits, definitions, parts } = substituted(system);
  const ingredients = ingredientsOf(residuals) ?? [];
  if (definitions.length + ingredients.length === 0) return undefined;
  const rows = [...new Set(ingredients.flatMap(({ factors }) => [...factors.keys()]))].sort((a, b) => a - b);
  const names = [...system.names];
  for (const [k, row] of rows.entries()) {
    residuals[row] = ingredients[k].value;
    names[row] = `${nameOf(ingredients[k].value, k + 1)} = 0`;
  }
  const additions = [
    ...definitions,
    ...mixtureOf(system, ingredients, rows, model.variables.length + definitions.length),
  ];
  const variables = [...model.variables, ...additions.map(({ name }) => name)];
  const extended: System = {
    ...system,
    model: { ...model, variables },
    formulation: "named parts",
    inits,
    parts,
    depths: [...system.depths, ...additions.map(({ idle }) => -idle)],
    firstWatcher: model.variables.length + definitions.length,
    leastOrders: written.orders,
  };
  return withEquations(
    extended,
    [...residuals, ...additions.map(({ residual }) => residual)],
    [...names, ...additions.map(({ equation }) => equation)],
  );
}

/** The equations and `init` lines with an unknown for each expression that the equations differentiate. */
function substituted(system: System) {
  const { model, lower } = system;
  const operands = operandsIn(model);
  // The model's graph outlives this system, and must not learn of these unknowns.
  const scratch = new Graph();
  const named: { name: string; leaf: Expr; value: Expr; original: Expr }[] = [];
  const rewrite = foldExprs<Expr>((node, args) => {
    const value = scratch.copy(node, args);
    if (!operands.has(node)) return value;
    const name = nameOf(node, named.length + 1);
    named.push({ name, leaf: scratch.variable(model.variables.length + named.length, name), value, original: node });
    return named[named.length - 1].leaf;
  });
  const residuals = model.equations.map((equation) => lower(rewrite(residualOf(equation))));
  const [orders, derivative] = [highestOrders(residuals), timeDerivatives(system.graph)];
  const orderOf = (k: number) => orders.get(model.variables.length + k) ?? 0;
  return {
    residuals,
    inits: [...model.inits, ...model.boundaries].map((line) => withSides(line, (side) => lower(rewrite(side)))),
    definitions: named.map(
      ({ name, leaf, value }, k): Addition => ({
        name,
        equation: `the definition of ${name}`,
        residual: lower(leaf.sub(value)),
        idle: orderOf(k),
      }),
    ),
    parts: named.flatMap(({ name, leaf, original }, k) =>
      range(orderOf(k) + 1).map((order) => ({
        name,
        target: lower(leaf).der(order),
        value: derivative(lower(original), order),
      })),
    ),
  };
}

/** M r = 0, in unknowns from the index `first` on. */
function mixtureOf(
  system: System,
  ingredients: readonly Ingredient[],
  rows: readonly number[],
  first: number,
): Addition[] {
  const { graph, names } = system;
  const labels = ingredients.map(({ value }, k) => nameOf(value, k + 1));
  return rows.map((row, k) => {
    const terms = ingredients.map(({ factors }, j) =>
      (factors.get(row) ?? graph.zero).mul(graph.variable(first + j, labels[j])),
    );
    return { name: labels[k], equation: names[row], residual: terms.reduce((a, b) => a.add(b)), idle: 0 };
  });
}

/** Whether both the equations and the variables are mixed. Sums of equations would undo that slowly, if at all. */
export function isMixedTwice({ model, residuals }: System): boolean {
  return operandsIn(model).size > 0 && ingredientsOf(residuals) !== undefined;
}

/** A long text is cut, and numbered so that it stays unique. */
function nameOf(part: Expr, number: number): string {
  const text = formatBriefly(part);
  return `(${text.length <= LONGEST_NAME ? text : `${text.slice(0, LONGEST_NAME - 6).trimEnd()} … #${number}`})`;
}

/** The expressions in unknowns that stand under a derivative. */
export function operandsIn({ equations }: Model): Set<Expr> {
  const nodes = nodesOf(equations.map(residualOf));
  return new Set(nodes.flatMap(({ kind, args }) => (kind.op === "der" && variablesOf(args).length > 0 ? args : [])));
}

import { timeDerivatives } from "../../ad/derivatives.js";
import { Tape } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { foldExprs, nodesOf, variablesOf } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import { decompose } from "../../structural/decomposition.js";
import { signatureOf, structureOf } from "../../structural/structure.js";
import { lookup, positions, range } from "../../support/collections.js";
import { firstOrderFormOf } from "../array/first-order.js";
import { type StageEquations, stageEquationsOf } from "../mechanics/stage.js";
import { Roles } from "../roles.js";
import { unfitError } from "../unfit.js";

/**
 * A model f(t, x, E(t) x') = 0, g(t, x) = 0, in which x holds the delayed values too. With y = E x it is semi-explicit:
 * E x = y, g = 0 and f(t, x, y' - E' x) = 0 give x and y' from y. A point holds x, and then each y with its y'.
 */
export interface LeadingTerm<T> extends StageEquations<T> {
  readonly roles: Roles<T>;
  /** The places of a point's values in a state of the problem, or -1. */
  readonly slots: readonly number[];
  /** Gives a point from x and x'. */
  readonly start: Tape;
}

/** How an expression depends on the unknowns. "Affine" is in x', with coefficients that depend on t alone. */
type Dependence = "none" | "values" | "affine" | "other";

export function leadingTermOf<T>(method: string, problem: Problem<T>): LeadingTerm<T> {
  const refuse = (fault: string, row?: number) => {
    const name = row === undefined ? undefined : problem.system.names[row];
    return unfitError(
      method,
      `it takes f(t, x, E(t) x') = 0, g(t, x) = 0 of index 1, but ${name ?? "the model"} ${fault}`,
      "auto",
      name,
    );
  };
  if (problem.system.formulation !== "as written") throw refuse("has derivatives that cancel between its equations");
  const form = firstOrderFormOf(problem);
  const { graph, residuals, model } = form.problem.system;
  const split = new Split();
  const rows = range(residuals.length).filter((i) => split.holdsRates(residuals[i]));
  const terms = [split.largestAffine(residuals), variablesOf(residuals).filter(split.holdsRates)].find(
    (each) => new Set(each.map(split.linearPart)).size <= rows.length,
  );
  if (!terms) {
    const row = rows.find((i) => split.largestAffine([residuals[i]]).length > 1);
    throw refuse("combines derivatives with coefficients that depend on unknowns", row);
  }
  const forms = [...new Set(terms.map(split.linearPart))];
  const variables = [...model.variables, ...forms.map(String)];
  const xs = model.variables.map((name, j) => graph.variable(j, name));
  const ys = forms.map((_, k) => graph.variable(xs.length + k, variables[xs.length + k]));
  const [derivative, placeOf, isTerm] = [timeDerivatives(graph), positions(forms), new Set(terms)];
  const rewrite = foldExprs<Expr>((node, args) => {
    if (!isTerm.has(node)) return graph.copy(node, args);
    const k = lookup(placeOf, split.linearPart(node));
    return split.atRest(node).add(ys[k].der().sub(split.atRest(derivative(forms[k], 1))));
  });
  const equations = [...residuals.map(rewrite), ...forms.map((each, k) => each.sub(ys[k]))];
  const [signature, tops] = [signatureOf(equations), variables.map((_, j) => Number(j >= xs.length))];
  const incidence = signature.columns.map((columns, i) => columns.filter((j, e) => signature.orders[i][e] === tops[j]));
  const [surplus] = decompose(incidence, tops.length).overdetermined;
  if (surplus) throw refuse("must be differentiated further", largestOwn(surplus.rows, problem));
  const stage = stageEquationsOf(
    problem,
    { residuals: equations, variables, structure: structureOf(signature, tops) },
    1,
  );
  return {
    ...stage,
    roles: new Roles(problem),
    slots: [...form.slots, ...stage.moving.flatMap(() => [-1, -1])],
    start: new Tape([...xs, ...forms.flatMap((each) => [each, derivative(each, 1)])]),
  };
}

/** Of some of the model's own equations, the one that structural analysis differentiates most. */
function largestOwn<T>(rows: readonly number[], { system }: Problem<T>): number | undefined {
  const own = rows.filter((i) => i < (system.model.delays?.firstUnknown ?? system.names.length));
  return own.sort((a, b) => system.structure.c[b] - system.structure.c[a]).at(0);
}

/** Takes expressions in x and x' apart. */
class Split {
  private readonly dependence = foldExprs<Dependence>(({ kind, variable }, args) => {
    if (variable) return variable.order > 0 ? "affine" : "values";
    if (args.includes("other")) return "other";
    if (!args.includes("affine")) return args.includes("values") ? "values" : "none";
    const isSum = kind.op === "add" || kind.op === "sub" || kind.op === "neg";
    const isMultiple = (kind.op === "mul" && args.includes("none")) || (kind.op === "div" && args[1] === "none");
    return isSum || isMultiple ? "affine" : "other";
  });

  /** For e(t) x' + r(t, x), that is e(t) x. */
  readonly linearPart = foldExprs<Expr>((node, args) => {
    const { graph, kind, variable } = node;
    if (this.dependence(node) !== "affine") return graph.zero;
    if (variable) return graph.variable(variable.index, variable.name);
    const isMultiple = kind.op === "mul" || kind.op === "div";
    return graph.copy(node, isMultiple ? node.args.map((arg, i) => (this.holdsRates(arg) ? args[i] : arg)) : args);
  });

  /** With x' = 0. */
  readonly atRest = foldExprs<Expr>((node, args) =>
    node.variable?.order ? node.graph.zero : node.graph.copy(node, args),
  );

  readonly holdsRates = (node: Expr) => ["affine", "other"].includes(this.dependence(node));

  largestAffine(roots: readonly Expr[]): Expr[] {
    const isAffine = (node: Expr) => this.dependence(node) === "affine";
    return nodesOf(roots, (node) => (this.dependence(node) === "other" ? node.args : [])).filter(isAffine);
  }
}

import type { Expr } from "../ad/expr.js";
import { hasSwitches } from "../ad/traverse.js";
import type { Model } from "../model/model.js";
import { DaeError } from "../support/errors.js";
import { countOf, listOf } from "../support/wording.js";
import { decompose, type Part } from "./decomposition.js";
import { isLinear } from "./jacobian.js";
import type { Signature } from "./structure.js";

const MOST_PARTS_NAMED = 5;

export interface Naming {
  readonly model: Model;
  /** What messages call each equation. */
  readonly names: readonly string[];
}

/** The names of a part's equations and unknowns. */
export function namesIn(
  { model, names }: Naming,
  { rows, columns }: Part,
): { equations: string[]; unknowns: string[] } {
  return { equations: rows.map((i) => names[i]), unknowns: columns.map((j) => model.variables[j]) };
}

/** Refuses a model whose equations cannot each be paired with an unknown, and names those at fault. */
export function checkPairing(naming: Naming, signature: Signature, residuals: readonly Expr[]): void {
  const { equations, variables } = naming.model;
  const { overdetermined, underdetermined } = decompose(signature.columns, variables.length);
  if (overdetermined.length + underdetermined.length === 0) return;
  const counts = `${countOf(equations.length, "equation")} and ${countOf(variables.length, "unknown")}`;
  const lines = [
    `the equations do not determine the unknowns (the model has ${counts})`,
    ...overdetermined
      .slice(0, MOST_PARTS_NAMED)
      .map((part) => `  too many equations: ${describeSurplus(naming, part)}`),
    ...underdetermined.slice(0, MOST_PARTS_NAMED).map((part) => `  too few equations: ${describeLack(naming, part)}`),
    ...adviceIfLinear(residuals),
  ];
  throw new DaeError("structurally-singular", lines.join("\n"), {
    equations: overdetermined.flatMap((part) => namesIn(naming, part).equations),
    unknowns: underdetermined.flatMap((part) => namesIn(naming, part).unknowns),
  });
}

/** For a model with no solution or with many. */
export function adviceIfLinear(residuals: readonly Expr[]): string[] {
  return !hasSwitches(residuals) && isLinear(residuals)
    ? [
        "If that is meant: the model is linear, so the methods min-norm-local and min-norm-global can choose a solution.",
      ]
    : [];
}

function describeSurplus(naming: Naming, part: Part): string {
  const { equations, unknowns } = namesIn(naming, part);
  if (unknowns.length === 0) return `${listOf(equations)} holds no unknown`;
  const available = `${countOf(unknowns.length, "unknown")} ${listOf(unknowns)}`;
  return `${listOf(equations)} are ${equations.length} equations for the ${available.replace(/^1 /, "one ")}`;
}

function describeLack(naming: Naming, part: Part): string {
  const { equations, unknowns } = namesIn(naming, part);
  if (equations.length === 0) return `${listOf(unknowns)} is in no equation`;
  const available = equations.length === 1 ? "equation" : `${equations.length} equations`;
  return `${listOf(unknowns)} are ${unknowns.length} unknowns that have only the ${available} ${listOf(equations)}`;
}

/** "hoop", "the first derivative of hoop". */
export function derivativeOfEquation(equation: string, order: number): string {
  const name = equation.startsWith("line ") ? `the equation on ${equation}` : equation;
  if (order === 0) return name;
  return order <= 3
    ? `the ${["first", "second", "third"][order - 1]} derivative of ${name}`
    : `derivative ${order} of ${name}`;
}

import { timeDerivatives } from "../../ad/derivatives.js";
import { variablesOf } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import { partialsOfAll } from "../../structural/jacobian.js";
import { type Structure, structureOf, writtenOrders } from "../../structural/structure.js";
import type { System } from "../../structural/system.js";
import { groupBy, largest } from "../../support/collections.js";
import { Roles } from "../roles.js";
import { unfitError } from "../unfit.js";
import { type StageEquations, stageEquationsOf } from "./stage.js";

/**
 * A model as M(t, q) q'' + B λ = f(t, q, q'), 0 = g(t, q), or as y' = f(y, z), 0 = g(y). Pryce's offsets say which part is which:
 * derivative d[j] of an unknown is an acceleration or a multiplier, the one below a velocity, and the one below that a position.
 * An equation with c = 0 is a balance; one with c = 1 constrains velocities, as q' = T(q) v does; one with c = 2, positions.
 */
export interface Mechanism<T> extends StageEquations<T> {
  readonly roles: Roles<T>;
  /** The places of a point's values in a state of the problem, or -1. */
  readonly slots: readonly number[];
}

/** With its constraints on the velocities. */
export function halfExplicitFormOf<T>(method: string, problem: Problem<T>): Mechanism<T> {
  checkOffsets(method, problem);
  return mechanismOf(problem, problem.system.structure, 1);
}

/** With its constraints on the positions, and forces that depend on no velocity. */
export function conservativeFormOf<T>(method: string, problem: Problem<T>): Mechanism<T> {
  checkOffsets(method, problem);
  const { system } = problem;
  const structure = structureOf(system.structure.signature, withCoordinates(system));
  const { c, d } = structure;
  const derivative = timeDerivatives(system.graph);
  for (const [i, residual] of system.residuals.entries()) {
    const leaves = variablesOf([c[i] < 2 ? derivative(residual, c[i]) : residual]);
    const high = leaves.find(({ variable: x }) => x && d[x.index] > 2 && x.order === d[x.index]);
    const velocity = leaves.find(({ variable: x }) => x && x.order === d[x.index] - 1);
    const depends = c[i] === 0 ? "depends on" : "gives forces that depend on";
    const fault = high
      ? `holds ${high}, and it takes derivatives up to the second`
      : velocity && `${depends} ${velocity}, which acts as a velocity, and forces may depend only on positions`;
    if (fault) throw unfitError(method, `${system.names[i]} ${fault}`, "hem4 or mexx", system.names[i]);
  }
  return mechanismOf(problem, structure, 2);
}

function checkOffsets<T>(method: string, { system, array }: Problem<T>): void {
  if (array) {
    const reason =
      "the equations cannot be solved for the accelerations and the multipliers, and need the derivative array";
    throw unfitError(method, reason, "auto");
  }
  const { c } = system.structure;
  const name = system.names[c.indexOf(largest(c))];
  if (largest(c) <= 2) return;
  const reason = `${name} must be differentiated ${largest(c)} times, and a constraint on positions only twice`;
  throw unfitError(method, reason, "auto", name);
}

/** The least orders that make q a coordinate wherever an equation such as m q' = p defines its velocity. */
function withCoordinates({ residuals, structure, leastOrders }: System): number[] {
  const written = writtenOrders(structure.signature);
  const orders = structure.d.map((_, j) => leastOrders?.[j] ?? 0);
  const definitions = [...groupBy(partialsOfAll(residuals), ({ row }) => row).values()]
    .filter((row) => row.length === 2 && row.every(({ column, value }) => written[column] === 1 && !value.varies))
    .map((row) => row.sort((a, b) => b.order - a.order))
    .filter(([q, v]) => q.order > v.order && q.column !== v.column)
    .sort(([a], [b]) => a.column - b.column);
  const isPaired = written.map(() => false);
  for (const [q, v] of definitions) {
    if (isPaired[q.column] || isPaired[v.column] || structure.d[v.column] > 1) continue;
    [isPaired[q.column], isPaired[v.column], orders[q.column]] = [true, true, 2];
  }
  return orders;
}

function mechanismOf<T>(problem: Problem<T>, structure: Structure, level: number): Mechanism<T> {
  const { layout, system } = problem;
  const equations = stageEquationsOf(
    problem,
    { residuals: system.residuals, variables: layout.variables, structure },
    level,
  );
  return { ...equations, roles: new Roles(problem), slots: equations.layout.slotsIn(layout) };
}

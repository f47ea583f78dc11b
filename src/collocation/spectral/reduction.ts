import { timeDerivatives } from "../../ad/derivatives.js";
import type { Expr } from "../../ad/expr.js";
import { Graph } from "../../ad/graph.js";
import { foldExprs, highestOrders } from "../../ad/traverse.js";
import { slotsBelow } from "../../consistent/array/derivative-array.js";
import { figuresOf, type Problem } from "../../consistent/problem.js";
import { type Slot, StateLayout } from "../../kernel/state-layout.js";
import type { Vector } from "../../numeric/arithmetic.js";
import { complementOf, orthonormalize } from "../../numeric/orthogonal.js";
import { vectorFrom } from "../../numeric/vectors.js";
import type { Formulation } from "../../structural/system.js";
import { largest, range } from "../../support/collections.js";
import { type DenseSetup, type Group, plainGroup } from "../dense.js";
import { Equations, equationsOf, smoothResiduals } from "../equations.js";
import { uniformLayout } from "../layouts.js";
import type { Sampler } from "../sampler.js";
import type { Scheme } from "../scheme.js";

/** A model as first-order equations, one for each degree of freedom, and constraints that include the hidden ones. */
export interface Reduction<T> extends Pick<Scheme<T>, "layout" | "renaming">, Pick<DenseSetup<T>, "links"> {
  readonly formulation: Formulation;
  readonly equations: Equations<T>;
  /** The indices of the constraints among the equations. */
  readonly constraints: readonly number[];
  differential(sampler: Sampler<T>): Group<T>;
}

export function reductionOf<T>(problem: Problem<T>): Reduction<T> {
  return asReduced(problem) ?? byDifferentiating(problem);
}

/** The model itself, if it has that form. */
function asReduced<T>(problem: Problem<T>): Reduction<T> | undefined {
  const { variables } = problem.layout;
  const residuals = smoothResiduals(problem);
  const orders = residuals.map((residual) => largest(highestOrders([residual]).values()));
  const rowsOfOrder = (order: number) => range(orders.length).filter((i) => orders[i] === order);
  if (largest(orders) > 1 || rowsOfOrder(1).length !== figuresOf(problem).degreesOfFreedom) return undefined;
  return {
    formulation: "as written",
    layout: uniformLayout(variables, 1),
    equations: equationsOf(problem, residuals),
    constraints: rowsOfOrder(0),
    differential: (sampler) => plainGroup(sampler, rowsOfOrder(1)),
  };
}

/**
 * Each derivative up to the offset d becomes an unknown, and each equation with its derivatives up to the offset c a
 * constraint on them. What is left to say is that one unknown is the derivative of another. Of these links, only the
 * parts along the constraints are kept; so no choice of free coordinates is made that could fail on the way.
 */
function byDifferentiating<T>(problem: Problem<T>): Reduction<T> {
  const { arithmetic: A, system, array } = problem;
  const { graph, residuals, structure, written } = system;
  const derivatives = new StateLayout(problem.layout.variables, structure.d);
  const names = derivatives.slots.map((_, u) => derivatives.nameOf(u));
  const own = new Graph();
  const unknown = (u: number, order = 0) => own.variable(u, names[u], order);
  const renamed = foldExprs<Expr>((node, args) =>
    node.variable ? unknown(derivatives.slotOf(node.variable.index, node.variable.order)) : own.copy(node, args),
  );
  const derivative = timeDerivatives(graph);
  const constraints = residuals.flatMap((residual, i) =>
    range(structure.c[i] + 1).map((k) => renamed(derivative(residual, k))),
  );
  // A derivative array leaves its highest derivatives open.
  const tops = array ? written.orders : structure.d;
  const linked = slotsBelow(tops).map(({ unknown: j, order }) => derivatives.slotOf(j, order));
  const links = linked.map((u) => unknown(u, 1).sub(unknown(u + 1)));
  const equations = new Equations(problem, [...constraints, ...links], names.length);
  const layout = uniformLayout(names, 1);
  const count = figuresOf(problem).degreesOfFreedom;

  function differential(sampler: Sampler<T>): Group<T> {
    if (count === links.length)
      return plainGroup(
        sampler,
        links.map((_, k) => constraints.length + k),
      );
    return {
      sampler,
      mixesAt(sample, node, log2Sizes) {
        const sizes = names.map((_, u) => A.exp2(log2Sizes[layout.slotOf(u, 0)]));
        const normals = constraints.map(() => A.vector(names.length));
        equations.partials.forEach(({ row, column }, p) => {
          normals[row]?.set(
            column,
            A.mul(sample.get((equations.count + p) * sampler.nodes.count + node), sizes[column]),
          );
        });
        const tangents = complementOf(A, normals, names.length).map((tangent) =>
          vectorFrom(A, linked, (u) => tangent.get(u)),
        );
        const mixOf = (tangent: Vector<T>) =>
          linked.map((u, k) => [constraints.length + k, A.div(tangent.get(k), sizes[u])] as const);
        return orthonormalize(A, tangents, { count }).basis.map(mixOf);
      },
    };
  }

  const renaming = {
    inModel: ({ unknown: u, order }: Slot) => ({ ...derivatives.slots[u], order: derivatives.slots[u].order + order }),
    inOwn: ({ unknown: j, order }: Slot) => ({
      unknown: derivatives.slotOf(j, Math.min(order, tops[j])),
      order: Math.max(0, order - tops[j]),
    }),
  };
  return {
    formulation: system.formulation,
    layout,
    renaming,
    links: linked.map((u) => [layout.slotOf(u, 0), layout.slotOf(u + 1, 0)]),
    equations,
    constraints: range(constraints.length),
    differential,
  };
}

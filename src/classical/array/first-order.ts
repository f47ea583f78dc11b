import type { Expr } from "../../ad/expr.js";
import { Graph } from "../../ad/graph.js";
import { foldExprs } from "../../ad/traverse.js";
import { smoothResiduals } from "../../collocation/equations.js";
import { type Problem, problemOf } from "../../consistent/problem.js";
import { StateLayout } from "../../kernel/state-layout.js";
import { isLinear } from "../../structural/jacobian.js";
import { unpaired } from "../../structural/system.js";
import { range } from "../../support/collections.js";

/** A model as F(t, y, y') = 0. */
export interface FirstOrderForm<T> {
  /** The model's own. */
  readonly original: Problem<T>;
  readonly problem: Problem<T>;
  /** What y holds: each unknown with its derivatives below the highest. */
  readonly state: StateLayout;
  /** The places of those in a state of the original. */
  readonly slots: readonly number[];
  readonly isLinear: boolean;
}

/** After the model's own equations come those that make one value of y the derivative of another. */
export function firstOrderFormOf<T>(original: Problem<T>): FirstOrderForm<T> {
  const { system, layout } = original;
  const state = StateLayout.below(layout.variables, system.written.orders);
  const graph = new Graph();
  const variables = range(state.size).map((slot) => state.nameOf(slot));
  const leaf = (slot: number, order: number) => graph.variable(slot, variables[slot], order);
  const rewrite = foldExprs<Expr>((node, args) => {
    if (!node.variable) return graph.copy(node, args);
    const { index, order } = node.variable;
    const held = Math.min(order, state.orders[index]);
    return leaf(state.slotOf(index, held), order - held);
  });
  const linked = range(state.size).filter((slot) => state.slots[slot].order > 0);
  const residuals = [
    ...smoothResiduals(original).map(rewrite),
    ...linked.map((slot) => leaf(slot - 1, 1).sub(leaf(slot, 0))),
  ];
  const orders = variables.map(() => 1);
  const problem = problemOf(
    {
      ...system,
      ...unpaired(residuals, variables.length),
      ...{
        model: { ...system.model, variables, delays: undefined, recalled: undefined },
        graph,
        written: { residuals, orders },
        leastOrders: orders,
      },
      ...{ inits: [], guesses: [], outputs: [], exact: [], events: [] },
    },
    original,
  );
  return { original, problem, state, slots: state.slotsIn(layout), isLinear: isLinear(residuals) };
}

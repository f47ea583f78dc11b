import type { Expr } from "../../ad/expr.js";
import { Graph } from "../../ad/graph.js";
import { foldExprs } from "../../ad/traverse.js";
import { smoothResiduals } from "../../collocation/equations.js";
import { linkedSlots, placeInFirstOrder } from "../../collocation/layouts.js";
import { type Problem, problemOf } from "../../consistent/problem.js";
import { StateLayout } from "../../kernel/state-layout.js";
import { isLinear } from "../../structural/jacobian.js";
import { unpaired } from "../../structural/system.js";
import { range } from "../../support/collections.js";

/** A model as F(t, y, y') = 0, in expressions of its own. For values alone, `FirstOrder` needs no such copy. */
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
    const { slot, shift } = placeInFirstOrder(state, node.variable.index, node.variable.order);
    return leaf(slot, shift);
  });
  const links = linkedSlots(state).map((slot) => leaf(slot, 1).sub(leaf(slot + 1, 0)));
  const residuals = [...smoothResiduals(original).map(rewrite), ...links];
  const orders = variables.map(() => 1);
  const model = { ...system.model, variables, delays: undefined, recalled: undefined };
  const equations = { ...unpaired(residuals, variables.length), written: { residuals, orders }, leastOrders: orders };
  const noOtherLines = { inits: [], guesses: [], outputs: [], exact: [], events: [] };
  const problem = problemOf({ ...system, model, graph, ...equations, ...noOtherLines }, original);
  return { original, problem, state, slots: state.slotsIn(layout), isLinear: isLinear(residuals) };
}

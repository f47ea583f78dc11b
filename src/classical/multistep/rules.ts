import { uniformLayout } from "../../collocation/layouts.js";
import type { Jets } from "../../consistent/jets.js";
import type { StateLayout } from "../../kernel/state-layout.js";
import { type Vector, wholePower } from "../../numeric/arithmetic.js";
import { largest } from "../../support/collections.js";
import type { Form } from "../form.js";
import type { History } from "./history.js";

/** Beyond this order the formulas are not zero-stable. */
export const HIGHEST_ORDER = 6;

/** A state at the end of a step that meets a formula, and how it changes with the values. */
export interface Prediction<T> {
  readonly state: Vector<T>;
  /** For each slot, the weight of the new value in h^m times derivative m. */
  readonly leading: Vector<T>;
  /** For each column of the history, by how much its polynomial misses the state. */
  readonly misses: Vector<T>;
}

/** How a multistep method takes derivatives from a history, in one run. */
export interface Rule<T> {
  /** The columns of the history. */
  readonly layout: StateLayout;
  /** Their places in a state. */
  readonly slots: readonly number[];
  /** For each, by how much the degree of its polynomial exceeds the order. */
  readonly excess: readonly number[];
  /** The highest derivative that is taken of one. */
  readonly highestDerivative: number;
  /** Whether at index 3 it differences velocities whose errors jump where the step or the order changes. */
  readonly hasLayers?: boolean;
  readonly hasFixedLeading?: boolean;
  /** False if there is no such formula. */
  predict(history: History<T>, order: number, h: T, out: Prediction<T>): boolean;
  /** Takes note of the start; and of each step, in which the unknowns have moved so far from their prediction. */
  begin?(jets: Jets<T>): void;
  record?(moves: Vector<T>): void;
}

/**
 * The backward differentiation formula, once for each derivative. With a fixed leading coefficient (Jackson and
 * Sacks-Davis 1980) the slope is Q'(t) + α (y - Q(t)) / h with the α of equal steps, so that uneven ones need no new factors.
 */
export function repeatedRule<T>({ problem, held, heldSlots }: Form<T>, hasFixedLeading: boolean): Rule<T> {
  const { arithmetic: A, layout } = problem;
  const columns = held.slots.map(({ unknown, order: m }, k) => ({
    slot: heldSlots[k],
    m,
    isTop: m === held.orders[unknown],
    hasSlope: m < layout.orders[unknown],
  }));
  const alphas = [A.zero];
  for (let k = 1; k <= HIGHEST_ORDER; k++) alphas.push(A.add(alphas[k - 1], A.div(A.one, A.number(k))));
  return {
    layout: held,
    slots: heldSlots,
    excess: held.slots.map(() => 0),
    highestDerivative: 1,
    hasLayers: true,
    hasFixedLeading,
    predict(history, order, h, { state, leading, misses }) {
      const alpha = hasFixedLeading ? alphas[order] : history.leading(order, 1);
      const rate = A.div(A.one, h);
      // The highest column of each unknown is at its polynomial, and each lower one follows from the one above.
      for (let column = heldSlots.length - 1; column >= 0; column--) {
        const { slot, m, isTop, hasSlope } = columns[column];
        const slope = history.sum(column, 1, 1, order);
        const miss = isTop ? A.zero : A.div(A.sub(A.mul(h, state.get(slot + 1)), slope), alpha);
        misses.set(column, miss);
        state.set(slot, A.add(history.sum(column, 0, 0, order), miss));
        if (!hasSlope) continue;
        if (isTop) state.set(slot + 1, A.mul(slope, rate));
        leading.set(slot + 1, m === 0 ? alpha : wholePower(A, alpha, m + 1));
      }
      return true;
    },
  };
}

/** For each unknown, its highest derivative in an equation that structural analysis differentiates; or -1. */
export function ordersInConstraints<T>({ problem, orders }: Form<T>): number[] {
  const { signature, c } = problem.system.structure;
  const highest = orders.map(() => -1);
  for (const [i, columns] of signature.columns.entries())
    for (const [e, j] of columns.entries())
      if (c[i] > 0 && signature.orders[i][e] < orders[j]) highest[j] = Math.max(highest[j], signature.orders[i][e]);
  return highest;
}

/**
 * Sand's (2001) formulas: derivative m comes from the polynomial of degree order + m - 1 through the unknown itself. One
 * in a constraint comes from that of the highest derivative, since the multipliers would else diverge like 1/h.
 */
export function directRule<T>(form: Form<T>, inConstraints = ordersInConstraints(form)): Rule<T> {
  const { arithmetic: A, layout } = form.problem;
  const excess = layout.orders.map((highest) => Math.max(0, highest - 1));
  return {
    layout: uniformLayout(layout.variables, 0),
    slots: excess.map((_, j) => layout.slotOf(j, 0)),
    excess,
    highestDerivative: largest(layout.orders),
    predict(history, order, h, { state, leading, misses }) {
      misses.fill(A.zero);
      for (const [j, highest] of layout.orders.entries()) {
        const [slot, most] = [layout.slotOf(j, 0), order + excess[j]];
        state.set(slot, history.sum(j, 0, 0, most));
        for (let m = 1, power = h; m <= highest; m++, power = A.mul(power, h)) {
          const degree = order + (m <= inConstraints[j] ? form.orders[j] : m) - 1;
          leading.set(slot + m, history.leading(degree, m));
          const ofMiss = A.mul(leading.get(slot + m), history.sum(j, 0, degree + 1, most));
          state.set(slot + m, A.div(A.add(history.sum(j, m, m, degree), ofMiss), power));
        }
      }
      return true;
    },
  };
}

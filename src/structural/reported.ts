import { highestOrders } from "../ad/traverse.js";
import type { Delays } from "../model/delays.js";
import { cached, range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { type Structure, structureOf } from "./structure.js";
import type { System } from "./system.js";

/** A need that has risen this far has gone round a loop. */
const DEEPEST = 10;

/** The highest derivatives that outputs, events and `exact` lines ask for, or that will be recalled after a delay. */
export function reportedOrders(system: System): Map<number, number> {
  const orders = ordersInResults(system);
  for (const [m, { unknown, order }] of (system.model.delays?.values ?? []).entries())
    orders.set(unknown, Math.max(orders.get(unknown) ?? 0, order + delayDepths(system)[m]));
  return orders;
}

function ordersInResults({ outputs, exact, events }: System): Map<number, number> {
  const inEvents = events.flatMap(({ condition, assignments }) => [
    condition,
    ...assignments.map(({ value }) => value),
  ]);
  return highestOrders([...outputs.map(({ value }) => value), ...exact.map(({ target }) => target), ...inEvents]);
}

const known = new WeakMap<Structure, number[]>();

/**
 * For each delayed value, its *depth*: the highest derivative of it that a result depends on, with no integration between. That
 * derivative must be recalled, since differentiating a fit would amplify its errors.
 */
export function delayDepths(system: System): readonly number[] {
  const { delays } = system.model;
  return delays ? cached(known, system.structure, () => depthsOf(system, delays)) : [];
}

/** If results need derivative d[j] + k of an unknown, they need stage k of its block. That passes on to what the block reads. */
function depthsOf(system: System, { values, firstUnknown }: Delays): number[] {
  const { formulation, structure, written } = system;
  const { signature, c, d, blocks, blockOf } =
    formulation === "derivative array" ? structureOf(structure.signature) : structure;
  const stages = blocks.map(() => -Infinity);
  let hasRisen = true;
  const need = (j: number, order: number) => {
    hasRisen ||= order - d[j] > stages[blockOf[j]];
    stages[blockOf[j]] = Math.max(stages[blockOf[j]], order - d[j]);
  };
  const depthOf = (m: number) => Math.max(0, stages[blockOf[firstUnknown + m]] + d[firstUnknown + m]);
  for (const j of range(firstUnknown)) need(j, Math.max(0, written.orders[j] - 1));
  for (const [j, order] of ordersInResults(system)) need(j, order);
  while (hasRisen) {
    hasRisen = false;
    for (let b = blocks.length - 1; b >= 0; b--) {
      for (const i of blocks[b].rows)
        for (const [e, j] of signature.columns[i].entries()) need(j, signature.orders[i][e] + c[i] + stages[b]);
    }
    for (const [m, { name, unknown, order }] of values.entries()) {
      if (depthOf(m) > DEEPEST) throw advancedError(name);
      need(unknown, order + depthOf(m));
    }
  }
  return values.map((_, m) => depthOf(m));
}

function advancedError(name: string): DaeError {
  const message =
    `the model is of advanced type: through ${name}, the solution depends on a higher derivative of its own past. ` +
    "Each delay would turn a kink into a jump, and amplify errors without bound";
  return new DaeError("unsupported", message, { unknowns: [name] });
}

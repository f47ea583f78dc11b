import { operate } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { seriesNeededBy } from "../ad/recurrence.js";
import { highestOrders, nodesOf, varyingNodesOf } from "../ad/traverse.js";
import { factorial, wholePower } from "../numeric/arithmetic.js";
import { cached, lookup, range } from "../support/collections.js";
import { INVERSE_SCALE, MemoryMap, SCALE, TIME, TIME_SERIES, UNKNOWNS } from "./memory-map.js";
import { linked, type Program } from "./program.js";
import { type Register, type Routine, RoutineWriter } from "./routine.js";
import type { Schedule } from "./schedule.js";
import { RecurrenceWriter } from "./write-recurrence.js";

/**
 * A program that solves nothing: given the series of the unknowns, stage k yields coefficient k of each root, in the
 * column after the unknowns and the earlier roots. With `valuesOnly`, it has no stage but 0.
 */
export function seriesProgramOf(roots: readonly Expr[], unknownCount: number, valuesOnly = false): Program {
  const nodes = (valuesOnly ? varyingNodesOf(roots) : nodesOf(roots, seriesNeededBy)).filter(({ varies }) => varies);
  const expanded = valuesOnly ? [] : nodes;
  const highest = highestOrders(roots);
  const schedule: Schedule = {
    residuals: roots,
    c: roots.map(() => 0),
    // Beyond every derivative that is read, so that no stage takes one for its unknown.
    d: range(unknownCount + roots.length).map((j) => (highest.get(j) ?? 0) + 1),
    offsets: new Map(expanded.map((node) => [node, 0])),
    early: expanded,
    blocks: [],
  };
  const memory = new MemoryMap(schedule, 0);
  for (const [r, root] of roots.entries()) cached(memory.columns, root, () => []).push(UNKNOWNS + unknownCount + r);
  const recurrence = new RecurrenceWriter(schedule, memory).write();
  return linked(schedule, memory, writeValues(nodes, memory), recurrence, 0);
}

function writeValues(nodes: readonly Expr[], memory: MemoryMap): Routine {
  const code = new RoutineWriter(memory);
  const values = new Map<Expr, Register>();
  const valueAt = (node: Expr) => (node.varies ? lookup(values, node) : code.fixed(node));
  function leaf({ variable }: Expr): Register {
    if (!variable) return code.load(TIME);
    const { index, order } = variable;
    const factor = code.mul(factorial(code, order), wholePower(code, code.load(INVERSE_SCALE), order));
    return code.mul(code.loadRow(order, UNKNOWNS + index), factor);
  }
  code.storeRow(1, TIME_SERIES, code.load(SCALE));
  for (const node of nodes) {
    values.set(node, node.args.length === 0 ? leaf(node) : operate(code, node, node.args.map(valueAt)));
  }
  for (const [node, columns] of memory.columns) for (const column of columns) code.storeRow(0, column, valueAt(node));
  for (const node of nodes) memory.keepFirst(code, node, valueAt(node));
  return code.finish();
}

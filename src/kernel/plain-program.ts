import { operate } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { foldExprs } from "../ad/traverse.js";
import { range } from "../support/collections.js";
import { MemoryMap, STATE, TIME, UNKNOWNS } from "./memory-map.js";
import { linked, type Program } from "./program.js";
import { NO_REGISTER, type Register, RoutineWriter } from "./routine.js";
import type { Schedule } from "./schedule.js";
import type { StateLayout } from "./state-layout.js";

/** Reads and writes the entries of a vector within a routine. */
export interface Store {
  get(i: number): Register;
  set(i: number, value: Register): void;
}

/** Writes a routine on a kernel's `state`, and on one row of its `series`. */
export type Writing = (code: RoutineWriter, state: Store, row: Store) => void;

/** A program of two routines of any kind: `project` runs the first on row 0, and `expand` the second on each later row. */
export function plainProgramOf(stateSize: number, rowLength: number, first: Writing, later: Writing): Program {
  const schedule: Schedule = {
    residuals: [],
    c: [],
    d: range(rowLength).map(() => 0),
    offsets: new Map(),
    early: [],
    blocks: [],
  };
  const memory = new MemoryMap(schedule, stateSize);
  const [projection, recurrence] = [first, later].map((write) => {
    const code = new RoutineWriter(memory);
    const state: Store = { get: (i) => code.load(STATE + i), set: (i, value) => code.store(STATE + i, value) };
    const row: Store = {
      get: (j) => code.loadRow(0, UNKNOWNS + j),
      set: (j, value) => code.storeRow(0, UNKNOWNS + j, value),
    };
    write(code, state, row);
    return code.finish();
  });
  return linked(schedule, memory, projection, recurrence, stateSize);
}

/** A program whose `project` evaluates expressions at its time and state, and writes them to the start of its `series`. */
export function valuesProgramOf(roots: readonly Expr[], layout: StateLayout): Program {
  const write: Writing = (code, state, row) => {
    const registerOf = foldExprs<Register>((node, args) => {
      // Only the outermost of the constant parts need a cell.
      if (!node.varies) return NO_REGISTER;
      if (node.variable) return state.get(layout.slotOf(node.variable.index, node.variable.order));
      return args.length === 0
        ? code.load(TIME)
        : operate(
            code,
            node,
            node.args.map((arg, k) => (arg.varies ? args[k] : code.fixed(arg))),
          );
    });
    for (const [r, root] of roots.entries()) row.set(r, root.varies ? registerOf(root) : code.fixed(root));
  };
  return plainProgramOf(layout.size, roots.length, write, () => {});
}

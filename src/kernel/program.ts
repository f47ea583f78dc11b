import { Tape } from "../ad/evaluate.js";
import { type Dormant, dormantAmong } from "../ad/saturation.js";
import type { Vector } from "../numeric/arithmetic.js";
import type { Pattern } from "../numeric/factorization.js";
import type { System } from "../structural/system.js";
import { lookup } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { type BlockCells, type HistoryGroup, MemoryMap, UNKNOWNS } from "./memory-map.js";
import type { Routine } from "./routine.js";
import { type Schedule, scheduleOf } from "./schedule.js";
import type { StateLayout } from "./state-layout.js";
import { inversionsOf } from "./write-inverse.js";
import { ProjectionWriter } from "./write-projection.js";
import { RecurrenceWriter } from "./write-recurrence.js";

export interface ProgramBlock extends BlockCells {
  readonly size: number;
  readonly pattern: Pattern;
  readonly isConstant: boolean;
}

/** All that a back end needs to compute a model's Taylor coefficients. It depends on neither order nor precision. */
export interface Program {
  /** The stages up to 0. */
  readonly projection: Routine;
  /** Each later stage forms the histories, and then runs the recurrence. */
  readonly histories: readonly HistoryGroup[];
  readonly recurrence: Routine;
  /** The cell at which the table starts, and the length of its rows. */
  readonly table: number;
  readonly width: number;
  readonly stateSize: number;
  /** After stage k, unknown j has its coefficients up to k + d[j]. */
  readonly d: readonly number[];
  readonly signs: number;
  /** For some blocks, a routine to try before `Host.factor`; and the cell in which it leaves its backward error. */
  readonly inversions: ReadonlyMap<number, Routine>;
  readonly backwardError: number;
  /** The places in a row of the series, of the parts that can lie dormant. */
  readonly dormant: Dormant<number>;
  readonly blocks: readonly ProgramBlock[];
  /** Plain numbers and their cells. */
  readonly numbers: readonly (readonly [value: number, cell: number])[];
  /** Expressions in the parameters, and their cells. */
  readonly constants: Tape;
  readonly constantCells: readonly number[];
}

/** The linear algebra that a running program leaves to its host. */
export interface Host {
  factor(block: number): void;
  solve(block: number): void;
}

/** A program with a memory of its own. */
export interface Machine<T> {
  readonly memory: Vector<T>;
  project(): void;
  /** Runs the stages from 1 to `lastStage`. */
  expand(lastStage: number, log2Reach?: number): void;
  /** Whether it saves time if told the reach: the series are then fully accurate only so far, in scaled time. */
  readonly tapers?: boolean;
}

/** Makes a program runnable, once, for as many machines as are needed. */
export type Backend<T> = (program: Program) => (cellCount: number, host: Host) => Machine<T>;

/** Addresses in WebAssembly are 32-bit. */
const MOST_BYTES = 2 ** 31;

export function checkMemory(bytes: number): void {
  if (bytes > MOST_BYTES)
    throw new DaeError("limit", "at this order and precision, the series need more than the limit of 2 GB");
}

export function programOf(system: System, layout: StateLayout): Program {
  const schedule = scheduleOf(system, layout);
  const memory = new MemoryMap(schedule, layout.size);
  // The recurrence comes first: it decides which values the projection must leave behind.
  const recurrence = new RecurrenceWriter(schedule, memory).write();
  const projection = new ProjectionWriter(schedule, memory, layout).write();
  return linked(schedule, memory, projection, recurrence, layout.size);
}

/** Routines that have been written for one memory, with all that running them needs. */
export function linked(
  schedule: Schedule,
  memory: MemoryMap,
  projection: Routine,
  recurrence: Routine,
  stateSize: number,
): Program {
  const inversions = inversionsOf(schedule, memory);
  const constantEntries = schedule.blocks.flatMap(({ isConstant, rows, entries }, b) =>
    isConstant && rows.length > 1 ? entries.map((entry, p) => [entry, memory.blocks[b].entries + p] as const) : [],
  );
  const fixed = [...memory.constants];
  const constants = constantEntries.concat(
    fixed.flatMap(([key, cell]) => (typeof key === "number" ? [] : [[key, cell]])),
  );
  return {
    projection,
    histories: memory.groups,
    recurrence,
    table: memory.cellCount + (memory.cellCount % 2),
    width: memory.width,
    stateSize,
    d: schedule.d,
    signs: memory.signs,
    inversions,
    backwardError: memory.backwardError,
    dormant: dormantAmong([...schedule.offsets.keys()], (node) => lookup(memory.columns, node)[0] - UNKNOWNS),
    blocks: schedule.blocks.map(({ rows, pattern, isConstant }, b) => ({
      ...memory.blocks[b],
      size: rows.length,
      pattern,
      isConstant,
    })),
    numbers: fixed.flatMap(([key, cell]) => (typeof key === "number" ? [[key, cell] as const] : [])),
    constants: new Tape(constants.map(([expression]) => expression)),
    constantCells: constants.map(([, cell]) => cell),
  };
}

import { lookup, range } from "../../support/collections.js";
import { hasEffect, type Instruction, NO_REGISTER, type Register, type Routine } from "../routine.js";
import { Code, OP, TYPE } from "./encoding.js";

/** The time that an engine takes to optimize a function grows faster than its length. */
const INSTRUCTIONS_PER_FUNCTION = 1200;
/** The one argument: k times the bytes of a row. */
const STAGE = 0;

export interface Linkage {
  /** Where the program's cell 0 lies. The cells before it carry results from one function to a later one. */
  readonly origin: number;
  readonly table: number;
  importIndex(name: string): number;
}

const functionOf = (register: Register) => Math.floor(register / INSTRUCTIONS_PER_FUNCTION);

/** Numbers the results that a later function needs. */
export function spilledRegisters(routine: Routine): Map<Register, number> {
  const spilled = new Map<Register, number>();
  routine.forEach(({ a, b }, i) => {
    for (const operand of [a, b]) {
      const isFromEarlier = operand !== NO_REGISTER && functionOf(operand) !== functionOf(i);
      if (isFromEarlier && !spilled.has(operand)) spilled.set(operand, spilled.size);
    }
  });
  return spilled;
}

/** Functions that, called in turn, run the routine. */
export function routineFunctions(routine: Routine, spilled: ReadonlyMap<Register, number>, linkage: Linkage): Code[] {
  return range(functionOf(routine.length - 1) + 1).map((index) => {
    const first = index * INSTRUCTIONS_PER_FUNCTION;
    const instructions = routine.slice(first, first + INSTRUCTIONS_PER_FUNCTION);
    const code = new Code([[instructions.length, TYPE.f64]]);
    const localOf = (register: Register) => 1 + register - first;
    const push = (register: Register) => {
      if (register >= first) code.op(OP.get, localOf(register));
      else if (register !== NO_REGISTER) code.i32(0).access(OP.load, lookup(spilled, register));
    };
    instructions.forEach((instruction, i) => {
      writeInstruction(code, instruction, push, linkage);
      if (!hasEffect(instruction)) code.op(OP.set, localOf(first + i));
      const spill = spilled.get(first + i);
      if (spill !== undefined)
        code
          .i32(0)
          .op(OP.get, localOf(first + i))
          .access(OP.store, spill);
    });
    return code;
  });
}

function writeInstruction(code: Code, instruction: Instruction, push: (register: Register) => void, linkage: Linkage) {
  const { op, a, b, at, fn } = instruction;
  if (op === "load" || op === "store") code.i32(0);
  if (op === "loadRow" || op === "storeRow") code.op(OP.get, STAGE);
  push(a);
  push(b);
  switch (op) {
    case "load":
    case "store":
      return code.access(OP[op], linkage.origin + at);
    case "loadRow":
      return code.access(OP.load, linkage.origin + linkage.table + at);
    case "storeRow":
      return code.access(OP.store, linkage.origin + linkage.table + at);
    case "factor":
    case "solve":
      return code.i32(at).op(OP.call, linkage.importIndex(op));
    case "call":
      return fn?.name === "sqrt" ? code.op(OP.sqrt) : code.op(OP.call, linkage.importIndex(fn?.name ?? ""));
    default:
      return code.op(OP[op]);
  }
}

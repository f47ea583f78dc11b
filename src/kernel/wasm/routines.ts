import type { ScalarFunction } from "../../numeric/arithmetic.js";
import { lookup, range } from "../../support/collections.js";
import { type Instruction, NO_REGISTER, type Register, type Routine } from "../routine.js";
import { Code, OP, TYPE } from "./encoding.js";
import type { Format, Parts } from "./formats.js";
import { SCRATCH_LOCALS, Terms } from "./terms.js";

/** The one argument: k times the bytes of a row. */
const STAGE = 0;
const FIRST_RESULT = 1 + SCRATCH_LOCALS;
/** Numbers of several parts go to the host's functions in the first cells, and the result comes back in the very first. */
export const ARGUMENT_CELLS = 2;

export interface Linkage {
  readonly format: Format;
  /** Where the program's cell 0 lies. The cells before it carry results from one function to a later one. */
  readonly origin: number;
  readonly table: number;
  importIndex(name: string): number;
  /** The function that factors a block. */
  factorIndex(block: number): number;
}

/** The functions that WebAssembly has instructions for. */
const NATIVE: Readonly<Record<string, (code: Code) => Code>> = {
  sqrt: (code) => code.op(OP.sqrt),
  abs: (code) => code.op(OP.abs),
  isZero: (code) => code.f64(0).op(OP.equal).op(OP.fromI32),
};

/** The time that an engine takes to optimize a function grows faster than its length. */
const instructionsPerFunction = ({ parts }: Format) => 1200 / parts ** 2;

/** Gives cells to the results that a later function needs. */
export function spilledRegisters(format: Format, routine: Routine): Map<Register, number> {
  const spilled = new Map<Register, number>();
  const length = instructionsPerFunction(format);
  routine.forEach(({ a, b }, i) => {
    for (const operand of [a, b]) {
      const isFromEarlier = operand !== NO_REGISTER && operand < i - (i % length);
      if (isFromEarlier && !spilled.has(operand)) spilled.set(operand, ARGUMENT_CELLS + spilled.size);
    }
  });
  return spilled;
}

/** Functions that, called in turn, run the routine. */
export function routineFunctions(routine: Routine, spilled: ReadonlyMap<Register, number>, linkage: Linkage): Code[] {
  const length = instructionsPerFunction(linkage.format);
  return range(Math.ceil(routine.length / length)).map((index) =>
    routineFunction(routine.slice(index * length, (index + 1) * length), linkage, spilled, index * length),
  );
}

/** One function for a whole routine, or for the part of one that begins at the register `first`. */
export function routineFunction(
  instructions: Routine,
  linkage: Linkage,
  spilled: ReadonlyMap<Register, number> = new Map(),
  first = 0,
): Code {
  const writer = new FunctionWriter(linkage, spilled, first, instructions.length);
  for (const [i, instruction] of instructions.entries()) writer.write(first + i, instruction);
  return writer.code;
}

/** Writes the function for `count` instructions, whose results are the registers from `first` on. */
class FunctionWriter {
  readonly code: Code;
  private readonly terms: Terms;
  private readonly format: Format;
  private readonly parts: readonly number[];

  constructor(
    private readonly linkage: Linkage,
    private readonly spilled: ReadonlyMap<Register, number>,
    private readonly first: Register,
    count: number,
  ) {
    this.format = linkage.format;
    this.parts = range(this.format.parts);
    this.code = new Code([[SCRATCH_LOCALS + count * this.format.parts, TYPE.f64]]);
    this.terms = new Terms(this.code, 1, STAGE + 1);
  }

  write(register: Register, instruction: Instruction): void {
    const result = this.carryOut(instruction);
    if (result) this.terms.assign(this.localOf(register), result);
    const spill = this.spilled.get(register);
    if (spill !== undefined) this.store(spill, this.operand(register));
  }

  private carryOut({ op, a, b, at, fn }: Instruction): Parts | undefined {
    const { format, terms: S, linkage } = this;
    const [x, y] = [this.operand(a), this.operand(b)];
    const isInRow = op === "loadRow" || op === "storeRow";
    const cell = linkage.origin + (isInRow ? linkage.table : 0) + at;
    if (op === "load" || op === "loadRow") return this.load(cell, isInRow);
    if (op === "add") return format.normalized(S, format.sum(S, x, y));
    if (op === "sub") return format.normalized(S, format.difference(S, x, y));
    if (op === "mul") return format.normalized(S, format.product(S, x, y));
    if (op === "div") return format.normalized(S, format.quotient(S, x, y));
    if (op === "neg") return x.map((part) => S.neg(part));
    if (fn) return this.call(fn, b === NO_REGISTER ? [x] : [x, y]);
    if (op === "store" || op === "storeRow") this.store(cell, x, isInRow);
    else this.callHost(op === "factor" ? linkage.factorIndex(at) : linkage.importIndex(op), at, x);
    return undefined;
  }

  private callHost(index: number, block: number, [unless]: Parts): Code {
    const { code } = this;
    const call = () => code.i32(block).op(OP.call, index);
    if (!unless) return call();
    unless();
    return code.f64(0).op(OP.equal).when(call);
  }

  private call({ name }: ScalarFunction, args: readonly Parts[]): Parts {
    const { code, linkage } = this;
    if (this.format.parts > 1) {
      for (const [cell, arg] of args.entries()) this.store(cell, arg);
      code.i32(args.length).op(OP.call, linkage.importIndex(name));
      return this.load(0);
    }
    const value = () => {
      for (const [arg] of args) arg();
      return NATIVE[name]?.(code) ?? code.op(OP.call, linkage.importIndex(name));
    };
    return [value];
  }

  private localOf(register: Register): number {
    return FIRST_RESULT + (register - this.first) * this.format.parts;
  }

  private operand(register: Register): Parts {
    if (register === NO_REGISTER) return [];
    if (register < this.first) return this.load(lookup(this.spilled, register));
    return this.parts.map((part) => this.terms.local(this.localOf(register) + part));
  }

  private load(cell: number, isInRow = false): Parts {
    return this.parts.map((part) => () => this.address(isInRow).access(OP.load, cell * this.format.parts + part));
  }

  private store(cell: number, value: Parts, isInRow = false): void {
    for (const part of this.parts) {
      this.address(isInRow);
      value[part]();
      this.code.access(OP.store, cell * this.format.parts + part);
    }
  }

  private address(isInRow: boolean): Code {
    return isInRow ? this.code.op(OP.get, STAGE) : this.code.i32(0);
  }
}

import type { Expr } from "../ad/expr.js";
import { pow, sqrt } from "../ad/functions.js";
import { type Algebra, type ScalarFunction, wholePower } from "../numeric/arithmetic.js";
import { cached } from "../support/collections.js";
import { PairMap } from "../support/pair-map.js";
import type { MemoryMap } from "./memory-map.js";

/** The result of an instruction, by the instruction's place in its routine. */
export type Register = number;
export const NO_REGISTER = -1;

/**
 * `a` and `b` are operands. `at` is a cell, for `load` and `store`; a place in the table counted from the start of
 * row k, for `loadRow` and `storeRow` at stage k; or a block, for `factor` and `solve`, which the host carries out
 * unless `a` is there and is not 0.
 */
export interface Instruction {
  readonly op: Pure | "load" | "loadRow" | Effect;
  readonly a: Register;
  readonly b: Register;
  readonly at: number;
  readonly fn: ScalarFunction | undefined;
}

type Pure = "add" | "sub" | "mul" | "div" | "neg" | "call";
type Effect = "store" | "storeRow" | "factor" | "solve";

/** Straight-line code, the same for every arithmetic. */
export type Routine = readonly Instruction[];

function hasEffect({ op }: Instruction): boolean {
  return op === "store" || op === "storeRow" || op === "factor" || op === "solve";
}

/** Up to this exponent, u^(n + 1/2) is u^n sqrt(u), which is far cheaper than a general power and errs by a rounding more. */
const LARGEST_HALF = 1.5;

/** Writes a routine as formulas are worked out in it. It does no work twice, and none on zeros and ones. */
export class RoutineWriter implements Algebra<Register> {
  private readonly code: Instruction[] = [];
  private readonly results = new Map<Pure | ScalarFunction, PairMap<Register>>();
  private readonly cellContents = new Map<number, Register>();
  private readonly rowContents = new Map<number, Register>();
  /** The registers that are known to hold whole numbers, and small odd numbers of halves. */
  private readonly wholes = new Map<Register, number>();
  private readonly halves = new Map<Register, number>();
  readonly zero: Register;
  readonly one: Register;
  private readonly minusOne: Register;

  constructor(private readonly memory: MemoryMap) {
    [this.zero, this.one, this.minusOne] = [0, 1, -1].map((value) => this.number(value));
  }

  number(value: number): Register {
    const register = this.load(this.memory.constant(value));
    if (Number.isSafeInteger(value)) this.wholes.set(register, value);
    return register;
  }

  /** An expression that does not vary. It is evaluated when the parameters are set. */
  fixed(expression: Expr): Register {
    const { rational } = expression;
    const value = rational?.toNumber() ?? Number.NaN;
    if (rational?.isInteger && Number.isSafeInteger(value)) return this.number(value);
    const register = this.load(this.memory.constant(expression));
    if (rational?.denominator === 2n && Math.abs(value) <= LARGEST_HALF) this.halves.set(register, value);
    return register;
  }

  add(a: Register, b: Register): Register {
    if (a === this.zero || b === this.zero) return a === this.zero ? b : a;
    return this.folded(a, b, (x, y) => x + y) ?? this.pure("add", Math.min(a, b), Math.max(a, b));
  }

  /** In pairs, so that the additions need not wait for each other. */
  sum(terms: readonly Register[]): Register {
    const half = terms.length >> 1;
    return half === 0 ? terms[0] : this.add(this.sum(terms.slice(0, half)), this.sum(terms.slice(half)));
  }

  sub(a: Register, b: Register): Register {
    if (b === this.zero) return a;
    return a === this.zero ? this.neg(b) : this.pure("sub", a, b);
  }

  mul(a: Register, b: Register): Register {
    // 0, 1 and -1 are the first registers.
    const [low, high] = [Math.min(a, b), Math.max(a, b)];
    if (low === this.zero) return low;
    if (low === this.one) return high;
    if (low === this.minusOne) return this.neg(high);
    if (this.code[a].op === "neg" && this.code[b].op === "neg") return this.mul(this.code[a].a, this.code[b].a);
    return this.folded(a, b, (x, y) => x * y) ?? this.pure("mul", low, high);
  }

  div(a: Register, b: Register): Register {
    if (b === this.one || b === this.minusOne) return this.mul(a, b);
    return a === this.zero && this.wholes.get(b) ? a : this.pure("div", a, b);
  }

  neg(a: Register): Register {
    if (this.code[a].op === "neg") return this.code[a].a;
    return this.folded(this.zero, a, (x, y) => x - y) ?? this.pure("neg", a, NO_REGISTER);
  }

  apply(fn: ScalarFunction, [a, b = NO_REGISTER]: readonly Register[]): Register {
    const exponent = fn === pow ? this.halves.get(b) : undefined;
    if (exponent === undefined) return this.pure("call", a, b, fn);
    const power = this.mul(wholePower(this, a, Math.floor(Math.abs(exponent))), this.apply(sqrt, [a]));
    return exponent < 0 ? this.div(this.one, power) : power;
  }

  isZero(a: Register): boolean {
    return a === this.zero;
  }

  load(cell: number): Register {
    return cached(this.cellContents, cell, () => this.emit("load", NO_REGISTER, NO_REGISTER, cell));
  }

  store(cell: number, value: Register): void {
    this.emit("store", value, NO_REGISTER, cell);
    this.cellContents.set(cell, value);
  }

  loadRow(row: number, column: number): Register {
    const at = row * this.memory.width + column;
    return cached(this.rowContents, at, () => this.emit("loadRow", NO_REGISTER, NO_REGISTER, at));
  }

  storeRow(row: number, column: number, value: Register): void {
    this.emit("storeRow", value, NO_REGISTER, row * this.memory.width + column);
  }

  /** Has the host factor or solve a block, which changes `count` cells from `first`. */
  callHost(op: "factor" | "solve", block: number, first: number, count: number, unless = NO_REGISTER): void {
    this.emit(op, unless, NO_REGISTER, block);
    for (let i = 0; i < count; i++) this.cellContents.delete(first + i);
  }

  /** The routine, without the instructions whose results nothing needs. */
  finish(): Routine {
    const { code } = this;
    const isLive = new Uint8Array(code.length);
    for (let i = code.length - 1; i >= 0; i--) {
      if (!isLive[i] && !hasEffect(code[i])) continue;
      for (const register of [i, code[i].a, code[i].b]) if (register !== NO_REGISTER) isLive[register] = 1;
    }
    const places = new Int32Array(code.length);
    const moved = (register: Register) => (register === NO_REGISTER ? register : places[register]);
    const routine: Instruction[] = [];
    code.forEach(({ op, a, b, at, fn }, i) => {
      if (isLive[i]) places[i] = routine.push({ op, a: moved(a), b: moved(b), at, fn }) - 1;
    });
    return routine;
  }

  private folded(a: Register, b: Register, combine: (x: number, y: number) => number): Register | undefined {
    const value = combine(this.wholes.get(a) ?? Number.NaN, this.wholes.get(b) ?? Number.NaN);
    return Number.isSafeInteger(value) ? this.number(value) : undefined;
  }

  private pure(op: Pure, a: Register, b: Register, fn?: ScalarFunction): Register {
    const results = cached(this.results, fn ?? op, () => new PairMap<Register>());
    return results.cached(a, b, () => this.emit(op, a, b, 0, fn));
  }

  private emit(op: Instruction["op"], a: Register, b: Register, at: number, fn?: ScalarFunction): Register {
    return this.code.push({ op, a, b, at, fn }) - 1;
  }
}

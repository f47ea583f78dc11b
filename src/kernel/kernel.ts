import { parameterPoint } from "../ad/evaluate.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { Jittered } from "../numeric/jitter.js";
import { largest } from "../support/collections.js";
import { blockSolver } from "./block-solver.js";
import { Interpreter } from "./interpreter.js";
import { GAIN, INVERSE_SCALE, IS_REPEAT, ROW_NUMBER, SCALE, STATE, TIME, UNKNOWNS } from "./memory-map.js";
import type { Backend, Host, Machine, Program } from "./program.js";

/** A model's program with its own memory: from a state at one time, it computes Taylor coefficients of any order. */
export class Kernel<T> {
  /** What `project` starts from, and replaces. */
  readonly state: Vector<T>;
  /** For each block whose Jacobian varies, a number with the sign of its determinant; 0 if that is singular. */
  readonly signs: Vector<T>;
  /** Coefficient m of unknown j, in scaled time, is entry m * stride + j. */
  readonly series: Vector<T>;
  readonly stride: number;
  private readonly machine: Machine<T>;
  private readonly host: Host;
  /** The interpreter is kept for a run, since the registers of a large program take much memory. */
  private jitter: { readonly jittered: Jittered<T>; readonly interpreter: Interpreter<T> } | undefined;
  private parameters: readonly T[] | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    readonly program: Program,
    instantiate: ReturnType<Backend<T>>,
    /** The last stage that there is room for. */
    readonly capacity: number,
  ) {
    const { table, width, blocks } = program;
    const rows = capacity + largest(program.d) + 2;
    this.host = { factor: (b) => solvers[b]?.factor(), solve: (b) => solvers[b]?.solve?.() };
    this.machine = instantiate(table + rows * width, this.host);
    const { memory } = this.machine;
    const solvers = blocks.map((block, b) =>
      block.size > 1 ? blockSolver(A, memory, block, program.signs + b) : null,
    );
    this.state = memory.view(STATE, program.stateSize);
    this.signs = memory.view(program.signs, blocks.length);
    this.series = memory.view(table + UNKNOWNS, rows * width - UNKNOWNS);
    this.stride = width;
    for (const [value, cell] of program.numbers) memory.set(cell, A.number(value));
    for (let row = 0; row < rows; row++) memory.set(table + row * width + ROW_NUMBER, A.number(row));
  }

  /** Makes it ready for a run. */
  reset(parameters: readonly T[]): void {
    // Each run gets the same random disturbances, so that it can be repeated.
    this.jitter = undefined;
    if (parameters === this.parameters) return;
    this.parameters = parameters;
    const { constants, constantCells, blocks } = this.program;
    const values = constants.evaluate(this.A, parameterPoint(this.A, parameters));
    for (let i = 0; i < values.length; i++) this.machine.memory.set(constantCells[i], values[i]);
    for (let b = 0; b < blocks.length; b++) if (blocks[b].isConstant) this.host.factor(b);
  }

  /** Sets the time of the state, and the unit H of scaled time. A power of two adds no rounding. */
  setTime(t: T, scale: T): void {
    const { memory } = this.machine;
    memory.set(TIME, t);
    memory.set(SCALE, scale);
    memory.set(INVERSE_SCALE, this.A.div(this.A.one, scale));
  }

  /** Runs the stages up to 0, with one Newton step on each of their constraints. A repeat goes on from the last call's result. */
  project(isRepeat = false): void {
    this.setMode(true, isRepeat);
    this.machine.project();
  }

  /** Runs the stages up to 0 on a state that is consistent already. */
  hold(t: T, scale: T, state: Vector<T>): void {
    this.setTime(t, scale);
    this.state.assign(state);
    this.setMode(false, false);
    this.machine.project();
  }

  /** Like `project`, with the state and every operation disturbed by exaggerated rounding errors. */
  projectWithJitter(): void {
    const { state } = this;
    const { jittered, interpreter } = this.withJitter();
    for (let slot = 0; slot < state.length; slot++) state.set(slot, jittered.disturb(state.get(slot)));
    this.setMode(true, false);
    interpreter.project();
  }

  /** Runs all stages with jitter, on given series: the first `rows` coefficients in the first `columns`. */
  expandWithJitter(columns: number, rows: number, lastStage: number): void {
    const { series, stride } = this;
    const { jittered, interpreter } = this.withJitter();
    for (let m = 0; m < rows; m++) {
      for (let at = m * stride; at < m * stride + columns; at++) series.set(at, jittered.disturb(series.get(at)));
    }
    interpreter.project();
    interpreter.expand(lastStage);
  }

  /** See `Machine`. */
  get tapers(): boolean {
    return this.machine.tapers ?? false;
  }

  /** Goes on from stage 0 to `lastStage`. */
  expand(lastStage: number, log2Reach?: number): void {
    this.machine.expand(lastStage, log2Reach);
  }

  private withJitter() {
    if (this.jitter) return this.jitter;
    const jittered = new Jittered(this.A);
    this.jitter = { jittered, interpreter: new Interpreter(jittered, this.program, this.machine.memory, this.host) };
    return this.jitter;
  }

  private setMode(corrects: boolean, isRepeat: boolean): void {
    const { A, machine } = this;
    machine.memory.set(GAIN, corrects ? A.one : A.zero);
    machine.memory.set(IS_REPEAT, isRepeat ? A.one : A.zero);
  }
}

/** One for a stepper, one for its dense output, and one for the series at a switch. */
const MOST_IDLE = 3;

/** Lends kernels of one program, so that runs that overlap do not share a memory, and later runs need no new one. */
export class KernelPool<T> {
  private readonly instantiate: ReturnType<Backend<T>>;
  private readonly idle: Kernel<T>[] = [];

  constructor(
    private readonly A: Arithmetic<T>,
    readonly program: Program,
    backend: Backend<T>,
  ) {
    this.instantiate = backend(program);
  }

  take(parameters: readonly T[], lastStage: number): Kernel<T> {
    const idle = this.idle.pop();
    const kernel =
      idle && idle.capacity >= lastStage ? idle : new Kernel(this.A, this.program, this.instantiate, lastStage);
    kernel.reset(parameters);
    return kernel;
  }

  giveBack(kernel: Kernel<T>): void {
    if (this.idle.length < MOST_IDLE) this.idle.push(kernel);
  }
}

import type { Algebra, Arithmetic, Vector } from "../numeric/arithmetic.js";
import type { HistoryGroup } from "./memory-map.js";
import type { Backend, Host, Machine, Program } from "./program.js";
import { NO_REGISTER, type Routine } from "./routine.js";

/** Runs programs in any arithmetic. It is the reference for generated code, and serves where that is forbidden. */
export function interpreted<T>(A: Arithmetic<T>): Backend<T> {
  return (program) => (cellCount, host) => new Interpreter(A, program, A.vector(cellCount), host);
}

export class Interpreter<T> implements Machine<T> {
  private readonly registers: T[] = [];

  constructor(
    protected readonly A: Algebra<T>,
    protected readonly program: Program,
    readonly memory: Vector<T>,
    private readonly host: Host,
  ) {}

  project(): void {
    this.run(this.program.projection, 0);
  }

  expand(lastStage: number): void {
    for (let k = 1; k <= lastStage; k++) {
      for (const group of this.program.histories) this.formHistories(group, k + group.offset);
      this.run(this.program.recurrence, k);
    }
  }

  protected formHistories({ kind, lanes, left, right, sums, weightedSums }: HistoryGroup, m: number): void {
    const { A, memory } = this;
    const { table, width } = this.program;
    for (let lane = 0; lane < lanes; lane++) {
      let sum = A.zero;
      let weightedSum = A.zero;
      for (let j = 1; j < m; j++) {
        const u = memory.get(table + j * width + left + lane);
        const v = memory.get(table + (m - j) * width + right + lane);
        sum = A.add(sum, A.mul(u, v));
        // Term j enters m - j of the partial sums.
        if (kind === "weighted") weightedSum = A.add(weightedSum, sum);
      }
      memory.set(sums + lane, sum);
      if (kind === "weighted") memory.set(weightedSums + lane, weightedSum);
    }
  }

  private run(routine: Routine, k: number): void {
    const { A, memory, registers: r } = this;
    const row = this.program.table + k * this.program.width;
    for (let i = 0; i < routine.length; i++) {
      const { op, a, b, at, fn } = routine[i];
      let result = A.zero;
      if (op === "mul") result = A.mul(r[a], r[b]);
      else if (op === "add") result = A.add(r[a], r[b]);
      else if (op === "sub") result = A.sub(r[a], r[b]);
      else if (op === "load") result = memory.get(at);
      else if (op === "loadRow") result = memory.get(row + at);
      else if (op === "store") memory.set(at, r[a]);
      else if (op === "storeRow") memory.set(row + at, r[a]);
      else if (op === "div") result = A.div(r[a], r[b]);
      else if (op === "neg") result = A.neg(r[a]);
      else if (fn) result = A.apply(fn, b === NO_REGISTER ? [r[a]] : [r[a], r[b]]);
      else if (op === "solve") this.host.solve(at);
      else if (a === NO_REGISTER || A.isZero(r[a])) this.host.factor(at);
      r[i] = result;
    }
  }
}

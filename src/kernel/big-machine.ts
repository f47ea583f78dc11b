import type { Arithmetic } from "../numeric/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import type { Strip } from "../numeric/big/vector.js";
import { type BigVector, spanOfProducts, sumOfProducts } from "../numeric/big/vector.js";
import { largest } from "../support/collections.js";
import { Interpreter } from "./interpreter.js";
import type { HistoryGroup } from "./memory-map.js";
import { type Backend, checkMemory, type Host, type Program } from "./program.js";

/** What a number takes beside its digits. */
const OVERHEAD_BYTES = 80;
/** Shorter products take as long to set up as to work out. */
const TAPERED_FROM_BITS = 512;
/** The size of every coefficient is still known well. */
const LEAST_BITS = 64;

/** The interpreter, with each history summed in one whole number. Nearly all of the time goes to those. */
export function interpretedOnBigInts(A: Arithmetic<BigFloat>): Backend<BigFloat> {
  const bits = 1 - A.log2(A.epsilon);
  return (program) => (cellCount, host) => {
    checkMemory(cellCount * (OVERHEAD_BYTES + bits / 8));
    return new BigMachine(A, bits, program, A.vector(cellCount) as BigVector, host);
  };
}

class BigMachine extends Interpreter<BigFloat> {
  readonly tapers: boolean;
  private log2Reach: number | undefined;
  /** By its cell, log2 of the largest that a history has been at the reach. */
  private readonly peaks = new Map<number, number>();

  constructor(
    A: Arithmetic<BigFloat>,
    private readonly bits: number,
    program: Program,
    override readonly memory: BigVector,
    host: Host,
  ) {
    super(A, program, memory, host);
    this.tapers = bits >= TAPERED_FROM_BITS;
  }

  override expand(lastStage: number, log2Reach?: number): void {
    this.log2Reach = this.tapers ? log2Reach : undefined;
    this.peaks.clear();
    super.expand(lastStage);
  }

  protected override formHistories({ kind, lanes, left, right, sums, weightedSums }: HistoryGroup, m: number): void {
    const { A, memory } = this;
    const { table, width } = this.program;
    for (let lane = 0; lane < lanes; lane++) {
      const rising = memory.strip(table + width + left + lane, width);
      const falling = memory.strip(table + (m - 1) * width + right + lane, -width);
      const bits = this.bitsFor(sums + lane, rising, falling, m);
      if (kind === "square") {
        // Twice the first half, and the middle term if there is one.
        const [half] = sumOfProducts(rising, falling, (m - 1) >> 1, bits);
        const middle = m % 2 === 0 ? memory.get(table + (m / 2) * width + left + lane) : A.zero;
        memory.set(sums + lane, A.add(half.scaled(1), A.mul(middle, middle)));
      } else {
        const [sum, weightedSum] = sumOfProducts(rising, falling, m - 1, bits, kind === "weighted");
        memory.set(sums + lane, sum);
        if (kind === "weighted") memory.set(weightedSums + lane, weightedSum);
      }
    }
  }

  /**
   * Within the reach, a late term is far smaller than the earlier ones, and needs no digits below their rounding errors.
   * That saves three quarters of the time. Each derivative that is taken of it multiplies it by about m.
   */
  private bitsFor(cell: number, rising: Strip, falling: Strip, m: number): number {
    const { bits, log2Reach, peaks } = this;
    if (log2Reach === undefined) return bits;
    const size = spanOfProducts(rising, falling, m - 1).top + m * log2Reach;
    if (!Number.isFinite(size)) return LEAST_BITS;
    const peak = Math.max(size, peaks.get(cell) ?? size);
    peaks.set(cell, peak);
    const spare = (largest(this.program.d) + 2) * Math.log2(m);
    return Math.min(bits, Math.max(LEAST_BITS, Math.ceil(bits - (peak - size) + spare)));
  }
}

import type { Arithmetic } from "../numeric/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import { type BigVector, sumOfProducts } from "../numeric/big/vector.js";
import { Interpreter } from "./interpreter.js";
import type { HistoryGroup } from "./memory-map.js";
import { type Backend, checkMemory, type Host, type Program } from "./program.js";

/** What a number takes beside its digits. */
const OVERHEAD_BYTES = 80;

/** The interpreter, with each history summed in one whole number. Nearly all of the time goes to those. */
export function interpretedOnBigInts(A: Arithmetic<BigFloat>): Backend<BigFloat> {
  const bits = 1 - A.log2(A.epsilon);
  return (program) => (cellCount, host) => {
    checkMemory(cellCount * (OVERHEAD_BYTES + bits / 8));
    return new BigMachine(A, bits, program, A.vector(cellCount) as BigVector, host);
  };
}

class BigMachine extends Interpreter<BigFloat> {
  constructor(
    A: Arithmetic<BigFloat>,
    private readonly bits: number,
    program: Program,
    override readonly memory: BigVector,
    host: Host,
  ) {
    super(A, program, memory, host);
  }

  protected override formHistories({ kind, lanes, left, right, sums, weightedSums }: HistoryGroup, m: number): void {
    const { A, memory, bits } = this;
    const { table, width } = this.program;
    for (let lane = 0; lane < lanes; lane++) {
      const rising = memory.strip(table + width + left + lane, width);
      const falling = memory.strip(table + (m - 1) * width + right + lane, -width);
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
}

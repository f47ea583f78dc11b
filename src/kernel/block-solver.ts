import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { DenseLu } from "../numeric/dense-lu.js";
import { type Factorization, factorization } from "../numeric/factorization.js";
import type { ProgramBlock } from "./program.js";

/** The host's side of one block: a small one is inverted for the program, and a large one solved on request. */
interface BlockSolver {
  factor(): void;
  solve?(): void;
}

/** A singular block answers with NaN. */
export function blockSolver<T>(
  A: Arithmetic<T>,
  memory: Vector<T>,
  block: ProgramBlock,
  signCell: number,
): BlockSolver {
  const { size, pattern } = block;
  const entries = memory.view(block.entries, pattern.rows.length);
  const undefinedValue = A.div(A.zero, A.zero);
  function factor(lu: Factorization<T>): boolean {
    const isRegular = lu.factor(entries);
    memory.set(signCell, A.number(isRegular ? lu.sign : 0));
    return isRegular;
  }
  if (block.inverse !== undefined) {
    const [lu, inverse] = [new DenseLu(A, size, pattern), memory.view(block.inverse, size * size)];
    return { factor: () => (factor(lu) ? lu.invert(inverse) : inverse.fill(undefinedValue)) };
  }
  const [lu, right] = [factorization(A, size, pattern), memory.view(block.right ?? 0, size)];
  return {
    factor: () => factor(lu),
    solve: () => (A.isZero(memory.get(signCell)) ? right.fill(undefinedValue) : lu.solve(right)),
  };
}

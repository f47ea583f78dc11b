import { type BigFloat, exactly, fromNumber, type Rounding, ZERO } from "./float.js";

/** Keeps the most accurate value so far. */
function constant(compute: (R: Rounding) => BigFloat): (R: Rounding) => BigFloat {
  let known = { bits: 0, value: ZERO };
  return (R) => {
    if (R.bits > known.bits) known = { bits: R.bits + 64, value: compute(R.finer(80)) };
    return R.round(known.value);
  };
}

/** The sum of sign^k / ((2k + 1) n^(2k + 1)), which is atanh(1/n) or atan(1/n), as one fraction by binary splitting. */
function arcOfReciprocal(R: Rounding, n: number, sign: 1 | -1): BigFloat {
  const ratio = BigInt(sign * n * n);
  // The terms from `from` on, each with one power of the ratio more than the last, add up to sum / (odds · power).
  function part(from: number, count: number): { sum: bigint; odds: bigint; power: bigint } {
    if (count === 1) return { sum: 1n, odds: BigInt(2 * from + 1), power: ratio };
    const half = count >> 1;
    const [a, b] = [part(from, half), part(from + half, count - half)];
    return { sum: a.sum * b.odds * b.power + b.sum * a.odds, odds: a.odds * b.odds, power: a.power * b.power };
  }
  const { sum, odds, power } = part(0, Math.ceil(R.bits / Math.log2(n * n)) + 1);
  return R.div(exactly(sum * BigInt(sign * n)), exactly(odds * power));
}

/** Machin's formula. */
export const pi = constant((R) =>
  R.sub(R.mul(fromNumber(16), arcOfReciprocal(R, 5, -1)), arcOfReciprocal(R, 239, -1).scaled(2)),
);

export const logOfTwo = constant((R) => arcOfReciprocal(R, 3, 1).scaled(1));

import type { Arithmetic, Matrix } from "../numeric/arithmetic.js";
import { widthOf } from "../numeric/arithmetic.js";
import { type Complex, complexOver, modulus } from "../numeric/complex.js";

/** A rate z: a real one has one amplitude, and a complex one, which stands for its conjugate too, has two. */
export interface Mode<T> {
  readonly rate: Complex<T>;
  /** The place of its first amplitude. */
  readonly first: number;
  readonly width: 1 | 2;
}

/** Splits the Newton matrix of a step into one of the model's size, P(z/h), for each of some rates z. */
export interface Modes<T> {
  readonly modes: readonly Mode<T>[];
  /** The place among them of a real rate above 0, or -1. */
  readonly realMode: number;
  /** The number of amplitudes. */
  readonly size: number;
  /** For each equation, from its residuals to P(z/h) times the amplitudes. */
  readonly shares: readonly Matrix<T>[];
  /** For each unknown, from the amplitudes to its corrections. */
  readonly gains: readonly Matrix<T>[];
}

/** log2 of how much faster than a step resolves a rate is that stands for infinity. */
export const LOG2_INFINITE_RATE = 40;
/** Rates nearer to each other than this share of their size count as one multiple rate. */
const CLUSTER = 0.02;

/** One mode for each real rate, and one for each conjugate pair. */
export function modesOf<T>(A: Arithmetic<T>, rates: readonly Complex<T>[]): Omit<Modes<T>, "shares" | "gains"> {
  const modes: Mode<T>[] = [];
  let size = 0;
  for (const rate of rates) {
    const isReal = Math.abs(A.toNumber(rate[1])) < 1e-4 * modulus(A, rate);
    if (!isReal && A.less(rate[1], A.zero)) continue;
    modes.push({ rate: isReal ? [rate[0], A.zero] : rate, first: size, width: isReal ? 1 : 2 });
    size += isReal ? 1 : 2;
  }
  return { modes, size, realMode: modes.findIndex(({ rate, width }) => width === 1 && A.less(A.zero, rate[0])) };
}

export function hasMultipleRate<T>(A: Arithmetic<T>, rates: readonly Complex<T>[]): boolean {
  // Simple ones lie the closer the more there are.
  const share = CLUSTER / widthOf(A);
  return rates.some((a, k) =>
    rates.some((b, l) => l < k && modulus(A, complexOver(A).sub(a, b)) < share * modulus(A, a)),
  );
}

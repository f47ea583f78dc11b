import { type Arithmetic, polynomialAt } from "../../numeric/arithmetic.js";

/** An explicit tableau in which stage i + 1 moves by c[i + 1] along the slope of stage i, with a continuous extension. All in sixths. */
export interface Scheme {
  /** Of the solution everywhere: the lesser of that of the steps and 1 + that of the extension. */
  readonly order: number;
  /** The power of the step in the error of the extension. */
  readonly power: number;
  readonly c: readonly number[];
  /** For each stage, the coefficients of θ, θ², ... in its weight. */
  readonly weights: readonly (readonly number[])[];
}

// biome-ignore format: tableaus
export const SCHEMES = {
  midpoint: { order: 2, power: 3, c: [0, 3], weights: [[6, -6], [0, 6]] },
  heun: { order: 2, power: 3, c: [0, 6], weights: [[6, -3], [0, 3]] },
  "rk4-nce2": { order: 3, power: 3, c: [0, 3, 3, 6], weights: [[4, -3], [2], [2], [-2, 3]] },
  "rk4-nce3": { order: 4, power: 4, c: [0, 3, 3, 6], weights: [[6, -9, 4], [0, 6, -4], [0, 6, -4], [0, -3, 4]] },
} as const satisfies Record<string, Scheme>;

export const sixths = <T>(A: Arithmetic<T>, count: number) => A.div(A.number(count), A.number(6));

/** b_i(θ) and b_i'(θ). */
export function weightsAt<T>(A: Arithmetic<T>, { weights }: Scheme, share: T): { values: T[]; slopes: T[] } {
  const inSixths = (counts: readonly number[]) => counts.map((count) => sixths(A, count));
  const at = (coefficients: readonly number[]) => polynomialAt(A, inSixths(coefficients), share);
  return {
    values: weights.map((row) => at([0, ...row])),
    slopes: weights.map((row) => at(row.map((each, m) => (m + 1) * each))),
  };
}

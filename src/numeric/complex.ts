import type { Algebra, Arithmetic } from "./arithmetic.js";

export type Complex<V> = readonly [re: V, im: V];

/** |z|, as a double. */
export const modulus = <T>(A: Arithmetic<T>, z: Complex<T>) => Math.hypot(...z.map(A.toNumber));

/** Complex arithmetic on pairs from any algebra. */
export function complexOver<V>(A: Algebra<V>) {
  type Z = Complex<V>;
  const squaredModulus = ([a, b]: Z) => A.add(A.mul(a, a), A.mul(b, b));
  return {
    zero: [A.zero, A.zero] as Z,
    one: [A.one, A.zero] as Z,
    add: ([a, b]: Z, [c, d]: Z): Z => [A.add(a, c), A.add(b, d)],
    sub: ([a, b]: Z, [c, d]: Z): Z => [A.sub(a, c), A.sub(b, d)],
    mul: ([a, b]: Z, [c, d]: Z): Z => [A.sub(A.mul(a, c), A.mul(b, d)), A.add(A.mul(a, d), A.mul(b, c))],
    reciprocal(z: Z): Z {
      const inverse = A.div(A.one, squaredModulus(z));
      return [A.mul(z[0], inverse), A.neg(A.mul(z[1], inverse))];
    },
    squaredModulus,
  };
}

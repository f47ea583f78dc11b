import type { BigFloat } from "../numeric/big/float.js";
import { convolution, type Ring, trimmed } from "../numeric/ring.js";
import { cached, range } from "../support/collections.js";

/** Its coefficients, from the constant one up to the last that is not 0. */
export type Polynomial<V = BigFloat> = readonly V[];
export type Rows<V> = readonly (readonly V[])[];

export function monomial<V>(R: Ring<V>, factor: V, power: number): Polynomial<V> {
  return trimmed(R, [...range(power).map(() => R.zero), factor]);
}

export function polynomialsOver<V>(R: Ring<V>): Ring<Polynomial<V>> {
  const termwise = (op: "add" | "sub") => (p: Polynomial<V>, q: Polynomial<V>) =>
    trimmed(
      R,
      range(Math.max(p.length, q.length)).map((k) => R[op](p[k] ?? R.zero, q[k] ?? R.zero)),
    );

  return {
    zero: [],
    one: [R.one],
    add: termwise("add"),
    sub: termwise("sub"),
    mul: (p, q) => trimmed(R, convolution(R, p, q)),
    isZero: (p) => p.length === 0,
  };
}

/** The minors of a matrix, by Laplace's expansion. It never divides, and all terms of a sum have the same unit. */
export function minorsOf<V>(R: Ring<V>, matrix: Rows<V>): (rows: readonly number[], columns: readonly number[]) => V {
  const known = new Map<string, V>();
  function minor(rows: readonly number[], columns: readonly number[]): V {
    if (rows.length === 0) return R.one;
    return cached(known, `${rows} ${columns}`, () =>
      columns.reduce((sum, column, k) => {
        const entry = matrix[rows[0]][column];
        if (R.isZero(entry)) return sum;
        return R[k % 2 === 0 ? "add" : "sub"](sum, R.mul(entry, minor(rows.slice(1), columns.toSpliced(k, 1))));
      }, R.zero),
    );
  }
  return minor;
}

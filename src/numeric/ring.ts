import { range } from "../support/collections.js";
import type { Algebra } from "./arithmetic.js";

/** Numbers, expressions or polynomials: anything with sums and products. */
export type Ring<V> = Pick<Algebra<V>, "zero" | "one" | "add" | "sub" | "mul" | "isZero">;

export function dot<V>(R: Ring<V>, a: readonly V[], b: readonly V[]): V {
  return a.reduce((sum, entry, k) => R.add(sum, R.mul(entry, b[k])), R.zero);
}

/** The coefficients of the product of two polynomials. */
export function convolution<V>(R: Ring<V>, p: readonly V[], q: readonly V[]): V[] {
  const product = range(p.length + q.length - 1).map(() => R.zero);
  for (let i = 0; i < p.length; i++) {
    for (let j = 0; j < q.length; j++) product[i + j] = R.add(product[i + j], R.mul(p[i], q[j]));
  }
  return product;
}

/** Without the zeros at the end. */
export function trimmed<V>(R: Ring<V>, coefficients: readonly V[]): V[] {
  return coefficients.slice(0, coefficients.findLastIndex((each) => !R.isZero(each)) + 1);
}

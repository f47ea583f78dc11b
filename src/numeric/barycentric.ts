import type { Arithmetic, Vector } from "./arithmetic.js";

/** The derivative at node k of the polynomial through some vectors: the sum of (w_l / w_k) (f_l - f_k) / (t_k - t_l). */
export function barycentricSlope<T>(
  A: Arithmetic<T>,
  nodes: readonly T[],
  weights: readonly T[],
  values: readonly Vector<T>[],
  k: number,
): Vector<T> {
  const slope = A.vector(values[k].length);
  for (const [l, value] of values.entries()) {
    if (l === k) continue;
    const factor = A.div(weights[l], A.mul(weights[k], A.sub(nodes[k], nodes[l])));
    for (let i = 0; i < slope.length; i++)
      slope.set(i, A.add(slope.get(i), A.mul(factor, A.sub(value.get(i), values[k].get(i)))));
  }
  return slope;
}

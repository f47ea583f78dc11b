// Legendre polynomials on [0, 1]: P_i stands for the usual one at 2s - 1. A series is a run of entries in a vector.
import { range } from "../support/collections.js";
import { type Arithmetic, type Matrix, matrixOf, powerOfEpsilon, type Vector } from "./arithmetic.js";
import { inverseOf } from "./dense-lu.js";
import { tabulated } from "./tabulated.js";
import { vectorFrom } from "./vectors.js";

/** Radau's nodes hold s = 1, and Lobatto's both ends. */
export type NodeFamily = "gauss" | "radau" | "lobatto";
export const NODE_FAMILIES: readonly NodeFamily[] = ["gauss", "radau", "lobatto"];

const MOST_ITERATIONS = 40;

/** The first `count` polynomials at s. */
export function legendreAt<T>(A: Arithmetic<T>, s: T, count: number): Vector<T> {
  const values = A.vector(count);
  const x = A.sub(A.add(s, s), A.one);
  for (let i = 0, before = A.zero, value = A.one; i < count; i++) {
    values.set(i, value);
    // (i + 1) P_{i+1} = (2i + 1) x P_i - i P_{i-1}
    const next = A.sub(A.mul(A.mul(A.number(2 * i + 1), x), value), A.mul(A.number(i), before));
    before = value;
    value = A.div(next, A.number(i + 1));
  }
  return values;
}

/** A row of the first `count` polynomials for each node. It turns a series into its values. */
export function legendreTable<T>(A: Arithmetic<T>, nodes: readonly T[], count: number): Matrix<T> {
  const rows = nodes.map((s) => legendreAt(A, s, count));
  return matrixOf(A, nodes.length, count, (r, i) => rows[r].get(i));
}

/** The value at s = 0 or 1, where P_i is (-1)^i or 1. */
export function valueAtEnd<T>(A: Arithmetic<T>, series: Vector<T>, at: number, count: number, end: number): T {
  let sum = A.zero;
  for (let i = count - 1; i >= 0; i--)
    sum = end === 0 && i % 2 === 1 ? A.sub(sum, series.get(at + i)) : A.add(sum, series.get(at + i));
  return sum;
}

/** Sets the series at `to` to the derivative of that at `from`, over an interval of length h. They may be the same. */
export function differentiate<T>(A: Arithmetic<T>, data: Vector<T>, from: number, to: number, count: number, h: T) {
  // Coefficient k is 2 (2k + 1) (c_{k+1} + c_{k+3} + ...).
  let [sum, otherSum] = [A.zero, A.zero];
  for (let k = count - 1; k >= 0; k--) {
    const next = A.add(otherSum, data.get(from + k));
    data.set(to + k, A.div(A.mul(A.number(4 * k + 2), sum), h));
    otherSum = sum;
    sum = next;
  }
}

/** Replaces the series at `to` by the integral of that at `from`, and keeps its value at s = 0. The last term is lost. */
export function integrate<T>(A: Arithmetic<T>, data: Vector<T>, from: number, to: number, count: number, h: T): void {
  const initial = valueAtEnd(A, data, to, count, 0);
  // The integral of P_i is (P_{i+1} - P_{i-1}) / (4i + 2).
  const share = (i: number) => (i < count - 1 ? A.div(data.get(from + i), A.number(4 * i + 2)) : A.zero);
  for (let k = 1; k < count; k++) data.set(to + k, A.mul(h, A.sub(share(k - 1), share(k + 1))));
  data.set(to, A.zero);
  data.set(to, A.sub(initial, valueAtEnd(A, data, to, count, 0)));
}

/** The zeros of P_n, of P_n - P_{n-1}, or of P_n - P_{n-2}, in ascending order. */
export function nodesIn<T>(A: Arithmetic<T>, family: NodeFamily, n: number): readonly T[] {
  return tabulated(A, `${family} ${n}`, () => {
    const ends = NODE_FAMILIES.indexOf(family);
    const [left, right] = [Number(ends > 1), Number(ends > 0)];
    const series = A.vector(2 * (n + 1));
    series.set(n, A.one);
    if (ends > 0) series.set(n - ends, A.neg(A.one));
    differentiate(A, series, 0, n + 1, n + 1, A.one);
    const inner = range(n - ends).map((k) => {
      // The asymptotic place of a zero of the Jacobi polynomial that is left when the ends are divided out.
      const angle = (Math.PI * (k + 0.75 + left / 2)) / (n + (1 - ends) / 2);
      return zeroNear(A, series, A.number((1 - Math.cos(angle)) / 2));
    });
    return [...(left ? [A.zero] : []), ...inner, ...(right ? [A.one] : [])];
  });
}

/** Newton's method on a series that is followed by its derivative. */
function zeroNear<T>(A: Arithmetic<T>, series: Vector<T>, start: T): T {
  const count = series.length / 2;
  let s = start;
  for (let i = 0; i < MOST_ITERATIONS; i++) {
    const values = legendreAt(A, s, count);
    const step = A.div(series.dot(0, 1, values, 0, count), series.dot(count, 1, values, 0, count));
    s = A.sub(s, step);
    if (A.less(A.abs(step), powerOfEpsilon(A, 0.8))) break;
  }
  return s;
}

/** The same as `interpolationOn` Gauss's nodes, but by quadrature, in n² operations. */
export function gaussProjection<T>(A: Arithmetic<T>, n: number): Matrix<T> {
  return tabulated(A, `projection ${n}`, () => {
    // Term i is the sum of (2i + 1) w P_i f over the nodes, whose weights are 1/w = sum of (2i + 1) P_i².
    const columns = nodesIn(A, "gauss", n).map((s) => {
      const values = legendreAt(A, s, n);
      const scaled = vectorFrom(A, range(n), (i) => A.mul(A.number(2 * i + 1), values.get(i)));
      return { scaled, sum: scaled.dot(0, 1, values, 0, n) };
    });
    return matrixOf(A, n, n, (i, node) => A.div(columns[node].scaled.get(i), columns[node].sum));
  });
}

/** The matrix that turns values at some nodes into the series through them. */
export function interpolationOn<T>(A: Arithmetic<T>, nodes: readonly T[]): Matrix<T> {
  const table = legendreTable(A, nodes, nodes.length);
  return inverseOf(A, table) ?? matrixOf(A, table.rows, table.rows, () => A.div(A.zero, A.zero));
}

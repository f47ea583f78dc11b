import type { Node } from "../../integrate/method.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { Qr } from "../../numeric/qr.js";
import { squareRoot, vectorFrom } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { stepRows } from "./local.js";
import type { Reduced, Reducer } from "./reduction.js";

/** The most numbers that a sweep keeps. */
const MOST_ENTRIES = 2e8;

/**
 * The shortest solution of all implicit Euler steps together, which converges like h to that of least L2 norm (Seufer
 * 2006). Orthogonal changes of the unknowns find it in time and memory that are linear in the steps.
 *
 * After i steps, all solutions so far are the shortest one plus orthonormal directions. At most n of those move x_i, by
 * x_i = x̄_i + S_i w_i, and the others stay 0 for good. Each step also gives w_{i-1} = w̄_i + G_i w_i. The last w is 0.
 */
export function* globalSolution<T>(
  A: Arithmetic<T>,
  reducer: Reducer<T>,
  start: Node<T>,
  times: readonly T[],
): Generator<Node<T>> {
  const n = start.state.length;
  // For each step, the rows [x̄ S] and then [w̄ G], padded with zeros.
  const size = 2 * n * (n + 1);
  if (size * times.length > MOST_ENTRIES)
    throw new DaeError("limit", `${times.length} steps of ${n} values need too much memory; take longer steps`);
  const maps = A.vector(size * (times.length + 1));
  const mapAt = (i: number) => maps.view(i * size, size);
  for (const j of range(n)) maps.set(j * (n + 1), start.state.get(j));
  const unit = A.abs(A.sub(times[0], start.t));
  for (let i = 0, free = 0; i < times.length; i++) {
    const h = A.sub(times[i], times[i - 1] ?? start.t);
    free = advance(A, reducer.next(times[i]), { h, unit, free }, mapAt(i), mapAt(i + 1));
  }
  const states = A.vector(n * times.length);
  const [w, both] = [A.vector(n + 1), A.vector(2 * n)];
  w.set(0, A.one);
  for (let i = times.length; i > 0; i--) {
    both.fill(A.zero);
    both.addProduct(0, 1, { rows: 2 * n, columns: n + 1, entries: mapAt(i) }, w, 0, 1);
    for (let j = 0; j < n; j++) {
      states.set((i - 1) * n + j, both.get(j));
      w.set(j + 1, both.get(n + j));
    }
  }
  for (const [i, t] of times.entries()) yield { t, state: states.view(i * n, n) };
}

/** One step, in the unknowns (w, x √(h / unit)), since x counts by the length of its step. Returns the length of the new w. */
function advance<T>(
  A: Arithmetic<T>,
  reduced: Reduced<T>,
  step: { h: T; unit: T; free: number },
  last: Vector<T>,
  map: Vector<T>,
): number {
  const { h, unit, free } = step;
  const n = Math.floor(Math.sqrt(last.length / 2));
  const [rate, weight] = [A.div(A.one, h), squareRoot(A, A.div(unit, A.abs(h)))];
  const rest = vectorFrom(A, range(n), (j) => A.mul(A.neg(rate), last.get(j * (n + 1))));
  const { rows, right } = stepRows(A, reduced, rate, rest);
  const [m, height] = [rows.length, free + n];
  // The columns are the equations, and then what picks out x and w.
  const entries = A.vector(height * (m + height));
  for (const [r, row] of rows.entries()) entries.axpy(r * height + free, weight, row, 0, n);
  for (const [r, { rates }] of reduced.differential.entries())
    for (let k = 0; k < free; k++) entries.set(r * height + k, A.neg(A.mul(rate, last.dot(k + 1, n + 1, rates, 0, n))));
  for (let c = 0; c < height; c++) entries.set((m + c) * height + ((c + free) % height), c < n ? weight : A.one);
  const qr = new Qr(A, entries, height, m + n);
  const solved = forwardSubstitution(A, qr, right);
  const left = Math.min(n, height - m);
  for (let c = 0; c < height; c++) {
    const shortest = solved.reduce((sum, value, k) => A.add(sum, A.mul(qr.entry(k, m + c), value)), A.zero);
    map.set(c * (n + 1), shortest);
    for (let k = 0; k < left; k++) map.set(c * (n + 1) + 1 + k, qr.entry(m + k, m + c));
  }
  return left;
}

/** The y with Rᵀ y = right. Then Q y is the shortest solution of the equations that were the first columns. */
function forwardSubstitution<T>(A: Arithmetic<T>, qr: Qr<T>, right: readonly T[]): T[] {
  const y: T[] = [];
  for (const [r, value] of right.entries()) {
    const rest = y.reduce((sum, known, k) => A.sub(sum, A.mul(qr.entry(k, r), known)), value);
    y.push(A.div(rest, qr.entry(r, r)));
  }
  return y;
}

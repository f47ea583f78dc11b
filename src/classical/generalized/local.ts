import type { Node } from "../../integrate/method.js";
import { type Arithmetic, type Vector, vectorOf } from "../../numeric/arithmetic.js";
import { Lq } from "../../numeric/orthogonal.js";
import { plusMultiple, scale } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import { History } from "../multistep/history.js";
import type { Reduced, Reducer } from "./reduction.js";

/** The steps that a higher order needs to begin are each made of this many Euler steps. */
const SUBSTEPS = 256;

/** The rows of a step in which x' is `rate` x + `rest`, with their right sides. */
export function stepRows<T>(A: Arithmetic<T>, { differential, algebraic }: Reduced<T>, rate: T, rest: Vector<T>) {
  const all = [...differential, ...algebraic];
  const rows = all.map(({ rates, values }) => plusMultiple(values, rate, rates));
  return { rows, right: all.map(({ rates, forcing }) => A.neg(A.add(forcing, rates.dot(0, 1, rest, 0, rest.length)))) };
}

function shortestSolution<T>(A: Arithmetic<T>, reduced: Reduced<T>, rate: T, rest: Vector<T>): Vector<T> {
  const { rows, right } = stepRows(A, reduced, rate, rest);
  return Lq.full(A, rows, rest.length).solve(right);
}

function eulerStep<T>(A: Arithmetic<T>, reduced: Reduced<T>, from: Node<T>): Node<T> {
  const [rate, rest] = [A.div(A.one, A.sub(reduced.t, from.t)), from.state.clone()];
  scale(A, rest, A.neg(rate));
  return { t: reduced.t, state: shortestSolution(A, reduced, rate, rest) };
}

/** The shortest solution of each BDF step. Of any order, it converges like h to the solution whose free components are 0 (Seufer 2006). */
export function* localSolution<T>(
  A: Arithmetic<T>,
  reducer: Reducer<T>,
  start: Node<T>,
  times: Iterable<T>,
  order: number,
): Generator<Node<T>> {
  const n = start.state.length;
  const history = new History(A, { width: n, capacity: order + 1, highestDerivative: 1 }, start.t, A.one, 1, (j) =>
    start.state.get(j),
  );
  let here = start;
  for (const t of times) {
    const [reduced, h, degree] = [reducer.next(t), A.sub(t, here.t), Math.min(order, history.count)];
    history.aim(t);
    const predicted = range(n).map((j) => history.sum(j, 0, 0, degree - 1));
    if (degree < order) {
      const first = here.t;
      for (let i = 1; i < SUBSTEPS; i++)
        here = eulerStep(A, reducer.at(A.add(first, A.mul(h, A.number(i / SUBSTEPS)))), here);
      here = eulerStep(A, reduced, here);
    } else {
      const leading = history.leading(order, 1);
      const rest = predicted.map((value, j) => A.div(A.sub(history.sum(j, 1, 0, order - 1), A.mul(leading, value)), h));
      here = { t, state: shortestSolution(A, reduced, A.div(leading, h), vectorOf(A, rest)) };
    }
    for (const [j, value] of predicted.entries())
      history.propose(j, degree - 1, here.state.get(j), A.sub(here.state.get(j), value));
    history.accept();
    yield here;
  }
}

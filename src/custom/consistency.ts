import type { Problem } from "../consistent/problem.js";
import type { Node } from "../integrate/method.js";
import { carriedSlots } from "../integrate/slots.js";
import { roundings } from "../numeric/arithmetic.js";

/** The share of its change by which a value may stray from its slope; and the roundings of itself. */
const [SHARE, ROUNDINGS] = [1e-3, 1e4];

/**
 * A slot that a short step has not moved by about h times its derivative; or -1. Step control cannot see that fault: such a
 * method converges, to the solution of another equation.
 */
export function strayingSlot<T>(problem: Problem<T>, from: Node<T>, to: Node<T>): number {
  const { arithmetic: A, layout } = problem;
  const h = A.sub(to.t, from.t);
  return carriedSlots(problem).findIndex((isCarried, slot) => {
    if (!isCarried || !(layout.slots[slot + 1]?.order > 0)) return false;
    const [first, last] = [from, to].map(({ state }) => A.mul(h, state.get(slot + 1)));
    const miss = A.abs(A.sub(A.sub(to.state.get(slot), from.state.get(slot)), first));
    const excuses = [
      A.mul(A.number(2), A.sub(last, first)),
      A.mul(A.number(SHARE), first),
      A.mul(roundings(A, ROUNDINGS), from.state.get(slot)),
    ];
    // A slope of 0 has no share to judge by.
    return !A.isZero(first) && A.less(excuses.map(A.abs).reduce(A.add), miss);
  });
}

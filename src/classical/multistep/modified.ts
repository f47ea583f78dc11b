import type { Jets } from "../../consistent/jets.js";
import {
  type Arithmetic,
  maxNorm,
  powerOfEpsilon,
  risingFactorial,
  type Vector,
  vectorOf,
  wholePower,
} from "../../numeric/arithmetic.js";
import { solveDense } from "../../numeric/factorization.js";
import { range } from "../../support/collections.js";
import type { Form } from "../form.js";
import { directRule, type Rule } from "./rules.js";

/** Velocities of all unknowns at one time, and where they have come from. */
interface Velocities<T> {
  /** They are the slopes at the first of these of the polynomials through all. */
  readonly times: readonly T[];
  /** Before the start they give way to its higher derivatives, which are exact. */
  readonly order: number;
  readonly values: readonly T[];
}

export const HIGHEST_MODIFIED_ORDER = 5;

/**
 * The modified BDF of Sand (2001) and Wunderlich (2005). The velocity is that of plain BDF. The acceleration is a sum of
 * the last order + 1 velocities that is exact for polynomials of degree order + 1, with the errors that their formulas make on those.
 */
export function modifiedRule<T>(form: Form<T>, isFixed: boolean): Rule<T> {
  const { arithmetic: A, layout } = form.problem;
  const direct = directRule(form);
  const unknowns = range(form.orders.length).filter((j) => form.orders[j] === 2);
  let past: Velocities<T>[] = [];
  let proposal = { times: [A.zero], order: 1, values: [A.zero], gain: A.zero };
  return {
    ...direct,
    begin(jets: Jets<T>) {
      past = range(HIGHEST_MODIFIED_ORDER).map((i) => {
        const values = unknowns.map((j) => (i + 1 < jets.length ? jets.derivative(j, i + 1) : A.zero));
        return { times: [jets.t], order: i + 1, values };
      });
    },
    predict(history, order, h, out) {
      direct.predict(history, order, h, out);
      const { state, leading } = out;
      const times = [history.to, ...past.slice(0, order).map((each) => each.times[0])];
      const values = unknowns.map((j) => state.get(layout.slotOf(j, 1)));
      proposal = { times, order: 1, values, gain: A.div(history.leading(order, 1), h) };
      const used = [proposal, ...past.slice(0, order)];
      const weights = weightsOf(A, used, h);
      // Under error control, the direct formula stands in where this has none.
      if (!weights) return !isFixed;
      for (const [k, j] of unknowns.entries()) {
        const terms = used.map((each) => A.mul(each.values[k], wholePower(A, h, each.order)));
        state.set(layout.slotOf(j, 2), A.div(weights.dot(0, 1, vectorOf(A, terms), 0, terms.length), A.mul(h, h)));
        leading.set(layout.slotOf(j, 2), A.mul(weights.get(0), history.leading(order, 1)));
      }
      return true;
    },
    record(moves) {
      const values = unknowns.map((j, k) =>
        A.add(proposal.values[k], A.mul(proposal.gain, moves.get(layout.slotOf(j, 0)))),
      );
      past = [{ ...proposal, values }, ...past.slice(0, HIGHEST_MODIFIED_ORDER - 1)];
    },
  };
}

/** The weights that give h² y'' for y = u, ..., u^n, for n velocities, where u counts steps from the newest time. Undefined if there are none. */
function weightsOf<T>(A: Arithmetic<T>, used: readonly Velocities<T>[], h: T): Vector<T> | undefined {
  const onPower = ({ times, order }: Velocities<T>, power: number) => {
    const nodes = times.map((t) => A.div(A.sub(t, used[0].times[0]), h));
    if (nodes.length > 1) return slopeOfPower(A, nodes, power);
    return power < order
      ? A.zero
      : A.mul(risingFactorial(A, A.number(power - order), order), wholePower(A, nodes[0], power - order));
  };
  const secondDerivatives = used.map((_, row) => A.number(row === 1 ? 2 : 0));
  const weights = solveDense(A, (row, k) => onPower(used[k], row + 1), secondDerivatives);
  return weights && A.less(maxNorm(A, weights), powerOfEpsilon(A, -0.5)) ? vectorOf(A, weights) : undefined;
}

/** The slope at the first node of the polynomial through u^power. The divided differences of that are complete symmetric sums. */
function slopeOfPower<T>(A: Arithmetic<T>, nodes: readonly T[], power: number): T {
  const sums = range(power + 1).map((degree) => wholePower(A, nodes[0], degree));
  let [slope, product] = [A.zero, A.one];
  for (let i = 1; i < nodes.length && i <= power; i++) {
    for (let degree = 1; degree <= power; degree++)
      sums[degree] = A.add(sums[degree], A.mul(nodes[i], sums[degree - 1]));
    slope = A.add(slope, A.mul(sums[power - i], product));
    product = A.mul(product, A.sub(nodes[0], nodes[i]));
  }
  return slope;
}

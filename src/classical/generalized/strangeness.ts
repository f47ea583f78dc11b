import { type DerivativeArray, type Scales, withArray } from "../../consistent/array/derivative-array.js";
import { jitteredJacobians } from "../../consistent/array/ranks.js";
import { Jets } from "../../consistent/jets.js";
import type { Problem } from "../../consistent/problem.js";
import { BLIND_SHARE } from "../../integrate/slots.js";
import { Elimination } from "../../numeric/rank.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { checkLimit } from "../../support/limits.js";

/** Kunkel and Mehrmann's (2006) local characteristic values, after some steps of their reduction. */
export interface CharacteristicValues {
  /** The rank of the leading matrix. */
  readonly r: number;
  /** The algebraic equations; the strange ones, which constrain what is differentiated; and those that vanish. */
  readonly a: number;
  readonly s: number;
  readonly v: number;
}

/** Of a linear model in first-order form, with any number of equations. */
export interface Strangeness {
  readonly index: number;
  /** For each step up to the index. */
  readonly characteristicValues: readonly CharacteristicValues[];
  /** How many components are of each kind. A free one can be any function of time. */
  readonly differential: number;
  readonly algebraic: number;
  readonly free: number;
  /** The equations that only restrict the forcing. */
  readonly redundant: number;
}

/** With the rank of the derivatives' columns in the array of that index, and the scales that it was found in. */
export interface Measured {
  readonly strangeness: Strangeness;
  readonly rank: number;
  readonly scales: Scales;
}

/** Shares of the run that are special to no model. */
const SAMPLES = [3 * BLIND_SHARE, 8 * BLIND_SHARE, BLIND_SHARE / 16];

/** The ranks are those of the derivative array (Seufer 2006). At one time a coefficient may be lost to rounding, so the highest of several count. */
export function measureStrangeness<T>(problem: Problem<T>, parameters: readonly T[], start: T, span: number): Measured {
  const A = problem.arithmetic;
  const found = SAMPLES.map((share) => measureAt(problem, parameters, A.add(start, A.number(share * span)), span));
  return found.reduce((best, each) => {
    const k = each.allRanks.findIndex((rank, i) => rank !== best.allRanks[i]);
    return each.allRanks[k] > best.allRanks[k] ? each : best;
  });
}

function measureAt<T>(
  problem: Problem<T>,
  parameters: readonly T[],
  t: T,
  span: number,
): Measured & { allRanks: number[] } {
  const { arithmetic: A, system, layout } = problem;
  const [m, n] = [system.residuals.length, layout.orders.length];
  const scales = withArray(problem, parameters, 0, (array) =>
    array.naturalScales(new Jets(A, n, 2, t), Math.log2(Math.abs(span))),
  );
  const values: CharacteristicValues[] = [];
  const allRanks: number[] = [];
  // Each strange step lowers r.
  for (let level = 0, before = { rank: 0, constraints: 0 }; level <= n; level++) {
    checkLimit("arrayRows", Math.max(m, n) * (level + 1));
    const ranks = withArray(problem, parameters, level, (array) =>
      ranksOf(array, new Jets(A, n, level + 2, t), level, scales),
    );
    allRanks.push(ranks.rank, ranks.constraints, ranks.onFreeRates);
    const gained = ranks.constraints - before.constraints;
    const [s, v] = [gained - ranks.onFreeRates, m - gained - (ranks.rank - before.rank)];
    const a = ranks.constraints - s;
    const r = m - a - s - v;
    values.push({ r, a, s, v });
    if (s === 0) {
      const strangeness = {
        index: level,
        characteristicValues: values,
        differential: r,
        algebraic: a,
        free: n - r - a,
        redundant: v,
      };
      return { strangeness, rank: ranks.rank, scales, allRanks };
    }
    before = ranks;
  }
  const time = A.toNumber(t);
  throw new DaeError(
    "singular-jacobian",
    `the strangeness index cannot be found: at t = ${time} rounding errors hide the ranks`,
    { t: time },
  );
}

/** The rank in z; that of the constraints on y; and their rank on those y whose derivative the array leaves free. */
function ranksOf<T>(array: DerivativeArray<T>, jets: Jets<T>, level: number, scales: Scales) {
  const { A } = array;
  const n = array.orders.length;
  const [ofY, ofZ] = [range(n), range(n * (level + 1)).map((k) => n + k)];
  const jacobians = () => jitteredJacobians(array, jets, level, array.columnSizes(scales, A.one, level));
  const copies = jacobians();
  if (!copies[0].every((row) => A.isFinite(row.dot(0, 1, row, 0, row.length)))) {
    const t = A.toNumber(jets.t);
    throw new DaeError("not-finite", `at t = ${t} a coefficient or a derivative of it has no finite value`, { t });
  }
  const elimination = new Elimination(A, copies);
  const rank = ofZ.length - elimination.eliminate(ofZ).length;
  const onRates = jacobians().map((rows, copy) => [
    ...rows,
    ...elimination.rowsLeft.map((r) => {
      const row = A.vector(n + ofZ.length);
      row.axpy(n, A.one, copies[copy][r], 0, n);
      return row;
    }),
  ]);
  const onFreeRates = ofZ.length - new Elimination(A, onRates).eliminate(ofZ).length - rank;
  return { rank, constraints: n - elimination.eliminate(ofY).length, onFreeRates };
}

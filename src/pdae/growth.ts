import { recentred } from "../numeric/arithmetic.js";
import { firstThat } from "../support/collections.js";
import type { Reals } from "./cancelling.js";
import type { Polynomial } from "./polynomials.js";

/** A rate is found among so many, of which so many make a factor of 2. */
const [RATES, PER_DOUBLING] = [2 ** 24, 2 ** 14];

/** The largest real part of a root of p, to four digits, if it is above `least` > 0; and otherwise 0. */
export function growthRate(R: Reals, p: Polynomial, least: number): number {
  const rateAt = (step: number) => least * 2 ** (step / PER_DOUBLING);
  const isAbove = (step: number) => rateAt(step) === Infinity || isStable(R, recentred(R, p, R.number(rateAt(step))));
  return isAbove(0) ? 0 : rateAt(firstThat(RATES, isAbove));
}

/** Routh's test of whether all roots have negative real parts. */
function isStable(R: Reals, p: Polynomial): boolean {
  if (p.length < 2) return true;
  const [next, top] = p.slice(-2);
  if (next.sign !== top.sign) return false;
  const factor = R.div(top, next);
  const isReduced = (k: number) => k > 0 && (p.length - k) % 2 === 1;
  const reduced = p.map((coefficient, k) => (isReduced(k) ? R.sub(coefficient, R.mul(factor, p[k - 1])) : coefficient));
  return isStable(R, reduced.slice(0, -1));
}

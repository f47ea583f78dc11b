import type { Arithmetic } from "../numeric/arithmetic.js";
import { bigFloats } from "../numeric/big/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";

export type Reals = Arithmetic<BigFloat>;

/** Functions with roots other than 0, where a rounded argument leaves a rounding error. */
const WITH_ROOTS = new Set(["sin", "cos", "tan", "log", "log10"]);

/**
 * Numbers of twice so many bits, in which a sum that loses more than `bits` to cancellation is exactly 0. So degrees
 * and ranks need no threshold, whatever the units. Unlike fractions, they take π and the sines of a grid.
 */
export function cancelling(bits: number): Reals {
  const R = bigFloats(2 * bits);
  const cleared = (value: BigFloat, top: number) => (value.top < top - bits ? R.zero : value);
  return {
    ...R,
    add: (a, b) => cleared(R.add(a, b), a.top),
    sub: (a, b) => cleared(R.sub(a, b), a.top),
    apply(fn, args) {
      const value = R.apply(fn, args);
      return WITH_ROOTS.has(fn.name) ? cleared(value, Math.min(0, args[0].top)) : value;
    },
  };
}

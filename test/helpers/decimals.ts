import Decimal from "decimal.js";

export const Big = Decimal.clone({ precision: 50 });

/** The error function by its Maclaurin series, for |x| up to about 6. */
export function bigErf(x) {
  let [sum, term] = [new Big(0), x];
  for (let n = 0; n < 250; n++) {
    sum = sum.add(term.div(2 * n + 1));
    term = term
      .mul(x)
      .mul(x)
      .div(-n - 1);
  }
  return sum.mul(2).div(Big.acos(-1).sqrt());
}

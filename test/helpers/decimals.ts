import Decimal from "decimal.js";

export const Big = Decimal.clone({ precision: 50 });

/** The error function by its Maclaurin series, with more digits for the terms that cancel. */
export function bigErf(x, D = Big) {
  const Wide = D.clone({ precision: D.precision + Math.ceil(x.toNumber() ** 2) });
  let [sum, term] = [new Wide(0), new Wide(x)];
  for (let n = 0; !sum.add(term).eq(sum); n++) {
    sum = sum.add(term.div(2 * n + 1));
    term = term
      .mul(x)
      .mul(x)
      .div(-n - 1);
  }
  return D.mul(sum, 2).div(D.acos(-1).sqrt());
}

/** Correct digits, of decimal texts against references: -log10 of the largest |error| / max(|reference|, 1). */
export function correctDigits(values, references) {
  const errors = Object.entries(references).map(([key, reference]) => {
    const error = Decimal.sub(values[key], reference).abs();
    return error.div(Decimal.max(1, Decimal.abs(reference)));
  });
  return -Decimal.max(...errors)
    .log(10)
    .toNumber();
}

const TWO_OVER_ROOT_PI = 2 / Math.sqrt(Math.PI);

/** The error function in double precision. */
export function erf(x: number): number {
  const size = Math.abs(x);
  if (size < 1) return maclaurin(x);
  return Math.sign(x) * (size > 6 ? 1 : 1 - complement(size));
}

/** 2/sqrt(pi) * sum of (-1)^n x^(2n+1) / (n! (2n+1)), nested from the last term. */
function maclaurin(x: number): number {
  let sum = 0;
  for (let n = 20; n >= 0; n--) sum = 1 / (2 * n + 1) - (x * x * sum) / (n + 1);
  return TWO_OVER_ROOT_PI * x * sum;
}

/** Laplace's continued fraction: erfc x = exp(-x²)/sqrt(pi) / (x + (1/2)/(x + (2/2)/(x + (3/2)/(x + ...)))). */
function complement(x: number): number {
  let tail = x;
  for (let n = Math.ceil(12 + 220 / (x * x)); n >= 1; n--) tail = x + n / 2 / tail;
  return (TWO_OVER_ROOT_PI / 2) * (Math.exp(-x * x) / tail);
}

/** The solution of piecewise-polynomial on each unit interval from -1 on, by its coefficients. */
const PIECES = [
  [1 / 2],
  [1 / 2, 1 / 2],
  [5 / 4, -1 / 2, 1 / 4],
  [-29 / 12, 3, -3 / 4, 1 / 12],
  [685 / 48, -11, 27 / 8, -5 / 12, 1 / 48],
  [-14719 / 240, 289 / 6, -343 / 24, 25 / 12, -7 / 48, 1 / 240],
];
const piecewise = (t) => PIECES[Math.max(0, Math.min(5, Math.ceil(t)))].reduceRight((sum, c) => sum * t + c, 0);

/** The examples of Linh and Truong (2020). */
export const KNOWN = {
  "linear-neutral": (t) => ({ x1: Math.exp(-1.5 * t) * (1 + 10 * t), x2: Math.exp(-1.5 * t) }),
  "nonlinear-pi-delay": (t) => ({ x1: Math.exp(-t), x2: Math.sin(t) }),
  "piecewise-polynomial": (t) => ({ x1: (1 + 10 * t) * piecewise(t) + piecewise(t - 1), x2: piecewise(t) }),
};

export const LAGGING = "param tau = 1\nvar x\nx' = -delay(x, tau)\nhistory x = 1\ntime 0..6";

/** Its solution: the sum of (-1)^k (t - (k - 1) tau)^k / k! over the k whose base is positive. */
export function lagging(t, tau = 1) {
  let sum = 0;
  for (let k = 0, factorial = 1; t >= (k - 1) * tau; factorial *= ++k) sum += (-(t - (k - 1) * tau)) ** k / factorial;
  return { x: sum };
}

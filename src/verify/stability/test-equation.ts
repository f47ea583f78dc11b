import type { Method } from "../../integrate/method.js";
import { parse } from "../../model/parse.js";
import type { BigFloat } from "../../numeric/big/float.js";
import type { Complex } from "../../numeric/complex.js";
import { stepRows, Trial } from "../trial.js";

/** Dahlquist's y' = z y, as its real and imaginary parts. */
const TEXT = "param a = 0, b = 0; var x, y; x' = a*x - b*y; y' = b*x + a*y; init x = 1, y = 0; time 0..1";

/** y at the start and after each of `count` steps of length 1; undefined if the method fails. */
export type Response = (z: Complex<number>, count: number) => Complex<BigFloat>[] | undefined;

export function responseOf(method: Method, digits?: number): Response {
  const trial = new Trial(method, parse(TEXT), { digits });
  return ([a, b], count) => {
    const run = trial.begin({ params: { a, b }, time: [0, count], step: 1, tol: `1e-${trial.digits}` });
    const rows = stepRows(run);
    return run.error ? undefined : rows.map(({ values: [x, y] }) => [x, y]);
  };
}

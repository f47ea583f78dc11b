import { readNumber } from "../../model/values.js";
import type { Arithmetic, Evaluator } from "../../numeric/arithmetic.js";
import { integrate, interpolationOn, legendreAt, nodesIn } from "../../numeric/legendre.js";
import { range } from "../../support/collections.js";

/**
 * A general linear method (Butcher 1966) that carries z = (y, h y', h² y'', ...). With K = h y' at the places c, the
 * stages are a K + u z, and the next z is b K + v z. A Runge-Kutta method carries y alone.
 */
export interface Tableau<V> {
  readonly c: readonly V[];
  readonly a: readonly (readonly V[])[];
  readonly u: readonly (readonly V[])[];
  readonly b: readonly (readonly V[])[];
  readonly v: readonly (readonly V[])[];
  /** The weights of K in an estimate of the error. */
  readonly estimate?: readonly V[];
}

/** A tableau at any precision. */
export type Coefficients = <V>(A: Arithmetic<V>) => Tableau<V>;

export function rungeKuttaOf<V>(A: Evaluator<V>, c: readonly V[], a: Tableau<V>["a"], b: readonly V[]): Tableau<V> {
  return { c, a, u: c.map(() => [A.one]), b: [b], v: [[A.one]] };
}

/** Collocation: entry (i, j) is the integral up to node i of the polynomial that is 1 at node j and 0 at the others. */
export function collocationAt(family: "radau" | "gauss", count: number): Coefficients {
  return (A) => {
    const c = nodesIn(A, family, count);
    const { entries } = interpolationOn(A, c);
    const integrals = range(count).map((j) => {
      const series = A.vector(2 * (count + 1));
      for (let k = 0; k < count; k++) series.set(count + 1 + k, entries.get(k * count + j));
      integrate(A, series, count + 1, 0, count + 1, A.one);
      return series;
    });
    const rowAt = (share: (typeof c)[number]) => {
      const basis = legendreAt(A, share, count + 1);
      return integrals.map((series) => series.dot(0, 1, basis, 0, count + 1));
    };
    return rungeKuttaOf(A, c, c.map(rowAt), rowAt(A.one));
  };
}

/** Rows with semicolons between them, of formulas with commas between them. */
function matrixIn<V>(A: Arithmetic<V>, text: string): V[][] {
  return text.split(";").map((row) => row.split(",").map((entry) => readNumber(A, "a coefficient", entry)));
}

/** Wright's (2002) method of order and stage order 2, as Schulz (2003) gives it. It is L-stable and stiffly accurate. */
export const WRIGHT: Coefficients = (A) => ({
  c: matrixIn(A, "1/4, 1/2, 1")[0],
  a: matrixIn(A, "1/4, 0, 0; 1/6, 1/4, 0; 1/6, 1/2, 1/4"),
  u: matrixIn(A, "1, 0, -1/32; 1, 1/12, -1/24; 1, 1/12, -1/24"),
  b: matrixIn(A, "1/6, 1/2, 1/4; 0, 0, 1; 0, -2, 2"),
  v: matrixIn(A, "1, 1/12, -1/24; 0, 0, 0; 0, 0, 0"),
  estimate: matrixIn(A, "14/36, -21/36, 7/36")[0],
});

/** It stays at the start, and finds h y' and h² y'' there from stages. */
function starter(stages: string, outputs: string): Coefficients {
  return (A) => {
    const a = matrixIn(A, stages);
    const [u, b, v] = ["1, 0, 0; 1, 0, 0; 1, 0, 0", `0, 0, 0; ${outputs}`, "1, 0, 0; 0, 0, 0; 0, 0, 0"].map((text) =>
      matrixIn(A, text),
    );
    return { c: a.map((row) => row.reduce(A.add)), a, u, b, v };
  };
}

/** Schulz's (2003) starters for Wright's method. */
export const STARTERS = {
  /** It meets only the conditions for ODEs, and loses an order at index 2. */
  ode: starter(
    "1/4, 0, 0; (1 - sqrt(2))/4, 1/4, 0; sqrt(2)/4, -(1 + sqrt(2))/4, 1/4",
    "0, 0, 1; 0, 4 + 2*sqrt(2), -4 - 2*sqrt(2)",
  ),
  /** It has a stage before the start. The paper prints its first weight as 1/2; the order conditions need -1/2. */
  backward: starter("1/4, 0, 0; -1/4, 1/4, 0; 3/8, -7/8, 1/4", "-1/2, 2, -1/2; 8, -12, 4"),
  forward: starter("1/4, 0, 0; -1/4, 1/4, 0; 1, -1/4, 1/4", "1/3, 3/4, -1/12; 4/3, -2, 2/3"),
};

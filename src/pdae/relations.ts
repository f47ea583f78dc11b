import { range } from "../support/collections.js";
import type { Reals } from "./cancelling.js";
import { monomial, type Polynomial, polynomialsOver, type Rows } from "./polynomials.js";
import { pencilEntry, type Resolvent } from "./resolvent.js";

/** Σ data_i(z) u_i = Σ forcing_ki(z) s^k f_i, which holds for every solution. */
export interface Relation {
  readonly data: readonly Polynomial[];
  readonly forcing: Rows<Polynomial>;
}

type Row = readonly Polynomial[];

/**
 * The relations among the given unknowns that hold no derivative s of them. They are what is left of the equations
 * s^k (sA + zB + C) u = s^k f, for k below the index, when all else is eliminated. Euclid's steps can be undone, so
 * they bring in no factor in z, behind whose roots a contradiction could hide.
 */
export function relationsOf({ R, matrices, index }: Resolvent, isGiven: readonly boolean[]): Relation[] {
  const n = matrices.a.length;
  // A row holds the factors of u, s u, ..., s^index u, and then those of f, s f, ...
  const forcingAt = (k: number) => n * (index + 1 + k);
  const rows = range(n * index).map((row) => {
    const [k, i] = [Math.floor(row / n), row % n];
    const entries = range(forcingAt(index)).map((): Polynomial => []);
    for (let j = 0; j < n; j++) [entries[k * n + j], entries[(k + 1) * n + j]] = pencilEntry(R, matrices, i, j);
    return entries.with(forcingAt(k) + i, [R.one]);
  });
  const unwanted = range(forcingAt(0)).filter((column) => !isGiven[column]);
  return unwanted
    .reduceRight<Row[]>((rest, column) => eliminated(R, rest, column), rows)
    .map((row) => ({
      data: row.slice(0, n),
      forcing: range(index).map((k) => row.slice(forcingAt(k), forcingAt(k + 1))),
    }));
}

/** All combinations of the rows that are 0 in a column. */
function eliminated(R: Reals, given: readonly Row[], column: number): Row[] {
  const P = polynomialsOver(R);
  const rows = [...given];
  for (;;) {
    const [pivot, other] = rows
      .filter((row) => row[column].length > 0)
      .sort((p, q) => p[column].length - q[column].length);
    if (!other) return rows.filter((row) => row !== pivot);
    const [low, high] = [pivot[column], other[column]];
    const factor = monomial(R, R.div(high[high.length - 1], low[low.length - 1]), high.length - low.length);
    rows[rows.indexOf(other)] = other.map((entry, k) => P.sub(entry, P.mul(factor, pivot[k])));
  }
}

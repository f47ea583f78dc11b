import { valueOfConstant } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { type Constant, readNamedValues } from "../../model/values.js";
import { type Arithmetic, matrixOf } from "../../numeric/arithmetic.js";
import { inverseOf } from "../../numeric/dense-lu.js";
import { doubles } from "../../numeric/double.js";
import { groupBy, range } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { rounded, shown } from "../../support/wording.js";
import { type List, readList } from "../options.js";
import { type Coefficients, rungeKuttaOf } from "./tableau.js";
import { classicalOrder, isNear, stageOrderOf, type Traits } from "./theory.js";

export interface ButcherTableau {
  /** By rows, or its text, such as `"[[1/4], [1/2, 1/4]]"`. Zeros at the end of a row may be left out. */
  readonly a: readonly (readonly Constant[])[] | string;
  readonly b: List;
  /** Default: the sums of the rows of `a`, which it must equal. */
  readonly c?: List;
}

export interface KnownTableau extends Traits {
  readonly coefficients: Coefficients;
  readonly stages: number;
  /** Whether it is one of the library's, whose polynomial can be trusted. */
  readonly isCollocation?: boolean;
  /** The most by which it misses the conditions of its order, as rounded entries do. */
  readonly flaw?: number;
}

const MOST_STAGES = 40;
/** A matrix whose inverse has entries beyond this is singular but for rounding. */
const LARGEST_INVERSE = 1e10;

/** Checks a user's tableau, and works out how it converges. */
export function readTableau(given: ButcherTableau): KnownTableau {
  const missing = (["a", "b"] as const).find((name) => given[name] === undefined);
  if (missing)
    throw optionError(
      missing,
      "give the tableau as a and b, such as a = [[5/12, -1/12], [3/4, 1/4]] and b = [3/4, 1/4]",
    );
  const [rows, weights] = [readRows(given.a), readList("b", given.b)];
  const size = weights.length;
  if (rows.length !== size || rows.some((row) => row.length > size) || size > MOST_STAGES)
    throw optionError(
      "a",
      `a must be square, with a row for each of the weights in b, of which there are ${size} (at most ${MOST_STAGES})`,
    );
  const valuesIn = <V>(A: Arithmetic<V>) => {
    const a = rows.map((row) => range(size).map((j) => (row[j] ? valueOfConstant(A, row[j]) : A.zero)));
    return { a, b: weights.map((weight) => valueOfConstant(A, weight)), c: a.map((row) => row.reduce(A.add)) };
  };
  const { a, b, c } = valuesIn(doubles);
  checkPlaces(given.c, c);
  const total = b.reduce(doubles.add);
  if (!isNear(total, 1)) throw optionError("b", `the weights in b must add up to 1, not ${rounded(total)}`);
  const isStifflyAccurate = b.every((weight, j) => isNear(weight, a[size - 1][j]));
  const skipped = Number(size > 1 && isStifflyAccurate && a[0].every((entry) => entry === 0));
  const coefficients: Coefficients = (A) => {
    const { a, b, c } = valuesIn(A);
    const result = isStifflyAccurate ? a[size - 1] : b;
    if (skipped === 0) return rungeKuttaOf(A, c, a, result);
    // An explicit first stage is the derivative that the last step has ended with, so the method carries that too.
    const rest = a.slice(1);
    const v = [
      [A.one, result[0]],
      [A.zero, A.zero],
    ];
    return {
      c: c.slice(1),
      a: rest.map((row) => row.slice(1)),
      u: rest.map((row) => [A.one, row[0]]),
      b: [result.slice(1), rest.map((_, i) => A.number(Number(i === size - 2)))],
      v,
    };
  };
  const { order, flaw } = classicalOrder(a, b);
  return {
    coefficients,
    stages: size,
    order,
    stageOrder: Math.min(order, stageOrderOf(a, c)),
    atInfinity: limitOf(a, b, skipped),
    isStifflyAccurate,
    flaw,
  };
}

function readRows(given: ButcherTableau["a"]): Expr[][] {
  if (Array.isArray(given) && given.every(Array.isArray)) return given.map((row) => readList("a", row));
  const entries = typeof given === "string" ? [...readNamedValues("a", { a: given })] : [];
  if (entries.length === 0 || entries.some(([name]) => name.split(",").length !== 2))
    throw optionError("a", `a must be a list of rows, such as [[1/4, 0], [1/2, 1/4]], not ${shown(given)}`);
  return [...groupBy(entries, ([name]) => name.split(",")[0]).values()].map((row) => row.map(([, value]) => value));
}

function checkPlaces(given: List | undefined, sums: readonly number[]): void {
  const places = given === undefined ? sums : readList("c", given).map((each) => valueOfConstant(doubles, each));
  if (places.length === sums.length && places.every((place, i) => isNear(place, sums[i]))) return;
  throw optionError(
    "c",
    `c must hold the sums of the rows of a, which are ${sums.map((sum) => rounded(sum)).join(", ")}`,
  );
}

/** R(∞) = 1 - b a⁻¹ 1; after an explicit first stage, minus the last entry of what the inverse of the rest makes of its column. */
function limitOf(a: readonly (readonly number[])[], b: readonly number[], skipped: number): number {
  const size = a.length - skipped;
  const inverse = inverseOf(
    doubles,
    matrixOf(doubles, size, size, (r, c) => a[r + skipped][c + skipped]),
  );
  const entry = (r: number, c: number) => inverse?.entries.get(r * size + c) ?? Infinity;
  const sum = (term: (r: number, c: number) => number) =>
    range(size * size).reduce((total, at) => total + term(Math.floor(at / size), at % size), 0);
  if (!(sum((r, c) => Math.abs(entry(r, c))) < LARGEST_INVERSE)) {
    const rule =
      "a must be regular, since each stage is solved for; only a first row of zeros is allowed, if b is the last row";
    throw optionError("a", `${rule}. For an explicit method, use defineMethod`);
  }
  return skipped
    ? -sum((r, c) => (r === size - 1 ? entry(r, c) * a[c + 1][0] : 0))
    : 1 - sum((r, c) => b[r] * entry(r, c));
}

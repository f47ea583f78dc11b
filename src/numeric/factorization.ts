import { range } from "../support/collections.js";
import { type Arithmetic, entriesOf, matrixOf, type Vector, vectorOf } from "./arithmetic.js";
import { DenseLu } from "./dense-lu.js";
import { SparseLu } from "./sparse-lu.js";

/** Where the entries of a matrix stand: entry p is in row `rows[p]` and column `columns[p]`. No place comes twice. */
export interface Pattern {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
}

/** Every entry of a square matrix, row by row. */
export function densePattern(size: number): Pattern {
  const places = range(size * size);
  return { rows: places.map((p) => Math.floor(p / size)), columns: places.map((p) => p % size) };
}

/** The LU factors of square matrices that share one pattern. */
export interface Factorization<T> {
  /** Factors the matrix with these entries. False if it has a zero pivot, or entries that are not finite. */
  factor(entries: Vector<T>): boolean;
  /** Overwrites a right-hand side with the solution. */
  solve(vector: Vector<T>): void;
  /** The sign of the determinant. */
  readonly sign: number;
  /** log2 of the determinant's magnitude. */
  log2Determinant(): number;
}

const LARGEST_ALWAYS_DENSE = 16;

/** A dense or a sparse factorization, whichever suits the pattern. */
export function factorization<T>(A: Arithmetic<T>, size: number, pattern: Pattern): Factorization<T> {
  const isDense = size <= LARGEST_ALWAYS_DENSE || pattern.rows.length > (size * size) / 4;
  return isDense ? new DenseLu(A, size, pattern) : new SparseLu(A, size, pattern);
}

/** The x with M x = right, for a matrix that is used once. Undefined if it is singular. */
export function solveDense<T>(
  A: Arithmetic<T>,
  entry: (row: number, column: number) => T,
  right: readonly T[],
): T[] | undefined {
  const size = right.length;
  const [lu, x] = [new DenseLu(A, size, densePattern(size)), vectorOf(A, right)];
  if (!lu.factor(matrixOf(A, size, size, entry).entries)) return undefined;
  lu.solve(x);
  return entriesOf(x);
}

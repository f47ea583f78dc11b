import { type Arithmetic, entriesOf, type Matrix, matrixOf, type Vector } from "../../numeric/arithmetic.js";
import { tabulated } from "../../numeric/tabulated.js";
import { squareRoot, vectorFrom } from "../../numeric/vectors.js";
import { optionError } from "../../support/errors.js";
import type { Nodes } from "../nodes.js";

/** How the residuals at the nodes add up: by the nodes' quadrature, as the L2 norm of their interpolant, or all alike. */
export type FunctionalName = "I" | "R" | "C";
export const FUNCTIONALS: readonly FunctionalName[] = ["I", "R", "C"];

/** Multiplies the values of a residual at all nodes by the matrix W of Hanke and März (2021), in place. */
export type Weigh<T> = (data: Vector<T>, at: number) => void;

export function functionalOf<T>(A: Arithmetic<T>, name: FunctionalName, nodes: Nodes<T>): Weigh<T> {
  return tabulated(nodes, name, () => make(A, name, nodes));
}

/** V⁻¹, which turns values at the nodes into coefficients of the orthonormal polynomials √(2i + 1) P_i. */
export function orthonormalInterpolation<T>(A: Arithmetic<T>, nodes: Nodes<T>): Matrix<T> {
  const { rows, entries } = nodes.interpolation();
  return matrixOf(A, rows, rows, (i, node) => A.div(entries.get(i * rows + node), squareRoot(A, A.number(2 * i + 1))));
}

function make<T>(A: Arithmetic<T>, name: FunctionalName, nodes: Nodes<T>): Weigh<T> {
  const { count } = nodes;
  if (name === "C") return byRoots(A, Array(count).fill(A.div(A.one, A.number(count))));
  // The first coefficient of an interpolant is its integral.
  if (name === "I") return byRoots(A, entriesOf(nodes.interpolation().entries.view(0, count)));
  const [matrix, values] = [orthonormalInterpolation(A, nodes), A.vector(count)];
  return (data, at) => {
    values.fill(A.zero);
    values.addProduct(0, 1, matrix, data, at, 1);
    for (let i = 0; i < count; i++) data.set(at + i, values.get(i));
  };
}

function byRoots<T>(A: Arithmetic<T>, weights: readonly T[]): Weigh<T> {
  if (!weights.every((weight) => A.less(A.zero, weight)))
    throw optionError("functional", 'the quadrature on these nodes has weights below 0; use the functional "R" or "C"');
  const roots = vectorFrom(A, weights, (weight) => squareRoot(A, weight));
  return (data, at) => {
    for (let i = 0; i < roots.length; i++) data.set(at + i, A.mul(roots.get(i), data.get(at + i)));
  };
}

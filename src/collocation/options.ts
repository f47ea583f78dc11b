import { valueOfConstant } from "../ad/evaluate.js";
import { type Constant, readNamedValues } from "../model/values.js";
import type { Evaluator } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { optionError } from "../support/errors.js";

/** Places within a step, as shares of it: a list, or its text, such as `"[0.2, 1/2, 0.8]"`. */
export type NodeList = readonly Constant[] | string;

/** Reads nodes that rise from 0 to 1, to be worked out at any precision. */
export function readNodes(given: NodeList): <V>(A: Evaluator<V>) => V[] {
  const nodes = [...readNamedValues("nodes", { nodes: given }).values()];
  const shares = nodes.map((node) => valueOfConstant(doubles, node));
  if (shares.length === 0 || !shares.every((s, k) => s >= 0 && s <= 1 && (k === 0 || s > shares[k - 1])))
    throw optionError("nodes", `nodes must be a list of numbers that rise from 0 to 1, not [${shares.join(", ")}]`);
  return (A) => nodes.map((node) => valueOfConstant(A, node));
}

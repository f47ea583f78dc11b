import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { type Constant, readNamedValues } from "../model/values.js";
import { doubles } from "../numeric/double.js";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";

/** Numbers in a list, or its text, such as `"[1, 1/3]"`. */
export type List = readonly Constant[] | string;

export interface GridOption {
  /** The lengths of the steps, repeated until the end. With the run's option `step` they are multiples of that. */
  readonly steps?: List;
}

export function readList(option: string, given: List | number): Expr[] {
  const entries = readNamedValues(option, { [option]: given });
  if (entries.size > 0 && ![...entries.keys()].some((name) => name.includes(","))) return [...entries.values()];
  throw optionError(option, `${option} must be a list of numbers, such as [1, 2], not ${shown(given)}`);
}

export function readGrid({ steps }: GridOption): Expr[] | undefined {
  const lengths = steps === undefined ? undefined : readList("steps", steps);
  if (!lengths?.some((length) => !(valueOfConstant(doubles, length) > 0))) return lengths;
  throw optionError("steps", `each of steps must be above 0, backwards in time too, not ${shown(steps)}`);
}

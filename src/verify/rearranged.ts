import type { Model } from "../model/model.js";
import { withSides } from "../structural/system.js";

/** Given the number of equations: which of them come in turn, and the factor for each. */
export type Arrangement = (count: number) => readonly { readonly row: number; readonly factor: number }[];

/** The same model with its equations in another order, and multiplied by factors. */
export function rearranged(model: Model, arrangement: Arrangement): Model {
  const { reread } = model;
  const equations = arrangement(model.equations.length).map(({ row, factor }) =>
    withSides(model.equations[row], (side) => side.mul(factor)),
  );
  return { ...model, equations, reread: reread && ((values) => rearranged(reread(values), arrangement)) };
}

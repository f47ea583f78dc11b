import fc from "fast-check";
import type { Model } from "../../model/model.js";
import { parse } from "../../model/parse.js";
import { hessenberg } from "./hessenberg.js";
import { mechanical } from "./mechanical.js";
import { type DaeConstraints, type Figures, type Recipe, recipes } from "./recipe.js";
import { textOf } from "./text.js";

/** A model whose figures and solution are known from the way that it was built. */
export interface KnownDae extends Figures {
  readonly degreesOfFreedom: number;
  /** A `.dae` file, with the solution in its `exact` lines. fast-check prints this for a failure. */
  readonly text: string;
  readonly model: Model;
}

/** A fast-check arbitrary of DAEs with known solutions. It shrinks towards small, linear ones of low index. */
export function knownDaes(constraints: DaeConstraints = {}): fc.Arbitrary<KnownDae> {
  return recipes(constraints).map(built);
}

function built(recipe: Recipe): KnownDae {
  const { family, index, size, derivativeOrder, nonlinearity, stiffness } = recipe;
  const blueprint = (recipe.isMechanical ? mechanical : hessenberg)(recipe);
  const text = textOf(blueprint, recipe);
  const degreesOfFreedom = blueprint.unknowns.reduce((sum, { freedoms }) => sum + freedoms, 0);
  const dae = { family, index, size, derivativeOrder, nonlinearity, stiffness, degreesOfFreedom, text };
  return Object.assign(dae, { model: parse(text, { file: "generated" }), [fc.toStringMethod]: () => `\n${text}` });
}

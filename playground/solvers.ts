import type { Model } from "../src/model/model.js";
import { type NamedValues, readNumber } from "../src/model/values.js";
import { doubles } from "../src/numeric/double.js";
import { methodNamed } from "../src/solve/catalog.js";
import { checkDigits, checkRunOptions } from "../src/solve/options.js";
import { Precisions } from "../src/solve/precisions.js";
import { DaeError } from "../src/support/errors.js";
import { FIELDS, type Setup } from "./messages.js";
import { changedValues } from "./parameters.js";

let last: { readonly setup: Setup; readonly precisions: Precisions } | undefined;

/** If only the values of parameters have changed, as by a slider, the last solver serves again, with these `params`. */
export function solverFor(model: Model, setup: Setup): { precisions: Precisions; params?: NamedValues } {
  const hasSameFields = FIELDS.every((field) => setup[field] === last?.setup[field]);
  const params = last && hasSameFields ? changedValues(last.setup.model, setup.model) : undefined;
  // What sets a size changes the other parameters too, and `m[i]` in a loop is no name.
  const isPlain = (name: string) => model.parameters.some((each) => each.name === name && !each.setsShape);
  if (last && params && Object.keys(params).every(isPlain)) return { precisions: last.precisions, params };
  last = { setup, precisions: compiled(model, setup) };
  return last;
}

function compiled(model: Model, setup: Setup): Precisions {
  const given = (field: keyof Setup) => setup[field].trim() || undefined;
  const numberIn = (field: keyof Setup) => (given(field) ? readNumber(doubles, field, given(field)) : undefined);
  const [digits, order] = [numberIn("digits"), numberIn("order")];
  const options = { tol: given("tol"), step: given("step") };
  checkRunOptions(options);
  checkDigits(digits);
  if (!model.time) throw new DaeError("invalid-model", "no interval is given: add a line such as time 0..10");
  const method = methodNamed("method", given("method") ?? "auto", order === undefined ? {} : { order });
  return new Precisions(model, method, { ...options, digits });
}

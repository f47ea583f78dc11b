import { columnNames } from "../integrate/columns.js";
import type { Model } from "../model/model.js";
import { Instantiator } from "../solve/instance.js";
import type { CompileOptions, Digits } from "../solve/options.js";
import { precisionFor } from "../solve/precision.js";
import { systemOf } from "../structural/system.js";
import { cached } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import type { Case, CaseNames, Cases } from "./cases.js";

/** The names in the `final` of a run with these options, found without making the run. */
export function columnsOf(model: Model, options: CompileOptions<Digits>): string[] {
  const A = precisionFor(options.digits).arithmetic;
  const instance = new Instantiator(A, model, options.sensitivity).instance([options.params]);
  return columnNames(systemOf(A, instance.model, instance.inNumbers));
}

/** Columns for all the cases. Where these set a size, the columns of the largest model come first. */
export function columnsOfAll(model: Model, options: CompileOptions<Digits>, cases: Cases, names: CaseNames): string[] {
  const meanings = names.meaningsOf(cases.names);
  const shaping = [...meanings.keys()].filter((i) => meanings[i].setsShape);
  const byShape = new Map<string, string[]>();
  const columnsFor = (params: Case) => {
    const columns = attempt(() => columnsOf(model, { ...options, params: { ...options.params, ...params } }));
    return columns instanceof DaeError ? [] : columns;
  };
  for (const given of shaping.length > 0 ? cases : []) {
    const shape = shaping.map((i) => [meanings[i].name, given[cases.names[i]]]);
    cached(byShape, shape.join(), () => columnsFor(Object.fromEntries(shape)));
  }
  const all = new Set([...byShape.values()].sort((a, b) => b.length - a.length).flat());
  return all.size > 0 ? [...all] : columnsOf(model, options);
}

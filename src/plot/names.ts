import { spelled } from "../model/values.js";
import { range } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { didYouMean, listOf, shown } from "../support/wording.js";

/** More curves than this cannot be told apart. */
const MOST_CURVES = 14;

/** The names that a user gave, as they are known. That of an array stands for all its entries. */
export function resolved(given: readonly string[], known: readonly string[], kind: string): string[] {
  const found = given.flatMap((name) => {
    const exact = known.find((each) => spelled(each) === spelled(name));
    const entries = exact ? [exact] : known.filter((each) => arrayNameOf(each) === spelled(name));
    if (entries.length > 0) return entries;
    const advice = didYouMean(name, known) || (known.length > 0 ? `; it has ${listOf(known)}` : "");
    throw optionError("names", `the model has no ${kind} named ${shown(name)}${advice}`);
  });
  return [...new Set(found)];
}

/** `u'` for `u[2]'`. */
export const arrayNameOf = (name: string) => name.replace(/\[.*?\]/, "");

export const isDerivative = (name: string) => /'|der\(/.test(name);

/** At most so many of the items, evenly spread, with the first and the last. */
export function spread<V>(items: readonly V[], most = MOST_CURVES): readonly V[] {
  if (items.length <= most) return items;
  return range(most).map((k) => items[Math.round((k * (items.length - 1)) / (most - 1))]);
}

/** What a plot that shows only some of the curves says of that. */
export function noteOnSpread(all: readonly unknown[]): string[] {
  return all.length > MOST_CURVES ? [`${MOST_CURVES} of ${all.length} curves are shown, evenly spread.`] : [];
}

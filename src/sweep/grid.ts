import type { Constant } from "../model/values.js";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import type { Case, Cases } from "./cases.js";

/** Every combination of the values, with the last name changing fastest. */
export function grid(axes: Readonly<Record<string, readonly Constant[]>>): Cases {
  if (typeof axes !== "object" || axes === null || Symbol.iterator in axes) {
    throw optionError("grid", `a grid takes an object of names and lists, not ${shown(axes)}`);
  }
  const names = Object.keys(axes);
  const lists = names.map((name) => {
    if (Array.isArray(axes[name]) && axes[name].length > 0) return [...axes[name]];
    throw optionError("grid", `${name} needs a list of one or more values, not ${shown(axes[name])}`);
  });
  const length = lists.reduce((product, list) => product * list.length, 1);
  if (!Number.isSafeInteger(length)) throw optionError("grid", `a grid of ${length} cases is too large to number`);

  function caseAt(index: number): Case {
    let stride = length;
    const entries = lists.map((list, k) => {
      stride /= list.length;
      return [names[k], list[Math.floor(index / stride) % list.length]];
    });
    return Object.fromEntries(entries);
  }

  return {
    names,
    length,
    *[Symbol.iterator]() {
      for (let index = 0; index < length; index++) yield caseAt(index);
    },
  };
}

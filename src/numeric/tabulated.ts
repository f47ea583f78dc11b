import { cached } from "../support/collections.js";

const known = new WeakMap<object, Map<unknown, unknown>>();

/** A value that depends on nothing but its key and its owner, such as an arithmetic or a problem. It lives as long as that. */
export function tabulated<V>(owner: object, key: string | object, make: () => V): V {
  const tables = cached(known, owner, () => new Map());
  return cached(tables, key, make) as V;
}

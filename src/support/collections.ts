/** 0, 1, ..., count - 1. */
export function range(count: number): number[] {
  const indices: number[] = [];
  for (let i = 0; i < count; i++) indices.push(i);
  return indices;
}

/** The largest value, at least `floor`. Unlike `Math.max(...values)` it takes lists of any length. */
export function largest(values: Iterable<number>, floor = 0): number {
  let most = floor;
  for (const value of values) most = Math.max(most, value);
  return most;
}

/** A map, or a weak one. */
interface Store<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

/** The entry for `key`, made on first use. */
export function cached<K, V>(map: Store<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

/** Like `cached`, but it keeps only the `most` entries that were used last. */
export function cachedRecent<K, V>(map: Map<K, V>, most: number, key: K, make: () => V): V {
  const value = map.get(key) ?? make();
  map.delete(key);
  map.set(key, value);
  const [oldest] = map.keys();
  if (map.size > most) map.delete(oldest);
  return value;
}

/** The entry for a key that the caller knows to be present. */
export function lookup<K, V>(map: ReadonlyMap<K, V>, key: K): V {
  const value = map.get(key);
  if (value === undefined) throw new Error("internal error: a value is used before it is defined");
  return value;
}

export function groupBy<K, V>(items: Iterable<V>, keyOf: (item: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const item of items) cached(groups, keyOf(item), () => []).push(item);
  return groups;
}

/** Maps each item to its position. */
export function positions<K>(items: readonly K[]): Map<K, number> {
  const map = new Map<K, number>();
  for (let i = 0; i < items.length; i++) map.set(items[i], i);
  return map;
}

/** `{ ...base, ...changes }`, for the path of every run: in Node 20 a spread that gains keys makes a new hidden class each time. */
export function merged<B extends object, C extends object>(base: B, changes: C): B & C {
  return Object.assign({}, base, changes);
}

/** A value computed when it is first asked for. */
export function lazy<V>(make: () => V): () => V {
  let value: V | undefined;
  return () => {
    value ??= make();
    return value;
  };
}

/** Bisection, for a test that fails on some first of `count` indices and holds on the rest. The last if none passes. */
export function firstThat(count: number, holds: (index: number) => boolean): number {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

import type { Jets } from "../../consistent/jets.js";
import { lazy } from "../../support/collections.js";
import { Curve } from "../curve.js";
import { highestOfEach } from "../log-sizes.js";
import type { Approximation } from "../scheme.js";
import type { Stride } from "./marching.js";

/** Goes from some jets to a time, on one piece. */
export type Advance<T> = (from: Jets<T>, to: T) => Approximation<T> | undefined;

/** A stride of two steps, checked by one step over both. */
export function doubled<T>(advance: Advance<T>, from: Jets<T>, times: readonly T[]): Stride<T> | undefined {
  const coarse = advance(from, times[times.length - 1]);
  if (!coarse) return undefined;
  const halves: Approximation<T>[] = [];
  for (const to of times.slice(1)) {
    const before = halves.at(-1)?.curve;
    const half = advance(before?.jetsAt(before.times[1], from.length) ?? from, to);
    if (!half) return undefined;
    halves.push(half);
  }
  const noise = lazy(() => highestOfEach(halves.map((half) => half.noise())));
  const fine = { curve: Curve.joined(halves.map(({ curve }) => curve)), noise };
  return { result: fine, pair: [coarse, fine] };
}

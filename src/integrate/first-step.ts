import { type Jets, log2RadiusOf } from "../consistent/jets.js";
import type { Problem } from "../consistent/problem.js";
import { largest, range } from "../support/collections.js";
import { BLIND_SHARE } from "./slots.js";
import type { ErrorScale } from "./tolerance.js";

const LOG2_SPREAD = 10;

/** A first step from the radius of convergence that `count` derivatives at the start suggest. */
export function firstStep<T>(
  scheme: { readonly problem: Problem<T>; readonly isControlled: readonly boolean[] },
  errors: ErrorScale<T>,
  jets: Jets<T>,
  count: number,
  span: number,
) {
  const { arithmetic: A, layout } = scheme.problem;
  const radii: number[] = [];
  for (const [slot, { unknown, order }] of layout.slots.entries()) {
    if (!scheme.isControlled[slot]) continue;
    const terms = jets.log2Terms(unknown, order, count);
    if (errors.hasSize(slot)) terms[0] = A.log2(errors.sizes.get(slot)) + order * A.log2(jets.unit);
    if (terms.some((term) => !(term < Infinity))) return 0;
    radii.push(log2RadiusOf(terms));
  }
  // A value whose first terms are rounding noise suggests almost none, and too short a step does more harm than a long one.
  const least = radii.reduce((a, b) => Math.min(a, b), Infinity);
  const log2Radius = Math.max(
    least,
    largest(radii.filter(Number.isFinite), -Infinity) - LOG2_SPREAD,
    scheme.problem.array ? -LOG2_SPREAD : -Infinity,
  );
  return Math.min(2 ** (log2Radius + A.log2(jets.unit)), span) * BLIND_SHARE;
}

/** A value whose first derivatives vanish with it would never meet a relative tolerance. It gets a size to begin with. */
export function sizeFlatValues<T>(problem: Problem<T>, errors: ErrorScale<T>, jets: Jets<T>, count: number) {
  const { arithmetic: A, layout } = problem;
  const flat = range(layout.size).filter((slot) => {
    const { unknown, order } = layout.slots[slot];
    return !errors.hasSize(slot) && range(count).every((m) => A.isZero(jets.get(unknown, order + m)));
  });
  errors.setFloorsBelow(
    flat,
    range(layout.size).filter((slot) => errors.hasSize(slot)),
  );
}

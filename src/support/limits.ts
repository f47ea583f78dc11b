import { DaeError, type Location } from "./errors.js";

/** Bounds on a model, far above real use, so that a slip such as `1..1e9` is refused instead of filling the memory. */
export const LIMITS = {
  characters: { most: 20_000_000, of: "characters in a model" },
  // A name is copied into those of entries and equations, and normalizing it takes quadratic time.
  name: { most: 1000, of: "characters in a name" },
  digits: { most: 20_000, of: "digits in a number, its exponent written out" },
  nesting: { most: 200, of: "levels of nested brackets, loops and function calls" },
  unknowns: { most: 200_000, of: "unknowns" },
  repetitions: { most: 2_000_000, of: "passes through loops, sums and functions" },
  operations: { most: 5_000_000, of: "operations, with loops and derivatives written out" },
  arrayRows: { most: 1200, of: "equations and derivatives of them in a derivative array" },
  derivativeOrder: { most: 150, of: "derivatives of one expression" },
} as const;

export function checkLimit(name: keyof typeof LIMITS, count: number, locate?: () => Location): void {
  const { most, of } = LIMITS[name];
  if (count <= most) return;
  const message = `this needs more than the limit of ${most.toLocaleString("en-US")} ${of}`;
  throw new DaeError("limit", message, locate && { location: locate() });
}

import { rounded } from "../support/wording.js";

/** What every check returns, with figures of its own. Bad input throws instead. */
export interface Evidence {
  readonly holds: boolean;
  /** The verdict and its reason, for the message of an assertion. */
  readonly summary: string;
}

/** An error or a gap, as a summary shows it. */
export function roughly(size: number): string {
  return size === 0 || !Number.isFinite(size) ? String(size) : size.toExponential(1);
}

export const inDecimals = (value: number, places = 2) => rounded(Number(value.toFixed(places)));

/** The item of the largest size, where NaN is the largest of all. */
export function worstBy<V>(items: readonly V[], sizeOf: (item: V) => number): V {
  return items.reduce((worst, each) => (sizeOf(each) > sizeOf(worst) || Number.isNaN(sizeOf(each)) ? each : worst));
}

export function worstOf(sizes: Readonly<Record<string, number>>): [name: string, size: number] {
  return worstBy(Object.entries(sizes), ([, size]) => size);
}

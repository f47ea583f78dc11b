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

/** The entry with the largest size, where NaN is the largest of all. */
export function worstOf(sizes: Readonly<Record<string, number>>): [name: string, size: number] {
  return Object.entries(sizes).reduce((worst, each) => (each[1] > worst[1] || Number.isNaN(each[1]) ? each : worst));
}

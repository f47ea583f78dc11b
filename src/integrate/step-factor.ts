/** How a method follows its error estimates: the share of the promised step that it takes, and the most that it shrinks by. */
export interface Caution {
  readonly safety: number;
  readonly least: number;
}

/** The factor for a step whose error, as a share of what is allowed, goes with this power of it. The least if that is NaN. */
export function stepFactor(error: number, power: number, { safety, least }: Caution): number {
  return Math.max(least, safety * error ** (-1 / power) || 0);
}

import type { Complex } from "../../numeric/complex.js";
import { lowestBetween } from "../../numeric/golden-section.js";
import { range } from "../../support/collections.js";
import type { Growth } from "./growth.js";

/** Growth up to this is rounding. */
export const STABLE = 1 + 1e-10;
/** Along a ray, growth is sampled between these powers of ten, so often in each decade. */
const RAY = { least: -3, most: 8, perDecade: 16 };
/** In degrees. */
const [COARSE, RESOLUTION] = [10, 1e-6];
const PEAK_STEPS = 24;

/** An angle is in degrees from the negative real axis. */
function onRay(angle: number, radius: number): Complex<number> {
  const turn = (angle * Math.PI) / 180;
  return [angle === 90 ? 0 : -radius * Math.cos(turn), radius * Math.sin(turn)];
}

const angleOf = ([re, im]: Complex<number>) => (Math.atan2(Math.abs(im), -re) * 180) / Math.PI;

/** The last value that passes a test, between one that does and one that does not. */
function lastThat(passes: (value: number) => boolean, good: number, bad: number, resolution: number): number {
  for (let middle = (good + bad) / 2; bad - good > resolution; middle = (good + bad) / 2) {
    if (passes(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

/** The first radius on a ray at which it is found unstable, and the last before that; undefined if it is stable all along. */
function firstInstability(growth: Growth, angle: number): [stable: number, unstable: number] | undefined {
  const even = range((RAY.most - RAY.least) * RAY.perDecade + 1).map((k) => 10 ** (RAY.least + k / RAY.perDecade));
  // A pole can have a tiny island of instability, which the ray passes at the foot of its perpendicular.
  const feet = (growth.poles ?? []).map(
    (pole) => Math.hypot(...pole) * Math.cos(((angleOf(pole) - angle) * Math.PI) / 180),
  );
  const radii = [0, ...even, ...feet.filter((foot) => foot > 0)].sort((a, b) => a - b);
  const at = (radius: number) => growth.at(onRay(angle, radius));
  for (let k = 1, [before, last] = [0, 1]; k < radii.length; k++) {
    const here = at(radii[k]);
    const isPeak = k > 1 && last - Math.max(before, here) >= 0 && last - Math.min(before, here) > STABLE - 1;
    const peak = isPeak
      ? lowestBetween((radius) => -at(radius), [radii[k], radii[k - 2]], PEAK_STEPS).place
      : undefined;
    if (peak !== undefined && !(at(peak) <= STABLE)) return [radii[k - 2], peak];
    if (!(here <= STABLE)) return [radii[k - 1], radii[k]];
    [before, last] = [last, here];
  }
  return undefined;
}

/** How far the negative real axis is stable; Infinity if all of it is. */
export function realLimitOf(growth: Growth): number {
  const [stable, unstable] = firstInstability(growth, 0) ?? [Infinity, Infinity];
  if (stable === Infinity) return stable;
  const limit = lastThat((r) => growth.at([-r, 0]) <= STABLE, stable, unstable, 1e-10 * Math.max(1, unstable));
  return Number(limit.toFixed(8));
}

/**
 * The α of A(α)-stability; null if not even the negative real axis is stable. By the maximum principle, a sector without
 * poles is stable if its edge is, and infinity.
 */
export function sectorOf(growth: Growth): number | null {
  const firstPole = Math.min(...(growth.poles ?? []).map(angleOf));
  const isStable = (angle: number) => angle < firstPole && !firstInstability(growth, angle);
  if (!(growth.atInfinity <= STABLE)) return null;
  const failing = range(90 / COARSE + 1).find((k) => !isStable(k * COARSE));
  if (failing === undefined || failing === 0) return failing === 0 ? null : 90;
  return lastThat(isStable, (failing - 1) * COARSE, failing * COARSE, RESOLUTION);
}

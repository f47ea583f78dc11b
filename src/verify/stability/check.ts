import type { Method } from "../../integrate/method.js";
import type { Complex } from "../../numeric/complex.js";
import { checkMethod } from "../../solve/solver.js";
import { largest } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { checkOptionNames } from "../../support/options.js";
import { rounded, shown } from "../../support/wording.js";
import type { Evidence } from "../evidence.js";
import { checkOrderIsFixed } from "../trial.js";
import { type Growth, growthOf, sampledGrowth } from "./growth.js";
import { recurrenceOf } from "./recurrence.js";
import { realLimitOf, sectorOf } from "./sector.js";

export interface StabilityOptions {
  /** What `holds` is about: A-stability, L-stability, or A(α)-stability for this α in degrees. Default: "A". */
  readonly claim?: "A" | "L" | number;
}

export interface StabilityEvidence extends Evidence {
  readonly aStable: boolean;
  readonly lStable: boolean;
  /** The α of A(α)-stability, in degrees; null if not even the negative real axis is stable. */
  readonly alpha: number | null;
  /** The method is stable for z from minus this to 0. It may be Infinity. */
  readonly realLimit: number;
  /** The limit of `growth` along the negative real axis. It may be Infinity. */
  readonly atInfinity: number;
  /** R(z) of a one-step method, if that is rational: coefficients from the constant ones up. */
  readonly stabilityFunction: { readonly numerator: readonly number[]; readonly denominator: readonly number[] } | null;
  /** As [re, im]. Null if no formula was found, so that the verdict rests on samples, which can miss a small island. */
  readonly poles: readonly Complex<number>[] | null;
  /** |R(z)|; for a method that carries more than the last value, the spectral radius of its step. */
  growth(re: number, im?: number): number;
}

/** The linear stability of a method's fixed steps, as measured on y' = z y. */
export function checkStability(method: Method, options: StabilityOptions = {}): StabilityEvidence {
  checkMethod(method);
  checkOptionNames(options, ["claim"]);
  const { claim = "A" } = options;
  if (claim !== "A" && claim !== "L" && !(typeof claim === "number" && claim >= 0 && claim <= 90))
    throw optionError("claim", `claim must be "A", "L" or an angle from 0 to 90, not ${shown(claim)}`);
  checkOrderIsFixed(method);
  const recurrence = recurrenceOf(method);
  const growth = recurrence ? growthOf(recurrence) : sampledGrowth(method);
  const [alpha, realLimit, { atInfinity, poles = null }] = [sectorOf(growth), realLimitOf(growth), growth];
  const [aStable, lStable] = [alpha === 90, alpha === 90 && atInfinity === 0];
  const [numerator, denominator] = recurrence?.length === 2 ? recurrence : [];
  return {
    holds: claim === "L" ? lStable : claim === "A" ? aStable : alpha !== null && alpha >= claim,
    summary: `${method.name} is ${verdictOn(growth, alpha, realLimit)}${recurrence ? "" : ", as far as samples show"}`,
    aStable,
    lStable,
    alpha,
    realLimit,
    atInfinity,
    stabilityFunction: numerator ? { numerator: numerator.map((coefficient) => 0 - coefficient), denominator } : null,
    poles,
    growth: (re, im = 0) => growth.at([re, im]),
  };
}

const [LEAST_REACH, MARGIN] = [4, 1.3];

/** Half the side of a square around 0 that holds the poles, and the end of the stable part of the real axis. */
export function reachOf({ poles, realLimit }: StabilityEvidence): number {
  const marks = [...(poles ?? []).flat().map(Math.abs), realLimit].filter(Number.isFinite);
  return LEAST_REACH * Math.max(poles ? 1 : 4, Math.ceil((MARGIN * largest(marks)) / LEAST_REACH));
}

function verdictOn({ atInfinity, poles = [] }: Growth, alpha: number | null, realLimit: number): string {
  const limit = `its growth tends to ${rounded(atInfinity, Math.abs(atInfinity - 1) < 1e-5 ? 11 : 6)}`;
  if (alpha === 90) return atInfinity === 0 ? "A-stable and L-stable" : `A-stable, but not L-stable: ${limit}`;
  if (alpha === null && realLimit === Infinity) return `not A(α)-stable for any α: ${limit}`;
  if (alpha === null)
    return `not A(α)-stable for any α: on the real axis it is stable only down to z = ${rounded(-realLimit, 6)}`;
  const pole = poles.find(([re]) => re < 0)?.map((part) => rounded(Math.abs(part), 4));
  const cause = pole ? `; it has poles at z = -${pole[0]} ± ${pole[1]}i` : "";
  return `not A-stable, but A(α)-stable for α = ${Math.floor(alpha * 1000) / 1000}°${cause}`;
}

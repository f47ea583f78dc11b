import type { Method } from "../../integrate/method.js";
import { polynomialAt } from "../../numeric/arithmetic.js";
import { type Complex, complexOver, modulus } from "../../numeric/complex.js";
import { doubles } from "../../numeric/double.js";
import { complexRootsOf, rootsOf } from "../../numeric/polynomial-roots.js";
import { largest } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import type { Recurrence } from "./recurrence.js";
import { responseOf } from "./test-equation.js";

/** The factor by which the solution of y' = z y grows in each of many steps of length 1. */
export interface Growth {
  at(z: Complex<number>): number;
  /** The limit as z goes to minus infinity. */
  readonly atInfinity: number;
  /** Undefined if they are not known. */
  readonly poles?: readonly Complex<number>[];
}

const C = complexOver(doubles);
/** Where the limit is sampled, and the growth there that stands for 0. */
const [FAR, VANISHED] = [-1e12, 1e-9];

/** The largest root ζ of Σ p_j(z) ζ^j; for a one-step method, |R(z)|. */
export function growthOf(recurrence: Recurrence): Growth {
  const polynomials = recurrence.map((p) => p.map((coefficient): Complex<number> => [coefficient, 0]));
  const [leading, degree] = [recurrence[recurrence.length - 1], largest(recurrence.map((p) => p.length - 1))];
  return {
    at: (z) => largestRoot(polynomials.map((p) => polynomialAt(C, p, z))),
    atInfinity: largestRoot(polynomials.map((p) => p[degree] ?? C.zero)),
    poles: leading.length > 1 ? rootsOf(doubles, leading) : [],
  };
}

function largestRoot(coefficients: readonly Complex<number>[]): number {
  const sizes = coefficients.map((each) => modulus(doubles, each));
  const [first, leading] = [sizes.findIndex((size) => size > 0), sizes[sizes.length - 1]];
  if (leading === 0 || first === sizes.length - 1) return leading === 0 ? Infinity : 0;
  if (sizes.length === first + 2) return sizes[first] / leading;
  const scaled = coefficients.slice(first).map(([re, im]): Complex<number> => [re / leading, im / leading]);
  return largest(complexRootsOf(doubles, scaled).map((root) => modulus(doubles, root)));
}

/** For a one-step method with no rational function: a step of it for each z. Where that fails, it counts as unstable. */
export function sampledGrowth(method: Method): Growth {
  const response = responseOf(method);
  const sizesAt = (z: Complex<number>, count: number) =>
    response(z, count)?.map(([re, im]) => Math.hypot(re.toNumber(), im.toNumber()));
  const [, one, two] = sizesAt([-0.625, 0.5], 2) ?? [];
  if (!method.stepsInBlocks && !(Math.abs(two - one * one) < VANISHED)) {
    const reason = one === undefined ? "it fails on y' = z y" : "its steps on y' = z y obey no short linear recurrence";
    throw new DaeError("unsupported", `the stability of ${method.name} cannot be measured: ${reason}`);
  }
  const at = (z: Complex<number>) => sizesAt(z, 1)?.[1] ?? Infinity;
  const limit = at([FAR, 0]);
  return { at, atInfinity: limit < VANISHED ? 0 : limit > 1 / VANISHED ? Infinity : limit };
}

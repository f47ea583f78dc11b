import { ADAMS_OPTIONS, completion, coordinatePartitioning } from "../classical/array/methods.js";
import { DELAY_RK_OPTIONS, delayRk } from "../classical/delay/method.js";
import { minNormGlobal, minNormLocal } from "../classical/generalized/methods.js";
import { hem4, mexx, rattle, symmetricMultistep } from "../classical/mechanics/methods.js";
import { BDF_OPTIONS, bdf, directBdf, MULTISTEP_OPTIONS, modifiedBdf } from "../classical/multistep/methods.js";
import {
  GENERAL_LINEAR_OPTIONS,
  gauss,
  generalLinear,
  RUNGE_KUTTA_OPTIONS,
  radau,
  rungeKutta,
  STAGE_OPTIONS,
} from "../classical/tableau/methods.js";
import { defectCorrection } from "../collocation/defect-correction.js";
import { LEAST_SQUARES_OPTIONS, leastSquares } from "../collocation/least-squares/method.js";
import { spectral } from "../collocation/spectral/method.js";
import { spline } from "../collocation/spline.js";
import type { Method } from "../integrate/method.js";
import { optionError } from "../support/errors.js";
import { didYouMean, listOf, shown } from "../support/wording.js";
import { taylor } from "../taylor/explicit.js";
import { implicitTaylor, pade, twoHalfstep, weightedTaylor } from "../taylor/implicit/methods.js";
import { auto } from "./auto.js";

/** A method as the command line knows it. */
export interface CatalogEntry {
  readonly name: string;
  readonly make: (options: never) => Method;
  readonly class: string;
  readonly solves: string;
  /** The order of convergence, in terms of the options. */
  readonly order: string;
  readonly options: readonly string[];
}

const ANY = "any model";
const UP_TO_INDEX_3 = "initial value problems up to index 3";
const ON_ARRAY = {
  solves: "small initial value problems that are not stiff",
  order: "--order",
  options: ADAMS_OPTIONS,
};
const LINEAR = { solves: "linear initial value problems with any number of equations", order: "1" };
const MECHANISMS = "mechanisms and models up to index 2 that are not stiff";
const CONSERVATIVE = "mechanisms whose forces depend on no velocity, with fixed steps";
const TWO_POINT = { class: "implicit two-point Taylor", solves: "any initial value problem" };

export const CATALOG: readonly CatalogEntry[] = [
  {
    name: "auto",
    make: auto,
    class: "taylor, pade or least-squares, as the model needs",
    solves: ANY,
    order: "--order",
    options: ["order", "control"],
  },
  {
    name: "taylor",
    make: taylor,
    class: "explicit Taylor",
    solves: "initial value problems that are not stiff",
    order: "--order",
    options: ["order", "control"],
  },
  { name: "pade", make: pade, ...TWO_POINT, order: "--order, or ke + ki", options: ["order", "ke", "ki"] },
  { name: "implicit-taylor", make: implicitTaylor, ...TWO_POINT, order: "--order", options: ["order"] },
  {
    name: "two-halfstep",
    make: twoHalfstep,
    ...TWO_POINT,
    order: "--order, or the lesser of ke and ki; 1 more if they are equal and odd",
    options: ["order", "ke", "ki"],
  },
  {
    name: "weighted-taylor",
    make: weightedTaylor,
    ...TWO_POINT,
    order: "the highest degree of polynomial for which the weights are exact",
    options: ["explicit", "implicit"],
  },
  {
    name: "least-squares",
    make: leastSquares,
    class: "overdetermined collocation",
    solves: ANY,
    order: "--order, and 1 less for each index above 1",
    options: LEAST_SQUARES_OPTIONS,
  },
  {
    name: "spectral",
    make: spectral,
    class: "collocation after a reduction to index 1",
    solves: "small initial value problems, and smooth boundary value problems",
    order: "--order; with the default nodes, twice that at the ends of steps",
    options: ["order", "nodes"],
  },
  {
    name: "spline",
    make: spline,
    class: "collocation by smooth splines",
    solves: "initial value problems with derivatives up to the fourth and no derivative array",
    order: "9, and 1 less for each index above 2",
    options: ["order", "nodes"],
  },
  {
    name: "defect-correction",
    make: defectCorrection,
    class: "linearly implicit Euler steps, corrected",
    solves: "initial value problems with constant mass; above index 1, only with constant coefficients",
    order: "the lesser of --order and corrections + 1; above index 2, 1 less for each",
    options: ["order", "corrections"],
  },
  {
    name: "bdf",
    make: bdf,
    class: "backward differentiation",
    solves: "initial value problems up to index 2, and with fixed steps index 3",
    order: "--order; at index 3, 1 less in the first steps",
    options: BDF_OPTIONS,
  },
  {
    name: "direct-bdf",
    make: directBdf,
    class: "backward differentiation of higher derivatives",
    solves: "initial value problems of any index whose velocities are no unknowns of their own",
    order: "--order",
    options: MULTISTEP_OPTIONS,
  },
  {
    name: "modified-bdf",
    make: modifiedBdf,
    class: "backward differentiation with corrected accelerations",
    solves: "the same with derivatives up to the second, and constraints on positions",
    order: "--order",
    options: MULTISTEP_OPTIONS,
  },
  {
    name: "radau",
    make: radau,
    class: "implicit Runge-Kutta, Radau IIA",
    solves: UP_TO_INDEX_3,
    order: "2s - 1 with s stages; s at index 2, and s - 1 at index 3",
    options: STAGE_OPTIONS,
  },
  {
    name: "gauss",
    make: gauss,
    class: "implicit Runge-Kutta, Gauss",
    solves: "initial value problems up to index 2",
    order: "2s with s stages; for odd s, s + 1 at index 1 and s - 1 at index 2; for even s, 1 less",
    options: STAGE_OPTIONS,
  },
  {
    name: "runge-kutta",
    make: rungeKutta,
    class: "implicit Runge-Kutta, with a tableau of your own",
    solves: UP_TO_INDEX_3,
    order: "from the tableau and the index",
    options: RUNGE_KUTTA_OPTIONS,
  },
  {
    name: "general-linear",
    make: generalLinear,
    class: "Wright's general linear method",
    solves: UP_TO_INDEX_3,
    order: "2; 1 at index 3",
    options: GENERAL_LINEAR_OPTIONS,
  },
  { name: "completion", make: completion, class: "Adams, on the least-squares completion", ...ON_ARRAY },
  { name: "coordinate-partitioning", make: coordinatePartitioning, class: "Adams, in local coordinates", ...ON_ARRAY },
  {
    name: "min-norm-local",
    make: minNormLocal,
    class: "the shortest solution of each BDF step",
    ...LINEAR,
    options: ["order"],
  },
  {
    name: "min-norm-global",
    make: minNormGlobal,
    class: "the shortest solution of all Euler steps",
    ...LINEAR,
    options: [],
  },
  {
    name: "hem4",
    make: hem4,
    class: "half-explicit Runge-Kutta",
    solves: MECHANISMS,
    order: "4, or 3",
    options: ["order", "project"],
  },
  {
    name: "mexx",
    make: mexx,
    class: "half-explicit Euler steps, extrapolated",
    solves: MECHANISMS,
    order: "--order",
    options: ["order"],
  },
  { name: "rattle", make: rattle, class: "symplectic", solves: CONSERVATIVE, order: "2", options: [] },
  {
    name: "symmetric-multistep",
    make: symmetricMultistep,
    class: "explicit symmetric multistep",
    solves: CONSERVATIVE,
    order: "--order: 2, 4, 6 or 8",
    options: ["order", "parameters"],
  },
  {
    name: "delay-rk",
    make: delayRk,
    class: "continuous half-explicit Runge-Kutta",
    solves: "models of index 1 that are not stiff, with or without delays",
    order: "--order: 2, 3 or 4",
    options: DELAY_RK_OPTIONS,
  },
];

/** Each method checks its own options. */
export function methodNamed(option: string, name: string, options: object): Method {
  const entry = CATALOG.find((each) => each.name === name);
  if (entry) return entry.make(options as never);
  const known = CATALOG.map((each) => each.name);
  const advice = didYouMean(String(name), known) || `; there are ${listOf(known, known.length)}`;
  throw optionError(option, `unknown method ${typeof name === "string" ? name : shown(name)}${advice}`);
}

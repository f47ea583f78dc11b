import type { Problem } from "../../consistent/problem.js";
import type { BoundarySetup, Method, RunSetup, Stepper } from "../../integrate/method.js";
import { log2ToleranceOf } from "../../integrate/tolerance.js";
import { type Arithmetic, widthOf } from "../../numeric/arithmetic.js";
import type { NodeFamily } from "../../numeric/legendre.js";
import { tabulated } from "../../numeric/tabulated.js";
import { unitVector } from "../../numeric/vectors.js";
import { range } from "../../support/collections.js";
import { DaeError, optionError } from "../../support/errors.js";
import { checkChoice, checkOptionNames, checkWhole } from "../../support/options.js";
import { Basis } from "../basis.js";
import type { Ladder } from "../boundary/refinement.js";
import { solveBoundary } from "../boundary/stepper.js";
import { DenseCollocation, plainGroup } from "../dense.js";
import { MarchingStepper } from "../initial/marching.js";
import { Windows } from "../initial/windows.js";
import { Nodes } from "../nodes.js";
import { Sampler } from "../sampler.js";
import { degreeFor, type Scheme } from "../scheme.js";
import { type Reduction, reductionOf } from "./reduction.js";

/** The N nodes of the differential equations, and the N + 1 of the constraints: sets 1, 2 and 3 of Huang and Zhang (2013). */
const NODE_SETS = {
  "gauss-lobatto": ["gauss", "lobatto"],
  "lobatto-radau": ["lobatto", "radau"],
  "gauss-gauss": ["gauss", "gauss"],
} as const satisfies Record<string, readonly NodeFamily[]>;

export interface SpectralOptions {
  /** The degree N. Default: from the tolerance. */
  readonly order?: number;
  /** The nodes of the differential equations, and those of the constraints. Default: `"gauss-lobatto"`. */
  readonly nodes?: "gauss-lobatto" | "lobatto-radau" | "gauss-gauss";
}

const NAME = "spectral";
const HIGHEST_DEGREE = 400;
/** The check of a solution has a degree that is higher by this factor. */
const GROWTH = 1.3;
/** The most coefficients in doubles. The work goes with their cube. */
const MOST_UNKNOWNS = 2000;

/** Spectral collocation (Huang and Zhang 2013): one polynomial on a whole interval, on the model reduced to index 1. */
export function spectral(options: SpectralOptions = {}): Method {
  checkOptionNames(options, ["order", "nodes"]);
  checkWhole("order", options.order, 2, HIGHEST_DEGREE);
  checkChoice("nodes", options.nodes, Object.keys(NODE_SETS));
  return {
    name: NAME,
    // Only these nodes have both a Gauss quadrature, and the constraints at the end of a step.
    orderAt: () => options.order && options.order * ((options.nodes ?? "gauss-lobatto") === "gauss-lobatto" ? 2 : 1),
    adaptive: () => spectral(),
    prepareBoundary: (problem) => spectralBoundary(problem, options),
    prepare(problem) {
      const reduction = reductionOf(problem);
      return (setup) =>
        new MarchingStepper(problem, setup, new Windows(schemeOf(problem, reduction, setup, options), setup));
    },
  };
}

function spectralBoundary<T>(problem: Problem<T>, options: SpectralOptions): (setup: BoundarySetup<T>) => Stepper<T> {
  if (problem.system.isPiecewise)
    throw new DaeError("unsupported", "one polynomial cannot follow piecewise equations; use the method least-squares");
  const reduction = reductionOf(problem);
  return (setup) => {
    if (setup.fixedStep !== undefined)
      throw optionError(
        "step",
        "on a boundary value problem spectral takes the whole interval as one; give an order, or use the method least-squares",
      );
    const scheme = schemeOf(problem, reduction, { ...setup, ...setup.request }, options);
    const ladder: Ladder<T> = {
      first: { times: [setup.request.t, setup.end], degree: scheme.degree },
      isFixed: scheme.isDegreeGiven,
      next: ({ times, degree }) =>
        fits(scheme, scheme.higher(degree)) ? { times, degree: scheme.higher(degree) } : undefined,
    };
    return solveBoundary(NAME, problem, setup, ({ leaves }) => {
      if (leaves.some((leaf) => (reduction.renaming?.inOwn(leaf) ?? leaf).order > 1))
        throw new DaeError(
          "unsupported",
          "spectral takes no condition on so high a derivative; use the method least-squares",
        );
      return { scheme, ladder };
    });
  };
}

function schemeOf<T>(
  problem: Problem<T>,
  { formulation, layout, renaming, links, equations, constraints, differential }: Reduction<T>,
  setup: Pick<RunSetup<T>, "parameters" | "tolerance">,
  { order, nodes = "gauss-lobatto" }: SpectralOptions,
): Scheme<T> {
  const A = problem.arithmetic;
  const scheme: Scheme<T> = {
    problem,
    formulation,
    layout,
    renaming,
    isLinear: equations.isLinear,
    degree: order ?? degreeFor(log2ToleranceOf(A, setup)) + 2,
    isDegreeGiven: order !== undefined,
    higher: (degree) => Math.max(degree + 2, Math.round(GROWTH * degree)),
    guessNodes: (degree) => Nodes.of(A, NODE_SETS[nodes][1], degree + 1),
    discretize({ times, degree }, conditions) {
      const [rho, sigma] = NODE_SETS[nodes].map(
        (family, k) => new Sampler(equations, Nodes.of(A, family, degree + k), setup.parameters),
      );
      const bases = layout.orders.map(() => legendreBasis(A, degree));
      return new DenseCollocation({
        layout,
        times,
        bases,
        conditions,
        links,
        groups: [...(constraints.length > 0 ? [plainGroup(sigma, constraints)] : []), differential(rho)],
      });
    },
  };
  if (fits(scheme, scheme.degree)) return scheme;
  const message = `spectral is dense, and at degree ${scheme.degree} has no room for the ${layout.orders.length} unknowns of the reduced model; use the method auto`;
  throw new DaeError("limit", message);
}

/** Whether there is room for the check of a degree. */
function fits<T>({ problem, layout, higher }: Scheme<T>, degree: number): boolean {
  const count = layout.orders.length * (higher(degree) + 1);
  return degree <= HIGHEST_DEGREE && count * Math.sqrt(widthOf(problem.arithmetic)) <= MOST_UNKNOWNS;
}

function legendreBasis<T>(A: Arithmetic<T>, degree: number): Basis<T> {
  const unit = (i: number) => unitVector(A, degree + 1, i);
  return tabulated(A, `legendre ${degree}`, () => Basis.of(A, range(degree + 1).map(unit), 1));
}

import { figuresOf, type Problem } from "../../consistent/problem.js";
import type { BoundarySetup, Method, RunSetup, Stepper } from "../../integrate/method.js";
import { log2ToleranceOf } from "../../integrate/tolerance.js";
import { StateLayout } from "../../kernel/state-layout.js";
import { doubles } from "../../numeric/double.js";
import { NODE_FAMILIES, type NodeFamily } from "../../numeric/legendre.js";
import { largest } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { checkChoice, checkNumber, checkOptionNames, checkWhole } from "../../support/options.js";
import { solveBoundary } from "../boundary/stepper.js";
import { type Equations, equationsOf, smoothResiduals } from "../equations.js";
import { MarchingStepper } from "../initial/marching.js";
import { Windows } from "../initial/windows.js";
import { layoutHolding } from "../layouts.js";
import { Nodes } from "../nodes.js";
import { type NodeList, readNodes } from "../options.js";
import { Sampler } from "../sampler.js";
import { degreeFor, type Scheme } from "../scheme.js";
import { LeastSquares } from "./discretization.js";
import { FUNCTIONALS, type FunctionalName, functionalOf } from "./functional.js";
import { meshLadder } from "./meshes.js";

export interface LeastSquaresOptions {
  /** The degree N. Default: from the tolerance. */
  readonly order?: number;
  /** The collocation nodes: `"gauss"` (default), `"radau"`, `"lobatto"`, or with `order` a list of shares of a subinterval. */
  readonly nodes?: NodeFamily | NodeList;
  /** With `order`: how many nodes of a family. Default: N plus the highest order of derivative. */
  readonly points?: number;
  /** Default: `"I"`. */
  readonly functional?: FunctionalName;
  /** The weight of the conditions in the functional. Default: none; they hold exactly. */
  readonly boundaryWeight?: number;
  /** How many steps of an initial value problem are solved together, as one window. Default: 1. */
  readonly subintervals?: number;
}

export const LEAST_SQUARES_OPTIONS = ["order", "nodes", "points", "functional", "boundaryWeight", "subintervals"];

const NAME = "least-squares";
const HIGHEST_DEGREE = 200;
/** The check of a solution has so many degrees more: one of each parity. */
const HIGHER_BY = 2;
const LEAST_CONTROLLED_WEIGHT = 0.001;

/** Overdetermined least-squares collocation (Hanke, März and others 2017 to 2025), for initial and boundary value problems of any index. */
export function leastSquares(options: LeastSquaresOptions = {}): Method {
  checkOptions(options);
  return {
    name: NAME,
    orderAt: (index) => options.order && options.order - Math.max(0, index - 1),
    adaptive: () => leastSquares(),
    prepareBoundary: (problem) => leastSquaresBoundary(problem, options),
    prepare(problem) {
      const equations = equationsOf(problem, smoothResiduals(problem));
      const layout = new StateLayout(problem.layout.variables, problem.system.written.orders);
      return (setup) => {
        const scheme = schemeOf(problem, equations, layout, setup, options, false);
        return new MarchingStepper(problem, setup, new Windows(scheme, setup, options.subintervals));
      };
    },
  };
}

export function leastSquaresBoundary<T>(
  problem: Problem<T>,
  options: LeastSquaresOptions,
): (setup: BoundarySetup<T>) => Stepper<T> {
  const { residuals, orders } = problem.system.written;
  const equations = equationsOf(problem, residuals);
  if (options.subintervals !== undefined)
    throw optionError(
      "subintervals",
      "a boundary value problem has no windows; step sets the width of its subintervals",
    );
  return (setup) =>
    solveBoundary(NAME, problem, setup, ({ leaves }) => {
      // A value at an end means nothing unless it is continuous.
      const layout = layoutHolding({ ...problem.layout, orders }, leaves, 1);
      const freedoms = figuresOf(problem).degreesOfFreedom;
      // With no constraint on the continuous values, ordinary collocation is stable; and it finds layers far sooner.
      const isOrdinary =
        freedoms === layout.size - orders.length && Object.keys(options).every((name) => name === "order");
      const scheme = schemeOf(problem, equations, layout, { ...setup, ...setup.request }, options, isOrdinary);
      return { scheme, ladder: meshLadder(scheme, setup) };
    });
}

function schemeOf<T>(
  problem: Problem<T>,
  equations: Equations<T>,
  layout: StateLayout,
  setup: Pick<RunSetup<T>, "parameters" | "tolerance" | "fixedStep">,
  options: LeastSquaresOptions,
  isOrdinary: boolean,
): Scheme<T> {
  const A = problem.arithmetic;
  const { order, nodes = "gauss", points, functional = "I", boundaryWeight } = options;
  const highest = largest(layout.orders, 1);
  const degree = order ?? Math.max(highest + 2, degreeFor(log2ToleranceOf(A, setup)));
  if (degree < highest)
    throw optionError("order", `order must be at least ${highest}, the highest derivative here, not ${degree}`);
  if (setup.fixedStep === undefined && (boundaryWeight ?? 1) < LEAST_CONTROLLED_WEIGHT)
    throw optionError(
      "boundaryWeight",
      `a weight below ${LEAST_CONTROLLED_WEIGHT} needs a step, as no tolerance sees how little the conditions then hold`,
    );
  const family = NODE_FAMILIES.find((each) => each === nodes);
  const listed = family ? undefined : new Nodes(A, readNodes(nodes)(A));
  const surplus = (listed?.count ?? points ?? degree + (isOrdinary ? 0 : highest)) - degree;
  return {
    problem,
    formulation: "as written",
    layout,
    isLinear: equations.isLinear,
    degree,
    isDegreeGiven: order !== undefined,
    higher: (lower) => lower + HIGHER_BY,
    guessNodes: (of) => Nodes.of(A, "gauss", of + 1),
    discretize(level, conditions) {
      const places =
        listed && level.degree === degree ? listed : Nodes.of(A, family ?? "gauss", level.degree + surplus);
      return new LeastSquares({
        ...level,
        layout,
        conditions,
        sampler: new Sampler(equations, places, setup.parameters),
        weigh: functionalOf(A, functional, places),
        boundaryWeight: boundaryWeight === undefined ? undefined : A.number(boundaryWeight),
        isBalanced: setup.fixedStep === undefined || order === undefined,
      });
    },
  };
}

function checkOptions(options: LeastSquaresOptions): void {
  checkOptionNames(options, LEAST_SQUARES_OPTIONS);
  const { order, nodes, points, functional, boundaryWeight, subintervals } = options;
  checkWhole("order", order, 1, HIGHEST_DEGREE);
  checkWhole("points", points, 2, 3 * HIGHEST_DEGREE);
  checkWhole("subintervals", subintervals, 1);
  checkChoice("functional", functional, FUNCTIONALS);
  checkNumber("boundaryWeight", boundaryWeight, "a number above 0", (weight) => weight > 0);
  const isList = Array.isArray(nodes) || (typeof nodes === "string" && nodes.trim().startsWith("["));
  if (!isList) checkChoice("nodes", nodes, NODE_FAMILIES);
  if (isList && points !== undefined) throw optionError("points", "give points or a list of nodes, not both");
  const [option, count] = isList ? ["nodes", readNodes(nodes)(doubles).length] : ["points", points];
  if (count !== undefined && !(order !== undefined && count > order))
    throw optionError(
      option,
      `${count} nodes need an order below ${count}: with no more nodes than that, collocation diverges above index 1`,
    );
}

import type { Problem } from "../consistent/problem.js";
import type { Method, RunSetup } from "../integrate/method.js";
import { StateLayout } from "../kernel/state-layout.js";
import { type Arithmetic, type Vector, vectorOf, wholePower } from "../numeric/arithmetic.js";
import { doubles } from "../numeric/double.js";
import { writtenOrders } from "../structural/structure.js";
import { largest, range } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { checkChoice, checkOptionNames } from "../support/options.js";
import { pade } from "../taylor/implicit/methods.js";
import { Basis } from "./basis.js";
import { linearConditions } from "./conditions.js";
import { Curve } from "./curve.js";
import { DenseCollocation, plainGroup } from "./dense.js";
import { equationsOf } from "./equations.js";
import { gaussNewton } from "./gauss-newton.js";
import { type Advance, doubled } from "./initial/doubling.js";
import { type Marcher, MarchingStepper } from "./initial/marching.js";
import { Nodes } from "./nodes.js";
import { type NodeList, readNodes } from "./options.js";
import { Sampler } from "./sampler.js";
import { approximationOf } from "./scheme.js";

export interface SplineOptions {
  /** The degree, which is 9. */
  readonly order?: 9;
  /** The four nodes before the end of a step. Default: 0.9, 0.98, 0.999 and 0.9999, which are stable on constraints. */
  readonly nodes?: NodeList;
}

const DEGREE = 9;
/** The derivatives from 0 to below this are continuous. */
const SMOOTH = 5;
const STABLE_NODES = ["0.9", "0.98", "0.999", "0.9999"];
/** Nodes that are so close together amplify rounding errors by about 1e13. */
const SPARE_DIGITS = 15;

/** Collocation by splines of degree 9 with four continuous derivatives (Mahmoud, Ali and Gdeed). Its order is 9, or 11 less the index. */
export function spline(options: SplineOptions = {}): Method {
  checkOptionNames(options, ["order", "nodes"]);
  checkChoice("order", options.order, [DEGREE]);
  const inner = readNodes(options.nodes ?? STABLE_NODES);
  const shares = inner(doubles);
  if (shares.length !== SMOOTH - 1 || shares.some((s) => s === 0 || s === 1))
    throw optionError("nodes", `a spline takes four nodes between 0 and 1, not [${shares.join(", ")}]`);
  return {
    name: "spline",
    orderAt: (index) => Math.min(DEGREE, DEGREE + 2 - index),
    spareDigits: SPARE_DIGITS,
    adaptive: () => pade(),
    prepare(problem) {
      const A = problem.arithmetic;
      const marcherFor = splineMarchers(problem, new Nodes(A, [...inner(A), A.one]));
      return (setup) => new MarchingStepper(problem, setup, marcherFor(setup));
    },
  };
}

/** A step is the Taylor polynomial of degree 4 from the last, plus the multiples of s^5 to s^9 that meet the equations at the nodes. */
function splineMarchers<T>(problem: Problem<T>, nodes: Nodes<T>): (setup: RunSetup<T>) => Marcher<T> {
  const { arithmetic: A, system } = problem;
  const layout = new StateLayout(problem.layout.variables, writtenOrders(system.structure.signature));
  checkClass(problem, layout);
  const equations = equationsOf(problem, system.residuals);
  const polynomials = range(SMOOTH).map((k) => powerSeries(A, SMOOTH + k));
  const bases = layout.orders.map((order) => Basis.of(A, polynomials, order));
  const conditions = linearConditions(A, [], [], []);
  return ({ parameters, fixedStep }) => {
    const groups = [plainGroup(new Sampler(equations, nodes, parameters), range(equations.count))];
    const advance: Advance<T> = (from, to) => {
      const times = [from.t, to];
      const system = new DenseCollocation({ layout, times, bases, groups, conditions });
      const outcome = gaussNewton(system, Curve.ofJets(A, layout, times, from, SMOOTH - 1), { change: -Infinity });
      return outcome.status === "converged" ? approximationOf(outcome, problem.layout) : undefined;
    };
    return {
      formulation: system.formulation,
      order: DEGREE,
      stepsPerStride: fixedStep === undefined ? 2 : 1,
      jetLength: SMOOTH,
      trustsJets: true,
      stride(from, times) {
        if (fixedStep === undefined) return doubled(advance, from, times);
        const result = advance(from, times[1]);
        return result && { result };
      },
    };
  };
}

function checkClass<T>({ array }: Problem<T>, { orders }: StateLayout): void {
  const reason = array
    ? "diverges where the structure of the equations hides a constraint, and no combination of them brings it out"
    : largest(orders) >= SMOOTH && `takes derivatives up to order ${SMOOTH - 1}, not ${largest(orders)}`;
  if (reason) throw new DaeError("unsupported", `spline ${reason}; use the method auto or least-squares`);
}

/** The Legendre series of s^power. */
function powerSeries<T>(A: Arithmetic<T>, power: number): Vector<T> {
  const blank = new Curve(A, new StateLayout([""], [0]), [A.zero, A.one], DEGREE + 1);
  return Curve.through(blank, (_, s) => vectorOf(A, [wholePower(A, s, power)])).data;
}

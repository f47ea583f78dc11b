import { derivativeName } from "../../ad/format.js";
import { hasSwitches } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import { Clock } from "../../integrate/clock.js";
import type { BoundarySetup, Method, Node } from "../../integrate/method.js";
import { type Arithmetic, briefly } from "../../numeric/arithmetic.js";
import { isAllFinite } from "../../numeric/vectors.js";
import { isLinear } from "../../structural/jacobian.js";
import { DaeError, optionError } from "../../support/errors.js";
import { checkOptionNames, checkWhole } from "../../support/options.js";
import { type FirstOrderForm, firstOrderFormOf } from "../array/first-order.js";
import { HIGHEST_ORDER } from "../multistep/rules.js";
import { unfitError } from "../unfit.js";
import { COARSER, Companion } from "./companion.js";
import { globalSolution } from "./global.js";
import { localSolution } from "./local.js";
import { Reducer } from "./reduction.js";
import { GeneralizedStart } from "./start.js";
import { type Polygon, PolygonStepper } from "./stepper.js";
import { measureStrangeness } from "./strangeness.js";

export interface MinNormOptions {
  /** That of the BDF formula. With free components the error is of order 1 all the same. Default: 1. */
  readonly order?: number;
}

interface Solver {
  /** Whether the free components are 0, whatever comes later. */
  readonly isCausal: boolean;
  nodes<T>(A: Arithmetic<T>, reducer: Reducer<T>, start: Node<T>, times: Iterable<T>): Generator<Node<T>>;
}

/** Step control does not see which of the solutions a step follows. With no step given, it takes so many, and says how far off they are. */
const DEFAULT_STEPS = 1000;
const MOST_STEPS = 1e8;
/** As a share of the largest value. */
const ERROR_TO_WARN_OF = 0.1;

/** For a linear model with any number of equations: the solution whose free components are 0 (Seufer 2006). */
export function minNormLocal(options: MinNormOptions = {}): Method {
  checkOptionNames(options, ["order"]);
  const { order = 1 } = options;
  checkWhole("order", order, 1, HIGHEST_ORDER);
  return generalized("min-norm-local", { isCausal: true, nodes: (...given) => localSolution(...given, order) });
}

/** For the same: the solution of least L2 norm over the whole interval (Seufer 2006). */
export function minNormGlobal(options: Record<string, never> = {}): Method {
  checkOptionNames(options, []);
  return generalized("min-norm-global", {
    isCausal: false,
    nodes: (A, reducer, start, times) => globalSolution(A, reducer, start, [...times]),
  });
}

function generalized(name: string, solver: Solver): Method {
  const refuse = (reason: string): never => {
    throw new DaeError("unsupported", `${name} ${reason}`);
  };
  return {
    name,
    takesAnyShape: true,
    orderAt: () => 1,
    adaptive: () => refuse("has no error control; compare two lengths of step"),
    prepare: () => refuse("takes no steps of its own"),
    prepareBoundary(problem) {
      checkClass(name, problem);
      const form = firstOrderFormOf(problem);
      return (setup) => new PolygonStepper(form, polygonOf(name, form, setup, solver), setup.end, setup.tolerance);
    },
  };
}

function checkClass<T>(name: string, { system, layout }: Problem<T>): void {
  const { residuals, names, events, model, written } = system;
  const refuse = (reason: string) => unfitError(name, reason, "auto, if the model has one solution");
  const unfit = residuals.findIndex((residual) => hasSwitches([residual]) || !isLinear([residual]));
  if (unfit >= 0)
    throw refuse(`it takes equations that are smooth, and linear in the unknowns, which ${names[unfit]} is not`);
  if (events.length > 0) throw refuse(`it takes no events, such as that in ${events[0].name}`);
  if (model.sensitivities) throw refuse("it gives no sensitivities");
  const high = layout.orders.findIndex((order, j) => order > Math.max(1, written.orders[j]));
  if (high >= 0)
    throw refuse(
      `its solution has no derivatives beyond those in the equations, such as ${derivativeName(layout.variables[high], layout.orders[high])}`,
    );
}

function polygonOf<T>(name: string, form: FirstOrderForm<T>, setup: BoundarySetup<T>, solver: Solver): Polygon<T> {
  const A = form.problem.arithmetic;
  const { request, end, fixedStep } = setup;
  const { t, parameters, span } = request;
  if (A.isZero(A.sub(end, t))) throw optionError("time", `${name} needs an interval that is not empty`);
  const measured = measureStrangeness(form.problem, parameters, t, span);
  const [reducer, second] = [0, 1].map(() => new Reducer(form.problem, parameters, measured));
  const start = new GeneralizedStart(name, form, request, reducer.next(t));
  const step = fixedStep ?? A.div(A.abs(A.sub(end, t)), A.number(DEFAULT_STEPS));
  if (Math.abs(span) / A.toNumber(step) > MOST_STEPS)
    throw optionError("step", `the step is too short: a run may take at most ${MOST_STEPS} of them`);
  const solutionOf = (by: Reducer<T>, length: T) =>
    solver.nodes(A, by, { t, state: start.values }, timesOf(A, setup, length));
  const later = finite(A, solutionOf(reducer, step));
  const first: Node<T> = later.next().value;
  const state = solver.isCausal || measured.strangeness.differential === 0 ? start.values : start.beside(first.state);
  const companion = new Companion(A, first, solutionOf(second, A.mul(step, A.number(COARSER))));
  const finish = () => {
    for (const each of [reducer, second]) each.release();
    return [
      reducer.warning,
      start.warningFor(state, first.state),
      roughnessOf(A, companion, fixedStep !== undefined),
    ].filter((warning) => warning !== undefined);
  };
  return { start: { t, state }, first, later: companion.beside(later), finish };
}

function* timesOf<T>(A: Arithmetic<T>, { request, end }: BoundarySetup<T>, step: T): Generator<T> {
  const clock = new Clock(A, request.t, end, step);
  for (let t: T | undefined = request.t; !clock.isEnd(t); yield t) {
    t = clock.next(t, 1);
    if (t === undefined) throw optionError("step", "the step is too short to advance t");
  }
}

function* finite<T>(A: Arithmetic<T>, nodes: Iterable<Node<T>>): Generator<Node<T>> {
  for (const node of nodes) {
    const t = A.toNumber(node.t);
    if (isAllFinite(A, node.state)) yield node;
    else throw new DaeError("step-too-large", `the step to t = ${t} has no finite solution. Try a shorter step`, { t });
  }
}

function roughnessOf<T>(A: Arithmetic<T>, { error, size }: Companion<T>, isStepGiven: boolean): string | undefined {
  const estimate = `by about ${briefly(A, error, 1)}`;
  if (A.less(A.mul(A.number(ERROR_TO_WARN_OF), size), error))
    return `the steps are too long: the result is wrong ${estimate}, or by more`;
  return isStepGiven
    ? undefined
    : `this method has no error control: its ${DEFAULT_STEPS} steps are wrong ${estimate}. The error falls in proportion to the option step`;
}

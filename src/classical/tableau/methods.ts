import type { Problem } from "../../consistent/problem.js";
import type { Method, RunSetup, Stepper } from "../../integrate/method.js";
import { log2ToleranceOf } from "../../integrate/tolerance.js";
import { cached, lazy } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { checkChoice, checkOptionNames, checkWhole } from "../../support/options.js";
import { countOf, rounded } from "../../support/wording.js";
import { pade } from "../../taylor/implicit/methods.js";
import { correctors } from "../corrector.js";
import { Form } from "../form.js";
import type { Judge } from "../judge.js";
import { type GridOption, readGrid } from "../options.js";
import { ClassicalStepper } from "../stepper.js";
import { unfitError } from "../unfit.js";
import { CollocationFormula } from "./collocation-formula.js";
import { NordsieckFormula } from "./nordsieck-formula.js";
import { type ButcherTableau, type KnownTableau, readTableau } from "./own-tableau.js";
import { Polynomials } from "./polynomials.js";
import { schemeOf } from "./scheme.js";
import type { Bound } from "./step.js";
import { SubdividedFormula } from "./subdivided-formula.js";
import { type Coefficients, collocationAt, STARTERS, WRIGHT } from "./tableau.js";
import { isNear, orderAtIndex } from "./theory.js";

export interface StageOptions extends GridOption {
  /** Default: from the tolerance, and 3 for fixed steps. */
  readonly stages?: number;
  /** In place of `stages`: the order on ODEs. */
  readonly order?: number;
}

export interface RungeKuttaOptions extends ButcherTableau, GridOption {}

export interface GeneralLinearOptions extends GridOption {
  /** Where h y' and h² y'' at the start come from. Default: "taylor". */
  readonly starter?: "taylor" | "forward" | "backward" | "ode";
}

export const STAGE_OPTIONS = ["stages", "order", "steps"];
export const RUNGE_KUTTA_OPTIONS = ["a", "b", "c", "steps"];
export const GENERAL_LINEAR_OPTIONS = ["starter", "steps"];
const HIGHEST_INDEX = 3;
const FIXED_STAGES = 3;
/** The order conditions are checked in doubles, which leave about this much of exact ones. */
const VISIBLE_FLAW = 1e-13;
/** The tables of more would take minutes. */
const MOST_STAGES = 100;
/** The best number of stages grows by two for this many bits of tolerance. */
const BITS_PER_PAIR = 13;
/** The splitting loses this many digits for each stage, and works while it keeps all but these. */
const [LOST_PER_STAGE, BEARABLE_LOSS] = [0.58, 9];

/** Radau IIA (Ehle 1969; Hairer and Wanner 1996), of order 2s - 1 with s stages. It is L-stable, and takes any index up to 3. */
export function radau(options: StageOptions = {}): Method {
  return collocation("radau", options);
}

/** Gauss's collocation (Butcher 1964), of order 2s. It is symmetric and symplectic, and damps nothing. */
export function gauss(options: StageOptions = {}): Method {
  return collocation("gauss", options);
}

/** An implicit Runge-Kutta method from its tableau. */
export function rungeKutta(options: RungeKuttaOptions): Method {
  checkOptionNames(options, RUNGE_KUTTA_OPTIONS);
  const tableau = readTableau(options);
  return withTableaus("runge-kutta", options, tableau, () => tableau);
}

/** Wright's (2002) general linear method of order 2, whose stages are solved one by one (Schulz 2003). */
export function generalLinear(options: GeneralLinearOptions = {}): Method {
  checkOptionNames(options, GENERAL_LINEAR_OPTIONS);
  const { starter = "taylor" } = options;
  checkChoice("starter", starter, ["taylor", ...Object.keys(STARTERS)]);
  const name = "general-linear";
  return {
    name,
    takesParts: true,
    prefersParts: true,
    hasMemory: true,
    grid: readGrid(options),
    orderAt: (index) => Math.min(2, 4 - index) - Number(starter === "ode" && index > 1),
    adaptive: () => pade(),
    prepare(problem) {
      const form = new Form(problem);
      form.checkIndex(name, HIGHEST_INDEX);
      const [scheme, first] = [WRIGHT, STARTERS[starter === "taylor" ? "forward" : starter]].map((each) =>
        bind(form, each, 3),
      );
      const polynomials = new Polynomials(problem.arithmetic, scheme);
      const starting = { usesSeries: starter === "taylor", starter: first };
      return (setup) =>
        new ClassicalStepper(
          form,
          setup,
          (from, judge) => new NordsieckFormula(form, from, judge, scheme, polynomials, starting),
        );
    },
  };
}

const collocationTableaus = new Map<string, KnownTableau>();

function collocationTableau(family: "radau" | "gauss", count: number): KnownTableau {
  const isRadau = family === "radau";
  return cached(collocationTableaus, family + count, () => ({
    coefficients: collocationAt(family, count),
    stages: count,
    order: 2 * count - Number(isRadau),
    stageOrder: count,
    atInfinity: isRadau ? 0 : (-1) ** count,
    isStifflyAccurate: isRadau,
    isCollocation: true,
  }));
}

function collocation(family: "radau" | "gauss", options: StageOptions): Method {
  checkOptionNames(options, STAGE_OPTIONS);
  const stages = stagesIn(family, options);
  const tableauFor = (log2Tolerance: number) =>
    collocationTableau(family, stages ?? Math.min(MOST_STAGES - 1, 3 + 2 * Math.round(-log2Tolerance / BITS_PER_PAIR)));
  const method = withTableaus(family, options, collocationTableau(family, stages ?? FIXED_STAGES), tableauFor);
  return { ...method, spareDigits: Math.max(0, Math.ceil((stages ?? 0) * LOST_PER_STAGE - BEARABLE_LOSS)) };
}

function stagesIn(family: string, { stages, order }: StageOptions): number | undefined {
  checkWhole("stages", stages, 1, MOST_STAGES);
  checkWhole("order", order, 1, 2 * MOST_STAGES);
  if (order === undefined) return stages;
  if (stages !== undefined) throw optionError("order", "give order or stages, not both");
  if ((order % 2 === 1) === (family === "radau")) return Math.ceil(order / 2);
  throw optionError(
    "order",
    `the order of ${family} is ${family === "radau" ? "odd, 2s - 1" : "even, 2s"} with s stages, and not ${order}`,
  );
}

function withTableaus(
  name: string,
  options: GridOption,
  fixed: KnownTableau,
  controlled: (log2Tolerance: number) => KnownTableau,
): Method {
  return {
    name,
    takesParts: true,
    // Parts turn the unknowns in them into algebraic ones, which cost other methods their order.
    prefersParts: fixed.isStifflyAccurate,
    grid: readGrid(options),
    orderAt: (index) => orderAtIndex(fixed, index),
    adaptive: () => pade(),
    prepare<T>(problem: Problem<T>) {
      const form = new Form(problem);
      form.checkIndex(name, HIGHEST_INDEX);
      const prepared = new Map<KnownTableau, (setup: RunSetup<T>) => Stepper<T>>();
      return (setup: RunSetup<T>) => {
        const tableau = setup.fixedStep === undefined ? controlled(log2ToleranceOf(problem.arithmetic, setup)) : fixed;
        return cached(prepared, tableau, () => steppersOf(name, form, tableau))(setup);
      };
    },
  };
}

function steppersOf<T>(name: string, form: Form<T>, tableau: KnownTableau): (setup: RunSetup<T>) => Stepper<T> {
  const A = form.problem.arithmetic;
  const scheme = bind(form, tableau.coefficients, tableau.stages);
  const polynomials = tableau.isCollocation && new Polynomials(A, scheme);
  const order = Math.max(1, orderAtIndex(tableau, Math.min(form.index, 1)));
  const newFormula = (from: RunSetup<T>, judge: Judge<T>) =>
    polynomials
      ? new CollocationFormula(form, from, judge, scheme, polynomials)
      : new SubdividedFormula(form, from, judge, scheme, order);
  const leavesConstraints = form.index > 0 && !tableau.isStifflyAccurate;
  return (setup) =>
    new ClassicalStepper(form, setup, newFormula, { leavesConstraints, doubts: doubtsOf(name, form, tableau, setup) });
}

/** What is known against a tableau on a model. Under error control, that it does not converge is a refusal. */
function doubtsOf<T>(name: string, { index, problem }: Form<T>, tableau: KnownTableau, setup: RunSetup<T>): string[] {
  const { stages, atInfinity, flaw = 0 } = tableau;
  const remedy = name === "radau" ? "radau with more stages" : "radau";
  const subject = `at index ${index}, ${name} with ${countOf(stages, "stage")}`;
  const diverging = orderAtIndex(tableau, index) < 1 && `${subject} diverges in the algebraic unknowns`;
  if (setup.fixedStep !== undefined)
    return diverging ? [`${diverging}, so shorter steps do not make them right; ${remedy} converges`] : [];
  const undamped =
    index > 2 && isNear(Math.abs(atInfinity), 1) && `${subject} does not damp the errors of the multipliers`;
  const reason = diverging || undamped;
  if (reason) throw unfitError(name, reason, remedy);
  const isVisible = flaw > Math.max(VISIBLE_FLAW, 2 ** log2ToleranceOf(problem.arithmetic, setup));
  return isVisible
    ? [
        `the tableau meets its order conditions only to ${rounded(flaw, 1)}, and the result may be no better; give its entries as formulas`,
      ]
    : [];
}

function bind<T>(form: Form<T>, coefficients: Coefficients, count: number): Bound<T> {
  const scheme = schemeOf(form.problem.arithmetic, coefficients, count);
  const blocks = scheme.blocksFor(form.orders.length);
  const prepared = lazy(() => correctors(form, blocks, true));
  return { ...scheme, blocks, newCorrector: (parameters) => prepared()(parameters) };
}

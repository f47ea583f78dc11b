import { radau } from "../classical/tableau/methods.js";
import { LEAST_SQUARES_OPTIONS, leastSquaresBoundary } from "../collocation/least-squares/method.js";
import type { Problem } from "../consistent/problem.js";
import type { Method, RunSetup, Stepper } from "../integrate/method.js";
import type { Solution } from "../integrate/solution.js";
import type { Model } from "../model/model.js";
import { lazy } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { checkOptionNames } from "../support/options.js";
import { explicitSteppers, type TaylorOptions, taylor } from "../taylor/explicit.js";
import { implicitCost } from "../taylor/implicit/cost.js";
import { implicitSteppers } from "../taylor/implicit/stepper.js";
import { PADE } from "../taylor/implicit/weights.js";
import { SwitchingStepper } from "../taylor/switching.js";
import type { Digits, NumeralFor } from "./options.js";
import { SOLVE_OPTIONS, type SolveOptions } from "./options.js";
import { compile as compileWith, type Solver } from "./solver.js";

/**
 * The method that suits the model: explicit Taylor steps, and Padé steps where it is stiff or needs the derivative
 * array, which at index 1 gets Radau steps; for a boundary value problem, least-squares collocation. A result's `method` says which it has used. An `order`, residual control or fixed steps leave it no room to change.
 */
export function auto(options: TaylorOptions = {}): Method {
  const foreign = Object.keys(options ?? {}).find((name) => LEAST_SQUARES_OPTIONS.includes(name) && name !== "order");
  if (foreign)
    throw optionError(foreign, `auto has no option ${foreign}; name a method that has, such as least-squares`);
  const explicitOnly = taylor(options);
  return {
    name: "taylor",
    takesParts: true,
    orderAt: explicitOnly.orderAt,
    adaptive: () => auto(),
    prepareBoundary: (problem) => leastSquaresBoundary(problem, { order: options.order }),
    prepare<T>(problem: Problem<T>): (setup: RunSetup<T>) => Stepper<T> {
      if (options.order !== undefined || options.control === "residual") return explicitOnly.prepare(problem);
      const implicit = lazy(() => implicitSteppers(problem, PADE));
      if (problem.array) return onArray(problem, implicit);
      const steppers = {
        explicit: explicitSteppers(problem),
        implicit: (setup: RunSetup<T>) => implicit()(setup),
        cost: lazy(() => implicitCost(problem)),
      };
      return (setup) =>
        setup.fixedStep === undefined ? new SwitchingStepper(problem, steppers, setup) : steppers.explicit(setup);
    },
  };
}

/** Padé steps factor the whole array. At index 1, Radau's need only the equations themselves. */
function onArray<T>(problem: Problem<T>, implicit: () => (setup: RunSetup<T>) => Stepper<T>) {
  const collocating = lazy(() => radau().prepare(problem));
  return (setup: RunSetup<T>): Stepper<T> => {
    const collocates = problem.array?.index === 1 && setup.fixedStep === undefined;
    return Object.assign((collocates ? collocating : implicit)()(setup), { method: collocates ? "radau" : "pade" });
  };
}

/** Analyses a model and generates its code, once for any number of runs. */
export function compile<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  options: SolveOptions<D> = {},
): Solver<Name, NumeralFor<D>> {
  checkOptionNames(options, SOLVE_OPTIONS);
  return compileWith(model, { ...options, method: options.method ?? auto() });
}

/** Solves a model. Bad input throws; a run that cannot go on returns what it has, with its reason. */
export function solve<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  options: SolveOptions<D> = {},
): Solution<Name, NumeralFor<D>> {
  return compile(model, options).solve();
}

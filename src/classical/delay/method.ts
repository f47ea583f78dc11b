import type { Method } from "../../integrate/method.js";
import { optionError } from "../../support/errors.js";
import { checkChoice, checkOptionNames } from "../../support/options.js";
import { taylor } from "../../taylor/explicit.js";
import { PATIENCE } from "../mechanics/one-step.js";
import { ClassicalStepper } from "../stepper.js";
import { ContinuousFormula, planOf } from "./formula.js";
import { leadingTermOf } from "./leading-term.js";
import { SCHEMES } from "./schemes.js";

export interface DelayRkOptions {
  /** A tableau with its continuous extension. Default: the first of that order. */
  readonly scheme?: "midpoint" | "heun" | "rk4-nce2" | "rk4-nce3";
  /** 2, 3 or 4. Default: that of the scheme, or else 4. */
  readonly order?: number;
}

export const DELAY_RK_OPTIONS = ["order", "scheme"];

/** Continuous half-explicit Runge-Kutta methods (Linh and Truong 2020), for models of index 1 that are not stiff, with or without delays. */
export function delayRk(options: DelayRkOptions = {}): Method {
  checkOptionNames(options, DELAY_RK_OPTIONS);
  checkChoice("scheme", options.scheme, Object.keys(SCHEMES));
  checkChoice("order", options.order, [2, 3, 4]);
  const candidates = options.scheme === undefined ? Object.values(SCHEMES) : [SCHEMES[options.scheme]];
  const wanted = options.order ?? candidates[candidates.length - 1].order;
  const scheme = candidates.find(({ order }) => order === wanted);
  if (!scheme) throw optionError("order", `${options.scheme} has order ${candidates[0].order}, not ${wanted}`);
  return {
    name: "delay-rk",
    orderAt: () => scheme.order,
    adaptive: () => taylor(),
    prepare(problem) {
      const [form, plan] = [leadingTermOf("delay-rk", problem), planOf(problem.arithmetic, scheme)];
      return (setup) =>
        new ClassicalStepper(form.roles, setup, (from, judge) => new ContinuousFormula(form, from, judge, plan), {
          patience: PATIENCE,
        });
    },
  };
}

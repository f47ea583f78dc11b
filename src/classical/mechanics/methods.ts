import type { Expr } from "../../ad/expr.js";
import type { Method } from "../../integrate/method.js";
import { optionError } from "../../support/errors.js";
import { checkBoolean, checkChoice, checkOptionNames, checkWhole } from "../../support/options.js";
import { taylor } from "../../taylor/explicit.js";
import { type List, readList } from "../options.js";
import { ClassicalStepper } from "../stepper.js";
import { ExtrapolationFormula, MOST_ROWS } from "./extrapolation.js";
import { HalfExplicitFormula } from "./half-explicit.js";
import { conservativeFormOf, halfExplicitFormOf } from "./mechanism.js";
import { PATIENCE } from "./one-step.js";
import { SymmetricFormula } from "./symmetric.js";
import { checkRootCondition, symmetricWeights } from "./symmetric-weights.js";

export interface Hem4Options {
  /** 4, or 3 for the method of three stages. Default: 4. */
  readonly order?: number;
  /** Whether each step ends on the constraints of the positions. Default: under error control, and not with fixed steps. */
  readonly project?: boolean;
}

export interface MexxOptions {
  /** The rows of the extrapolation. Default: chosen in each step, and 6 for fixed steps. */
  readonly order?: number;
}

export interface SymmetricMultistepOptions {
  /** 2, 4, 6 or 8. Default: that of the parameters, or else 6. */
  readonly order?: number;
  /** The order/2 - 1 numbers a in ρ(ζ) = (ζ - 1)² Π (ζ² + 2 a ζ + 1). */
  readonly parameters?: List;
}

const FIXED_ROWS = 6;
const DEFAULT_PARAMETERS: Record<number, List> = { 4: "[0]", 6: "[-0.7, 0.4]", 8: "[-0.8, -0.4, 0.7]" };

/** Half-explicit Runge-Kutta methods (Brasey and Hairer 1993), for mechanisms and for index 2, where they are not stiff. */
export function hem4(options: Hem4Options = {}): Method {
  checkOptionNames(options, ["order", "project"]);
  const { order = 4, project } = options;
  checkChoice("order", order, [3, 4]);
  checkBoolean("project", project);
  return {
    name: "hem4",
    orderAt: () => order,
    adaptive: () => taylor(),
    prepare(problem) {
      const mechanism = halfExplicitFormOf("hem4", problem);
      return (setup) => {
        const projects = project ?? setup.fixedStep === undefined;
        return new ClassicalStepper(
          mechanism.roles,
          setup,
          (from, judge) => new HalfExplicitFormula(mechanism, from, judge, order, projects),
          { patience: PATIENCE },
        );
      };
    },
  };
}

/** The extrapolated half-explicit Euler method (Lubich, Nowak, Pöhle and Engstler 1992), for the same models. */
export function mexx(options: MexxOptions = {}): Method {
  checkOptionNames(options, ["order"]);
  checkWhole("order", options.order, 2, MOST_ROWS);
  return {
    name: "mexx",
    orderAt: () => options.order ?? FIXED_ROWS,
    adaptive: () => taylor(),
    prepare(problem) {
      const mechanism = halfExplicitFormOf("mexx", problem);
      return (setup) => {
        const order = options.order ?? (setup.fixedStep === undefined ? undefined : FIXED_ROWS);
        return new ClassicalStepper(
          mechanism.roles,
          setup,
          (from, judge) => new ExtrapolationFormula(mechanism, from, judge, order),
          { sight: 2 },
        );
      };
    },
  };
}

/** RATTLE (Andersen 1983): symplectic, of order 2, with fixed steps, for forces that depend on no velocity. */
export function rattle(options: Record<string, never> = {}): Method {
  checkOptionNames(options, []);
  return symmetricMethod("rattle", []);
}

/** Explicit multistep methods that keep energy and momentum over long times (Console, Hairer and Lubich 2013), for the same models. */
export function symmetricMultistep(options: SymmetricMultistepOptions = {}): Method {
  checkOptionNames(options, ["order", "parameters"]);
  checkChoice("order", options.order, [2, 4, 6, 8]);
  const given = options.parameters ?? DEFAULT_PARAMETERS[options.order ?? 6];
  const parameters = given === undefined ? [] : readList("parameters", given);
  const count = options.order === undefined ? Math.min(3, parameters.length) : options.order / 2 - 1;
  if (parameters.length !== count)
    throw optionError("parameters", `order ${2 * count + 2} takes ${count} parameters, not ${parameters.length}`);
  checkRootCondition(parameters);
  return symmetricMethod("symmetric-multistep", parameters);
}

/** It takes any parameters. */
export function symmetricMethod(name: "rattle" | "symmetric-multistep", parameters: readonly Expr[]): Method {
  return {
    name,
    hasMemory: name !== "rattle",
    orderAt: () => 2 * parameters.length + 2,
    adaptive: () => taylor(),
    prepare(problem) {
      const mechanism = conservativeFormOf(name, problem);
      const weights = symmetricWeights(problem.arithmetic, parameters);
      return (setup) => {
        const step = setup.fixedStep;
        if (step === undefined)
          throw optionError(
            "step",
            `${name} keeps its invariants only with steps of one length; give it, with --step or the option step`,
          );
        const plan = { weights, isRattle: name === "rattle", step };
        return new ClassicalStepper(
          mechanism.roles,
          setup,
          (from, judge) => new SymmetricFormula(mechanism, from, judge, plan),
          { patience: PATIENCE },
        );
      };
    },
  };
}

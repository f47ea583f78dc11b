import type { Method } from "../integrate/method.js";
import { optionError } from "../support/errors.js";
import { checkBoolean, checkOptionNames, checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import { pade } from "../taylor/implicit/methods.js";
import { BoundStep, type StepFunction } from "./step.js";
import { CustomStepper } from "./stepper.js";

export interface MethodDefinition {
  readonly name: string;
  /** The order that it claims. Step control relies on it, and `checkOrder` tests it. */
  readonly order: number;
  readonly step: StepFunction;
  /** Whether the end of each step is projected onto all constraints. Default: true. */
  readonly project?: boolean;
}

const HIGHEST_ORDER = 100;

/** A method from one step of it on an ODE. It then solves DAEs of any index, with step control, events and dense output. */
export function defineMethod(definition: MethodDefinition): Method {
  checkOptionNames(definition, ["name", "order", "step", "project"]);
  const { name, order, step, project = true } = definition;
  if (typeof name !== "string" || !/^[\p{L}\p{N}][^\p{C}]*$/u.test(name))
    throw optionError("name", `name must be a line of text that begins with a letter or a digit, not ${shown(name)}`);
  if (order === undefined) throw optionError("order", `give the order of ${name}`);
  checkWhole("order", order, 1, HIGHEST_ORDER);
  if (typeof step !== "function") throw optionError("step", `step must be a function, not ${shown(step)}`);
  checkBoolean("project", project);
  return {
    name,
    takesParts: true,
    orderAt: () => order,
    adaptive: () => pade(),
    prepare(problem) {
      const bound = new BoundStep(problem, name, step, project);
      return (setup) => new CustomStepper(bound, order, setup);
    },
  };
}

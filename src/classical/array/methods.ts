import { figuresOf } from "../../consistent/problem.js";
import type { Method } from "../../integrate/method.js";
import { log2ToleranceOf } from "../../integrate/tolerance.js";
import { checkLimit } from "../../support/limits.js";
import { checkOptionNames, checkWhole } from "../../support/options.js";
import { pade } from "../../taylor/implicit/methods.js";
import { type GridOption, readGrid } from "../options.js";
import { Roles, slotsBeyond } from "../roles.js";
import { ClassicalStepper } from "../stepper.js";
import { AdamsFormula } from "./adams.js";
import { type FirstOrderForm, firstOrderFormOf } from "./first-order.js";

export interface AdamsOptions extends GridOption {
  /** That of both Adams formulas. Default: from the tolerance, and 5 for fixed steps. */
  readonly order?: number;
}

export const ADAMS_OPTIONS = ["order", "steps"];
/** The regions of stability shrink fast with the order. */
const [FIXED_ORDER, HIGHEST_CHOSEN, HIGHEST_ORDER] = [5, 10, 12];
const BITS_PER_ORDER = 5;

/** Adams's method on the least-squares completion of the derivative array (Campbell and Moore 1995; Yeomans 1997). Nothing stops drift. */
export function completion(options: AdamsOptions = {}): Method {
  return adams("completion", false, options);
}

/** The same in local coordinates, with the other values solved for, so that all constraints hold (Campbell and Moore 1995). */
export function coordinatePartitioning(options: AdamsOptions = {}): Method {
  return adams("coordinate-partitioning", true, options);
}

function adams(name: string, isPartitioned: boolean, options: AdamsOptions): Method {
  checkOptionNames(options, ADAMS_OPTIONS);
  checkWhole("order", options.order, 1, HIGHEST_ORDER);
  return {
    name,
    hasMemory: true,
    grid: readGrid(options),
    orderAt: () => options.order ?? FIXED_ORDER,
    adaptive: () => pade(),
    prepare(problem) {
      const form = firstOrderFormOf(problem);
      checkLimit("arrayRows", form.state.size * (figuresOf(problem).index + 1));
      const roles = rolesIn(form);
      return (setup) => {
        const chosen = Math.min(
          HIGHEST_CHOSEN,
          2 + Math.round(-log2ToleranceOf(problem.arithmetic, setup) / BITS_PER_ORDER),
        );
        const plan = { order: options.order ?? (setup.fixedStep === undefined ? chosen : FIXED_ORDER), isPartitioned };
        const stepper = new ClassicalStepper(
          roles,
          setup,
          (from, judge) => new AdamsFormula(roles, form, from, judge, plan),
        );
        return Object.assign(stepper, { formulation: "derivative array" as const });
      };
    },
  };
}

/** All of y is as accurate as the steps, whatever the index. Only a higher derivative that a result asks for is not. */
function rolesIn<T>({ original: problem, state }: FirstOrderForm<T>): Roles<T> {
  const { slots } = problem.layout;
  const isBeyond = slotsBeyond(problem, problem.system.written.orders);
  const isControlled = slots.map(({ unknown, order }, slot) => order <= state.orders[unknown] || isBeyond[slot]);
  return new Roles(problem, isBeyond, isControlled);
}

import type { Problem } from "../consistent/problem.js";
import type { Method, RunSetup, Stepper } from "../integrate/method.js";
import { log2ToleranceOf } from "../integrate/tolerance.js";
import type { Program } from "../kernel/program.js";
import { widthOf } from "../numeric/arithmetic.js";
import { cachedRecent } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { checkOptionNames, checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import { MOST_SPARE_BITS } from "./expander.js";
import { ExplicitStepper, FAR_SIGHTED_ORDER } from "./explicit-stepper.js";
import { implicitSteppers } from "./implicit/stepper.js";
import { PADE } from "./implicit/weights.js";
import { type Scheme, schemeOf } from "./scheme.js";
import { usualOrder } from "./step-size.js";

export interface TaylorOptions {
  /** The order of convergence. Default: chosen from the tolerance. */
  readonly order?: number;
  /** With "residual", the equations and hidden constraints also hold to the tolerance between the steps. Default: "error". */
  readonly control?: "error" | "residual";
}

/** For each double's worth of digits. */
const HIGHEST_ORDER = 200;
/** On a derivative array each order adds a level, and an explicit step is the two-point formula with ki = 0. */
const ARRAY_ORDER = 12;
const MOST_SCHEMES = 32;
/** What counts as a small model, and the order beyond which its steps need a guard against cancellation. */
const SMALL = { instructions: 500, highestOrder: 30 };

/**
 * The projected explicit Taylor method (Pryce 1998; Corless and Ilie 2008), for models of any index that are not stiff.
 * At order p it runs Pryce's stages up to p - 1.
 */
export function taylor(options: TaylorOptions = {}): Method {
  checkOptionNames(options, ["order", "control"]);
  const { order, control = "error" } = options;
  checkWhole("order", order, 1);
  if (control !== "error" && control !== "residual")
    throw optionError("control", `control must be "error" or "residual", not ${shown(control)}`);
  return {
    name: "taylor",
    takesParts: true,
    orderAt: () => order,
    adaptive: () => taylor(),
    prepare(problem) {
      const width = widthOf(problem.arithmetic);
      checkWhole("order", order, 1, HIGHEST_ORDER * Math.max(1, width - 1));
      if (!problem.array) return explicitSteppers(problem, order, control === "residual");
      if (control === "residual")
        throw new DaeError(
          "unsupported",
          "residual control needs the offsets of structural analysis, which a derivative array lacks",
        );
      return implicitSteppers(problem, PADE.weights(order ?? ARRAY_ORDER * width, 0));
    },
  };
}

/** Does the work that all runs of a problem share. */
export function explicitSteppers<T>(
  problem: Problem<T>,
  order?: number,
  controlsResidual = false,
): (setup: RunSetup<T>) => ExplicitStepper<T> {
  // Compiles now, and not within the first run.
  const { program } = problem.kernels();
  const schemes = new Map<number, Scheme<T>>();
  return (setup) => {
    if (controlsResidual && setup.fixedStep !== undefined)
      throw optionError("step", "fixed steps leave no room for residual control");
    const stepperAt = (p: number) =>
      new ExplicitStepper(
        cachedRecent(schemes, MOST_SCHEMES, p, () => schemeOf(problem, p)),
        setup,
        controlsResidual,
      );
    if (order !== undefined) return stepperAt(order);
    const A = problem.arithmetic;
    const span = Math.abs(A.toNumber(A.sub(setup.end, setup.start.t)));
    return stepperAt(orderOver(span, orderFor(log2ToleranceOf(A, setup), program), stepperAt));
  };
}

/** A very high order is lowered, if one step then still covers the span. Twice the order gains a factor of 16 or so. */
function orderOver<T>(span: number, best: number, stepperAt: (order: number) => Stepper<T>): number {
  for (let order = Math.ceil(best / 4); order > FAR_SIGHTED_ORDER && order < 0.75 * best; order *= 2) {
    const probe = stepperAt(order);
    const step = probe.suggest();
    probe.finish();
    if (step >= span) return order;
    if (32 * step < span) break;
  }
  return best;
}

/**
 * In a small model the series are cheap beside the rest of a step. So its order is as high as keeps a step, which is
 * its aim to the power 1/p times the radius of convergence, within half of that.
 */
function orderFor(log2Tolerance: number, { recurrence }: Program): number {
  const order = usualOrder(log2Tolerance);
  if (recurrence.length > SMALL.instructions) return order;
  return Math.max(order, Math.min(SMALL.highestOrder, Math.floor(MOST_SPARE_BITS - log2Tolerance)));
}

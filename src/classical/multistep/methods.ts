import { valueOfConstant } from "../../ad/evaluate.js";
import { derivativeName } from "../../ad/format.js";
import type { Method } from "../../integrate/method.js";
import { doubles } from "../../numeric/double.js";
import { largest } from "../../support/collections.js";
import { optionError } from "../../support/errors.js";
import { checkOptionNames, checkWhole } from "../../support/options.js";
import { pade } from "../../taylor/implicit/methods.js";
import { correctors } from "../corrector.js";
import { Form } from "../form.js";
import { type GridOption, type List, readGrid, readList } from "../options.js";
import { blockOfOne } from "../stages.js";
import { ClassicalStepper } from "../stepper.js";
import { unfitError } from "../unfit.js";
import { MultistepFormula, type Plan } from "./formula.js";
import { HIGHEST_MODIFIED_ORDER, modifiedRule } from "./modified.js";
import { directRule, HIGHEST_ORDER, ordersInConstraints, type Rule, repeatedRule } from "./rules.js";

export interface MultistepOptions extends GridOption {
  /** Default: 5; and for `bdf` under error control, chosen step by step. */
  readonly order?: number;
  /** In place of `order`, for fixed or prescribed steps: that of each step. The last one repeats. */
  readonly orders?: List;
  /** So many fixed or prescribed steps at the start are taken exactly, by Taylor series. Default: 0. */
  readonly exactSteps?: number;
}

export interface BdfOptions extends MultistepOptions {
  /** The highest order that it chooses. Default: 5. */
  readonly maxOrder?: number;
}

export const MULTISTEP_OPTIONS = ["order", "orders", "steps", "exactSteps"];
export const BDF_OPTIONS = [...MULTISTEP_OPTIONS, "maxOrder"];
/** The next is barely stable, and is used only when it is asked for. */
const USUAL_ORDER = 5;
/** About so many steps cost and cover what one of a high order does. */
const STEPS_FOR_ONE = 16;
/** The direct formula of the highest order is zero-stable up to this derivative. */
const HIGHEST_DERIVATIVE_AT_6 = 4;

/** What sets one multistep method apart. `ruleFor` throws if the model is outside its class. */
export interface Variant {
  readonly name: string;
  orderAt(order: number, index: number): number;
  ruleFor<T>(form: Form<T>, isFixed: boolean): Rule<T>;
}

/**
 * Backward differentiation formulas. Under error control, step and order vary as in DASSL and in Shampine's (2002)
 * ode15i, up to index 2. Fixed steps also converge at index 3 (Brenan and Engquist 1988).
 */
export function bdf(options: BdfOptions = {}): Method {
  checkOptionNames(options, BDF_OPTIONS);
  const { maxOrder } = options;
  checkWhole("maxOrder", maxOrder, 1, USUAL_ORDER);
  const isFree = options.order === undefined && options.orders === undefined;
  if (maxOrder !== undefined && !isFree) throw optionError("maxOrder", "give maxOrder, or an order, not both");
  const plan = planOf({ ...options, ...(isFree && { order: maxOrder }) }, HIGHEST_ORDER);
  const variant: Variant = {
    name: "bdf",
    orderAt: (order, index) => (index > 2 ? order - 1 : order),
    ruleFor(form, isFixed) {
      form.checkIndex("bdf", 3);
      if (isFixed || form.index < 3) return repeatedRule(form, !isFixed);
      const reason =
        "this model has index 3, where each change of step spoils the multipliers, so it takes only fixed steps";
      throw unfitError("bdf", reason, form.redifferenced ? "radau" : "radau or direct-bdf");
    },
  };
  return multistep(variant, isFree ? { ...plan, least: 1 } : plan, options);
}

/** Sand's (2001) formulas for higher derivatives. They keep their order at any index, through changes of step too. */
export function directBdf(options: MultistepOptions = {}): Method {
  checkOptionNames(options, MULTISTEP_OPTIONS);
  const plan = planOf(options, HIGHEST_ORDER);
  const name = "direct-bdf";
  const variant: Variant = {
    name,
    orderAt: (order) => order,
    ruleFor(form) {
      checkDirect(name, form);
      if (largest(plan.prescribed) < HIGHEST_ORDER || largest(form.orders) <= HIGHEST_DERIVATIVE_AT_6)
        return directRule(form);
      throw unfitError(
        name,
        `at order 6 it diverges on derivatives beyond the fourth`,
        "direct-bdf with a lower order",
      );
    },
  };
  return multistep(variant, plan, options);
}

/** BDF for the velocities, and for the accelerations a formula that makes up for their errors (Sand 2001; Wunderlich 2005). */
export function modifiedBdf(options: MultistepOptions = {}): Method {
  checkOptionNames(options, MULTISTEP_OPTIONS);
  const name = "modified-bdf";
  const variant: Variant = {
    name,
    orderAt: (order) => order,
    ruleFor(form, isFixed) {
      checkDirect(name, form);
      const { variables } = form.problem.layout;
      const [high, constrained] = [
        form.orders.findIndex((order) => order > 2),
        ordersInConstraints(form).findIndex((order) => order > 0),
      ];
      if (high >= 0)
        throw unfitError(
          name,
          `it takes derivatives up to the second, not ${derivativeName(variables[high], form.orders[high])}`,
          "direct-bdf",
        );
      if (constrained >= 0)
        throw unfitError(
          name,
          `its constraints must be on positions, and one holds ${variables[constrained]}'`,
          "direct-bdf",
        );
      return modifiedRule(form, isFixed);
    },
  };
  return multistep(variant, planOf(options, HIGHEST_MODIFIED_ORDER), options);
}

function checkDirect<T>(name: string, form: Form<T>): void {
  form.checkIndex(name, Infinity);
  if (!form.redifferenced) return;
  const reason = `${form.redifferenced} follows from derivatives of other unknowns, as a velocity does, and is then differentiated itself`;
  throw unfitError(name, reason, form.index > 3 ? "auto" : "radau");
}

export function multistep(variant: Variant, plan: Plan, options: MultistepOptions): Method {
  const { name } = variant;
  return {
    name,
    takesParts: true,
    prefersParts: true,
    hasMemory: plan.most > 1,
    grid: readGrid(options),
    orderAt: (index) => variant.orderAt(plan.most, index),
    adaptive: () => pade(),
    prepare(problem) {
      const form = new Form(problem);
      const block = blockOfOne(problem.arithmetic, 0, problem.arithmetic.one, form.orders.length);
      const newCorrector = correctors(form, [block], false);
      return (setup) => {
        const isFixed = setup.fixedStep !== undefined;
        const needsGrid = (["orders", "exactSteps"] as const).find((option) => options[option] !== undefined);
        if (needsGrid && !isFixed)
          throw optionError(needsGrid, `${needsGrid} needs fixed or prescribed steps: give step or steps`);
        const partsFor = () => ({
          rule: variant.ruleFor(form, isFixed),
          block,
          corrector: newCorrector(setup.parameters),
        });
        return new ClassicalStepper(
          form,
          setup,
          (from, judge) => new MultistepFormula(form, from, judge, partsFor(), plan),
          { patience: STEPS_FOR_ONE },
        );
      };
    },
  };
}

export function planOf({ order, orders, exactSteps }: MultistepOptions, highest: number): Plan {
  checkWhole("order", order, 1, highest);
  checkWhole("exactSteps", exactSteps, 0);
  if (order !== undefined && orders !== undefined) throw optionError("orders", "give order or orders, not both");
  const prescribed =
    orders === undefined
      ? [order ?? USUAL_ORDER]
      : readList("orders", orders).map((each) => valueOfConstant(doubles, each));
  for (const each of prescribed) checkWhole("orders", each, 1, highest);
  const last = prescribed[prescribed.length - 1];
  return { prescribed, least: last, most: last, exactSteps: exactSteps ?? 0 };
}

import { valueOfConstant } from "../../ad/evaluate.js";
import type { Method } from "../../integrate/method.js";
import { type Constant, readNamedValues } from "../../model/values.js";
import type { Evaluator } from "../../numeric/arithmetic.js";
import { doubles } from "../../numeric/double.js";
import { optionError } from "../../support/errors.js";
import { checkOptionNames, checkWhole } from "../../support/options.js";
import type { Choice } from "./scheme.js";
import { FIXED_COUNT, implicitSteppers } from "./stepper.js";
import { type Family, IMPLICIT_TAYLOR, orderOf, PADE, TWO_HALFSTEP, type Weights } from "./weights.js";

/** With none of these, the order is chosen step by step, among formulas that suit stiff models. */
export interface DegreeOptions {
  /** The order of convergence. */
  readonly order?: number;
  /** In place of `order`: the highest Taylor coefficients that are used at the start of a step, and at its end. */
  readonly ke?: number;
  readonly ki?: number;
}

/** The weights of the Taylor coefficients, from the 0th up: a list, or its text, such as `"[1, 1/3]"`. */
export interface WeightOptions {
  /** At the start of a step, where coefficient l is multiplied by h^l. */
  readonly explicit: readonly Constant[] | string;
  /** At its end, where it is multiplied by (-h)^l. */
  readonly implicit: readonly Constant[] | string;
}

const HIGHEST_DEGREE = 20;

/** Higher-order Padé formulas, of order ke + ki. They are A-stable for ki - 2 <= ke <= ki, and L-stable short of ki. */
export function pade(options: DegreeOptions = {}): Method {
  return twoPoint("pade", choiceIn(PADE, options));
}

/** The fully implicit Taylor method: ke = 0. Order 1 is the implicit Euler method. */
export function implicitTaylor(options: Pick<DegreeOptions, "order"> = {}): Method {
  checkOptionNames(options, ["order"]);
  return twoPoint("implicit-taylor", choiceIn(IMPLICIT_TAYLOR, options));
}

/** An explicit half step and an implicit one. Order 2 is the trapezoidal rule. */
export function twoHalfstep(options: DegreeOptions = {}): Method {
  return twoPoint("two-halfstep", choiceIn(TWO_HALFSTEP, options));
}

/** The same stepper with any weights. */
export function weightedTaylor(options: WeightOptions): Method {
  checkOptionNames(options, ["explicit", "implicit"]);
  const [explicit, implicit] = (["explicit", "implicit"] as const).map((side) => readWeights(side, options[side]));
  const values = <V>(A: Evaluator<V>) => ({ explicit: explicit(A), implicit: implicit(A) });
  const [before, after] = [explicit(doubles), implicit(doubles)];
  return twoPoint(
    "weighted-taylor",
    consistent({ ke: before.length - 1, ki: after.length - 1, order: orderOf(before, after), in: values }),
  );
}

function twoPoint(name: string, choice: Choice): Method {
  const { order } = "ki" in choice ? choice : choice.weights(choice.stiffDegree(FIXED_COUNT), FIXED_COUNT);
  return {
    name,
    takesParts: true,
    orderAt: () => order,
    adaptive: () => pade(),
    prepare: (problem) => implicitSteppers(problem, choice),
  };
}

function choiceIn(family: Family, options: DegreeOptions): Choice {
  checkOptionNames(options, ["order", "ke", "ki"]);
  const { order, ke, ki } = options;
  checkWhole("ke", ke, 0, HIGHEST_DEGREE);
  checkWhole("ki", ki, 0, HIGHEST_DEGREE);
  checkWhole("order", order, 1, family.weights(family === IMPLICIT_TAYLOR ? 0 : HIGHEST_DEGREE, HIGHEST_DEGREE).order);
  if (ke === undefined && ki === undefined)
    return order === undefined ? family : family.weights(...family.degreesOf(order));
  if (order !== undefined) throw optionError("order", "give order, or ke and ki, not both");
  if (ke === undefined || ki === undefined) throw optionError(ke === undefined ? "ke" : "ki", "give both ke and ki");
  return consistent(family.weights(ke, ki));
}

function consistent(weights: Weights): Weights {
  if (weights.order >= 1) return weights;
  const message =
    "this formula does not converge: the weights of the first derivative at the two ends must add up to 1";
  throw optionError("method", message);
}

function readWeights(side: string, given: WeightOptions["explicit"] | undefined) {
  if (given === undefined) throw optionError(side, `give the ${side} weights, such as [1, 1/2]`);
  const weights = [...readNamedValues(side, { [side]: given }).values()];
  while (weights.at(-1)?.rational?.sign === 0) weights.pop();
  if (weights.length === 0 || valueOfConstant(doubles, weights[0]) !== 1) {
    throw optionError(side, `the ${side} weights must begin with 1, the weight of the value itself`);
  }
  if (weights.length > HIGHEST_DEGREE + 1)
    throw optionError(side, `there can be at most ${HIGHEST_DEGREE + 1} ${side} weights`);
  return <V>(A: Evaluator<V>) => weights.map((weight) => valueOfConstant(A, weight));
}

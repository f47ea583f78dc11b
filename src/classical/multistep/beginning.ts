import { Jets } from "../../consistent/jets.js";
import type { RunSetup } from "../../integrate/method.js";
import { vectorOf } from "../../numeric/arithmetic.js";
import { vectorFrom } from "../../numeric/vectors.js";
import type { Form } from "../form.js";
import type { Judge } from "../judge.js";
import type { TaylorStart } from "../taylor-start.js";
import { Control, type Orders } from "./control.js";

/** A first step of order 1 is at most this share of the run, and must span this many units in the last place of t. */
const [FIRST_SHARE, FIRST_ULPS] = [1e-3, 1e4];

/** A free order rises from 1, as in DASSL. Otherwise, and where that would be slow or fail, the series gives any order at once. */
export function firstControl<T>(
  form: Form<T>,
  setup: RunSetup<T>,
  judge: Judge<T>,
  start: TaylorStart<T>,
  orders: Orders,
): Control {
  const { arithmetic: A, layout } = form.problem;
  const { t, state } = setup.start;
  const rates = layout.slots.map(({ unknown, order }) => start.jets.derivative(unknown, order + 1));
  judge.weigh(state);
  const h = Math.min(
    FIRST_SHARE * Math.abs(A.toNumber(A.sub(setup.end, t))),
    0.5 / judge.shareInResult(vectorOf(A, rates)),
  );
  const shortest = FIRST_ULPS * A.toNumber(A.mul(A.epsilon, A.abs(t)));
  const rises = orders.least < orders.most && !judge.projects && !setup.isRestart && h > shortest;
  if (rises || !start.exists) return new Control(orders, 1, Math.max(h, shortest), true);
  return new Control(orders, orders.most, start.timeScale * 2 ** (judge.log2Tolerance / (orders.most + 1)), false);
}

/**
 * The derivatives that a history begins with, and whether they are good for any order. Where a fixed step is beyond the
 * reach of the series, as in a stiff transient, they are those of the first-order form alone, and the order rises with the steps.
 */
export function firstJets<T>(
  form: Form<T>,
  setup: RunSetup<T>,
  start: TaylorStart<T>,
): { jets: Jets<T>; areWhole: boolean } {
  const A = form.problem.arithmetic;
  const { fixedStep, grid = [A.one] } = setup;
  if (fixedStep === undefined || start.reaches(A.mul(fixedStep, grid[0])))
    return { jets: start.jets, areWhole: start.exists };
  const { held, heldSlots } = form;
  const values = vectorFrom(A, heldSlots, (slot) => setup.start.state.get(slot));
  return {
    jets: new Jets(A, held.orders.length, start.jets.length).readState(held, setup.start.t, values),
    areWhole: false,
  };
}

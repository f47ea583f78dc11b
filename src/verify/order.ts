import { byName } from "../integrate/columns.js";
import type { Method } from "../integrate/method.js";
import type { Model } from "../model/model.js";
import { analyze } from "../solve/analyze.js";
import { DOUBLE_DIGITS } from "../solve/precision.js";
import { optionError } from "../support/errors.js";
import { checkWhole } from "../support/options.js";
import { Ladder, type OrderRow } from "./convergence.js";
import { type Evidence, inDecimals, roughly, worstOf } from "./evidence.js";
import { ASYMPTOTIC, SLACK, Trend } from "./trend.js";
import { type CheckOptions, checkArguments, checkOrderIsFixed, startOptionsOf } from "./trial.js";

export interface OrderOptions extends CheckOptions {
  /** The order to hold the method to. Default: the one that it states. */
  readonly order?: number;
  /** The number of steps in the coarsest run. Default: 8. */
  readonly steps?: number;
  /** Default: doubles, and more digits if their rounding floor comes before the orders have settled. */
  readonly digits?: number;
}

export interface OrderEvidence extends Evidence {
  readonly stated: number;
  /** The least of `orders`; null if no unknown has one. */
  readonly observed: number | null;
  /** The order of each unknown; null if its errors never stand above rounding, or no two runs have succeeded. */
  readonly orders: Readonly<Record<string, number | null>>;
  readonly rows: readonly OrderRow[];
  /** Those that the rows were computed with. */
  readonly digits: number;
}

/** A small flaw in a method shows only in small errors. So steps are halved until all but these digits hold, or they are this many. */
const DEEP = { spared: 5, steps: 4096 };
/** Rounding is not taken to cost more digits than this. */
const DOUBTFUL_DIGITS = 9;
const [MOST_STEPS, MOST_DIGITS] = [2 ** 16, 120];

/** Halves a fixed step until the order of each unknown has settled, and compares these with the stated one. */
export function checkOrder(method: Method, model: Model, options: OrderOptions = {}): OrderEvidence {
  return measureOrder(method, model, options, () => {});
}

/** The same, which announces each run. */
export function measureOrder(
  method: Method,
  model: Model,
  options: OrderOptions,
  announce: (steps: number, digits: number) => void,
): OrderEvidence {
  checkArguments(method, model, options, ["order", "steps"]);
  const { steps = 8, maxSteps = MOST_STEPS } = options;
  checkWhole("order", options.order, 1);
  checkWhole("maxSteps", maxSteps, 4);
  checkWhole("steps", steps, 1, Math.floor(maxSteps / 4));
  checkOrderIsFixed(method);
  const stated = options.order ?? statedOrder(method, model, options);
  const depth = {
    error: 10 ** (DEEP.spared - (options.digits ?? DOUBLE_DIGITS)),
    steps: options.maxSteps ?? DEEP.steps,
  };
  for (let digits = options.digits; ; digits = 2 * (digits ?? DOUBLE_DIGITS)) {
    const ladder = new Ladder(method, model, { ...options, digits }, steps);
    const trends = () => ladder.names.map((name) => new Trend(name, ladder.rows));
    do {
      announce(ladder.nextCount, ladder.digits);
      ladder.extend();
    } while (ladder.nextCount <= maxSteps && !trends().every((trend) => trend.isFinished(stated, depth)));
    const evidence = verdictOn(method, stated, trends(), ladder);
    const mayRise = options.digits === undefined && ladder.digits < Math.min(MOST_DIGITS, DOUBLE_DIGITS + 4 * stated);
    if (!(mayRise && wantsDigits(trends(), stated, ladder.digits))) return evidence;
  }
}

function wantsDigits(trends: readonly Trend[], stated: number, digits: number): boolean {
  // Rounding can be the same in both runs that measure it, as that of a method's weights is.
  const isDoubtful = (trend: Trend) =>
    trend.error < 10 ** (DOUBTFUL_DIGITS - digits) && !(trend.isSettled && Number(trend.order) > stated - SLACK);
  const isBlank = (trend: Trend) => trend.isAtFloor && !trend.hasShown;
  return trends.some((trend) => trend.isCutShort || isDoubtful(trend)) || trends.every(isBlank);
}

function statedOrder(method: Method, model: Model, options: OrderOptions): number {
  const analysis = analyze(model, startOptionsOf(options));
  const index = analysis.index ?? analysis.structuralIndex ?? 0;
  const stated = method.orderAt(index) ?? 0;
  if (stated > 0) return stated;
  throw optionError("order", `at index ${index}, ${method.name} needs a higher order to converge`);
}

function verdictOn({ name }: Method, stated: number, trends: readonly Trend[], ladder: Ladder): OrderEvidence {
  const { rows, digits, names, reference } = ladder;
  const measured = trends.filter(({ order }) => order !== null);
  const weakest = measured.reduce((a, b) => (Number(b.order) >= Number(a.order) ? a : b), measured[0]);
  const observed = weakest?.order ?? null;
  const orders = byName(
    names,
    trends.map(({ order }) => order),
  );
  const evidence = (holds: boolean, summary: string) => ({ holds, summary, stated, observed, orders, rows, digits });
  const { failure, steps, errors } = rows[rows.length - 1];
  if (failure) return evidence(false, `${name} shows no order: even with ${steps} steps, ${failure}`);
  const [worst, error] = worstOf(errors);
  if (trends.some((trend) => !(Math.min(trend.error, trend.lastError) < ASYMPTOTIC))) {
    const advice = "It diverges, or needs a shorter interval";
    return evidence(
      false,
      `${name} shows no order: with ${steps} steps the error of ${worst} is still ${roughly(error)}, against ${reference.source}. ${advice}`,
    );
  }
  const hidden = trends.find(
    (trend) => trend.order === null && (trend.hasShown || trend.lastError > 10 ** (-digits / 2)),
  );
  if (hidden) {
    const cause = hidden.isAtFloor
      ? `rounding at ${digits} digits hides it; use more, or fewer steps`
      : "allow more steps";
    return evidence(false, `${name} shows no order in ${hidden.name}: ${cause}`);
  }
  if (observed === null)
    return evidence(true, `${name} is exact on this model, to ${digits} digits, which any order allows`);
  const holds = observed > stated - SLACK;
  const seen = `the least observed is ${inDecimals(observed)}, in ${weakest.name}, at errors of ${roughly(weakest.error)} against ${reference.source}`;
  const denial = weakest.isSettled ? "does not have" : `has not settled by ${steps} steps, and so far falls short of`;
  const verdict = !holds ? denial : observed > stated + 1 - SLACK ? "does better here than" : "has";
  const hint = adviceOn(weakest, holds);
  return evidence(holds, `${name} ${verdict} order ${stated}: ${seen}${hint}`);
}

/** An error that stays at about the rounding of a double, in a run with more digits, comes from the method's own numbers. */
function adviceOn({ order, error, isSettled }: Trend, holds: boolean): string {
  const isDouble = Number(order) < 1 - SLACK && error < 1e-14 && error > 1e-20;
  if (isDouble) return '. A coefficient may be a double; give it as text, such as "sqrt(3)/6"';
  return holds || isSettled ? "" : ". Try a shorter interval";
}

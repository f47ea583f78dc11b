import { timeDerivatives } from "../../ad/derivatives.js";
import { evaluate } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { formatBriefly } from "../../ad/format.js";
import type { Started } from "../../consistent/formulation.js";
import { Moment } from "../../consistent/moment.js";
import { differentiation, layerOf } from "../../model/sensitivity.js";
import type { System } from "../../structural/system.js";
import { cached } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { listOf, rounded } from "../../support/wording.js";
import type { Crossing } from "./crossing.js";

/** Crossings whose drifts differ by this share come apart as a parameter changes. */
const DISAGREEMENT = 1e-6;

const differentiations = new WeakMap<System["graph"], ((root: Expr) => Expr)[]>();

/**
 * For each direction of the sensitivities, the derivative of a crossing's time:  τ = -(dg/dp) / g'. That holds beside a
 * pole too. A touch is a root of g'.
 */
export function driftsAt<T>(moment: Moment<T>, { guard, side, rate: known }: Crossing<T>): T[] {
  const { arithmetic: A, system } = moment.problem;
  const { model, graph } = system;
  const directions = model.sensitivities?.directions ?? [];
  if (directions.length === 0) return [];
  const value = side === guard.side ? timeDerivatives(graph)(guard.value, 1) : guard.value;
  const rate = known ?? A.mul(A.number(Math.sign(moment.span)), moment.rateOf(value, moment.parameters));
  return cached(differentiations, graph, () => directions.map((_, k) => differentiation(model, k + 1))).map((d) => {
    const change = evaluate(A, d(value), moment.point);
    return A.isZero(change) ? change : A.div(change, A.neg(rate));
  });
}

/** Why the sensitivities cannot be trusted past some crossings, if they cannot. */
export function doubtOfDrifts<T>(moment: Moment<T>, [first, ...others]: readonly Crossing<T>[]): string | undefined {
  const { arithmetic: A, system } = moment.problem;
  const drifts = driftsAt(moment, first).map(A.toNumber);
  for (const other of others) {
    const k = driftsAt(moment, other)
      .map(A.toNumber)
      .findIndex((drift, i) => Math.abs(drift - drifts[i]) > DISAGREEMENT * Math.abs(drift + drifts[i]));
    if (k < 0) continue;
    const [a, b] = [first, other].map(({ guard }) => formatBriefly(guard.source));
    const { name } = system.model.sensitivities?.directions[k] ?? {};
    const t = rounded(A.toNumber(first.t));
    return `at t = ${t}, ${a} and ${b} switch at once, but ${name} moves them apart; its sensitivities may be wrong from there`;
  }
  return undefined;
}

/** The same solution with other drifts τ: each sensitivity gains x' times their change. */
export function withDrifts<T>(moment: Moment<T>, drifts: readonly T[]): Moment<T> {
  const { problem, node, point, span } = moment;
  const { arithmetic: A, layout, system } = problem;
  const { width = 0, directions = [] } = system.model.sensitivities ?? {};
  const changes = directions.map(({ drift }, k) => A.sub(drifts[k] ?? A.zero, moment.parameters[drift]));
  if (changes.every(A.isZero)) return moment;
  const [parameters, state] = [[...moment.parameters], node.state.clone()];
  for (const [k, { drift }] of directions.entries()) parameters[drift] = drifts[k] ?? A.zero;
  for (const [slot, { unknown, order }] of layout.slots.entries()) {
    if (unknown < width) continue;
    const rate = point.variable({ op: "variable", index: unknown % width, name: "", order: order + 1 });
    state.set(slot, A.add(state.get(slot), A.mul(changes[layerOf(system.model, unknown) - 1], rate)));
  }
  return new Moment(problem, parameters, { t: node.t, state }, span);
}

/** The nearest consistent point depends on the parameters in a way that no equation of the model shows. */
export function checkDifferentiable<T>({ problem, start }: Started<T>, remedy: string): void {
  const { arithmetic: A, layout, system } = problem;
  if (!system.model.sensitivities) return;
  const own = start.strayed.filter((slot) => layerOf(system.model, layout.slots[slot].unknown) === 0);
  const origins = own.length > 0 ? start.origins() : [];
  const unknowns = own.filter((slot) => origins[slot] !== "equations").map((slot) => layout.nameOf(slot));
  if (unknowns.length === 0) return;
  const t = A.toNumber(start.point.time);
  const message =
    `at t = ${rounded(t)} the constraints move ${listOf(unknowns)}, but leave a choice of how. ` +
    `For sensitivities, ${remedy} enough of them to settle that`;
  throw new DaeError("unsupported", message, { unknowns, t });
}

import { evaluate, Tape } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { formatBriefly } from "../../ad/format.js";
import { logOfBase, pow } from "../../ad/functions.js";
import { seriesNeededBy } from "../../ad/recurrence.js";
import { isRoot } from "../../ad/saturation.js";
import { foldExprs, nodesOf, variablesOf, varyingNodesOf } from "../../ad/traverse.js";
import { Moment } from "../../consistent/moment.js";
import { gapAt } from "../../consistent/sides.js";
import { type Arithmetic, lesser, maxNorm, powerOfEpsilon, roundings, signOf } from "../../numeric/arithmetic.js";
import { doubles } from "../../numeric/double.js";
import type { Guard, Threshold } from "../../structural/branches.js";
import { ownOrder } from "../../structural/structure.js";
import { lazy } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import type { Crossing } from "./crossing.js";
import { sharpCrossing } from "./crossing.js";

/** The shortest leap in units in the last place of t, and the factor between tries. */
const [SHORTEST_ULPS, GROWTH] = [64, 8];
/** The longest, as a share of the run, is this power of epsilon. */
const LONGEST = 0.64;
/** A derivative is compared with what it was this many leaps before. */
const LOOKING_BACK = 1e4;

export interface Leap<T> {
  readonly moment: Moment<T>;
  readonly crossings: readonly Crossing<T>[];
}

/**
 * Takes a run past a point at which its equations have values but no series: where the operand of a root is 0, or a
 * branch ends at its own switch, as t log t does. The steps stall within rounding of such a point. One step of Euler's
 * method across it errs by less than its length times the change of the derivatives.
 */
export function leapFrom<T>(stalled: Moment<T>, guards: readonly Guard<T>[], end: T): Leap<T> | undefined {
  const { arithmetic: A, system } = stalled.problem;
  const roots = nodesOf(system.residuals, seriesNeededBy).filter(hasBranchPoint);
  if (roots.length + guards.length === 0) return undefined;
  const shortest = shortestLeap(A, stalled.node.t, stalled.span);
  const longest = A.mul(powerOfEpsilon(A, LONGEST), A.number(Math.abs(stalled.span)));
  for (let length = shortest; A.less(length, longest); length = A.mul(length, A.number(GROWTH))) {
    const moment = advanced(stalled, length, end);
    const gapsOf = (at: Threshold) => [stalled, moment].map(({ point }) => gapAt(A, at, point));
    const vanishing = roots.filter(({ args }) => isNear(A, gapsOf({ value: args[0], offset: 0 })));
    const near = guards.filter((guard) => guard.side !== 0 && isNear(A, gapsOf(guard)));
    if (vanishing.length + near.length === 0) continue;
    if (isSteep(stalled, length, end)) return undefined;
    const crossed = near.filter((guard) => guard.side * signOf(A, gapsOf(guard)[1]) < 0);
    const crossings = crossed.map((guard) => ({
      ...sharpCrossing(A, guard, moment.node.t, -guard.side),
      spread: length,
    }));
    const isOfEvent = ({ place }: Guard<T>) => system.events.some(({ name }) => name === place);
    if (crossed.every(isOfEvent)) stopAtZero(stalled, moment, vanishing);
    return near.length > 0 || haveValuesWithout(moment, vanishing) ? { moment, crossings } : undefined;
  }
  // An operand with a zero of high order moves only after its derivatives have.
  const isAtZero = roots.some(({ args }) => A.isZero(evaluate(A, args[0], stalled.point)));
  return isAtZero ? { moment: advanced(stalled, shortest, end), crossings: [] } : undefined;
}

const hasBranchPoint = (node: Expr) => isRoot(node) || (node.varies && (node.fn === pow || node.fn === logOfBase));

/** Whether a derivative is on its way to infinity, so that a leap would lose a visible part of its integral. */
function isSteep<T>(stalled: Moment<T>, length: T, end: T): boolean {
  const { arithmetic: A, layout, system } = stalled.problem;
  const earlier = lazy(() => advanced(stalled, A.mul(length, A.number(-LOOKING_BACK)), end).projected);
  return layout.slots.some(({ unknown: index, order }, slot) => {
    if (order >= ownOrder(system.structure, index)) return false;
    const rate = A.abs(stalled.node.state.get(slot + 1));
    const rounding = A.mul(roundings(A, LOOKING_BACK), A.abs(stalled.node.state.get(slot)));
    if (!A.less(rounding, A.mul(length, rate))) return false;
    return A.less(
      A.mul(A.number(2), A.abs(earlier().variable({ op: "variable", index, name: "", order: order + 1 }))),
      rate,
    );
  });
}

/** Whether a value that goes from one of these to the other is about as near to 0 as that change. */
function isNear<T>(A: Arithmetic<T>, [before, after]: readonly T[]): boolean {
  return A.less(A.mul(A.number(0.5), A.abs(before)), A.abs(A.sub(after, before)));
}

/** Throws if the steps have stalled at a pole, which may be too weak to have shown in the solution. */
export function checkDivisors<T>(stalled: Moment<T>, end: T): void {
  const { arithmetic: A, system } = stalled.problem;
  const points = [stalled, advanced(stalled, shortestLeap(A, stalled.node.t, stalled.span), end)].map(
    ({ point }) => point,
  );
  const vanishes = (divisor: Expr) =>
    isNear(
      A,
      points.map((point) => evaluate(A, divisor, point)),
    );
  for (const [i, residual] of system.residuals.entries()) {
    const quotient = varyingNodesOf([residual]).find(
      ({ kind, args }) => kind.op === "div" && args[1].varies && vanishes(args[1]),
    );
    if (!quotient) continue;
    const [name, t] = [system.names[i], A.toNumber(stalled.node.t)];
    const message = `near t = ${rounded(t)}, in ${name}: the divisor ${formatBriefly(quotient.args[1])} goes to 0`;
    throw new DaeError("not-finite", message, { equations: [name], t });
  }
}

export function shortestLeap<T>(A: Arithmetic<T>, t: T, span: number): T {
  const ulps = roundings(A, SHORTEST_ULPS);
  // The length of the next step must fit a double.
  const share = A.max(A.epsilon, lesser(A, A.one, A.div(A.number(doubles.tiny), ulps)));
  return A.mul(ulps, A.max(A.abs(t), A.mul(share, A.number(Math.abs(span)))));
}

/** One step of Euler's method, which goes no further than `end`. */
export function advanced<T>({ problem, parameters, node, span, rates }: Moment<T>, length: T, end: T): Moment<T> {
  const A = problem.arithmetic;
  const isShort = A.less(length, A.abs(A.sub(end, node.t)));
  const t = isShort ? A.add(node.t, span > 0 ? length : A.neg(length)) : end;
  const state = node.state.clone();
  for (const [slot, rate] of rates.entries()) state.set(slot, A.add(state.get(slot), A.mul(A.sub(t, node.t), rate)));
  return new Moment(problem, parameters, { t, state }, span);
}

/** False if one of these roots is a divisor, so that its zero is a pole. */
function haveValuesWithout<T>({ problem, point }: Moment<T>, roots: readonly Expr[]): boolean {
  const { arithmetic: A, system } = problem;
  const { graph } = system;
  const atZero = foldExprs<Expr>((node, args) =>
    graph.copy(node, roots.includes(node) ? args.with(0, graph.zero) : args),
  );
  return A.isFinite(maxNorm(A, new Tape(system.residuals.map(atZero)).evaluate(A, point)));
}

/**
 * A value that the leap has carried through 0 and out of a root's domain ends at 0, as the level of a tank does. If it stays
 * there, it does so for all parameters near these, so its sensitivities end at 0 too.
 */
function stopAtZero<T>(
  before: Moment<T>,
  { problem, parameters, node, point, span }: Moment<T>,
  roots: readonly Expr[],
) {
  const { arithmetic: A, layout, system } = problem;
  const passed = variablesOf(roots.filter((root) => !A.isFinite(evaluate(A, root, point))))
    .flatMap(({ variable }) => variable ?? [])
    .filter((x) => !A.less(A.zero, A.mul(point.variable(x), before.point.variable(x))));
  for (const { index, order } of passed) node.state.set(layout.slotOf(index, order), A.zero);
  const { width = Infinity } = system.model.sensitivities ?? {};
  const resting = node.state.clone();
  for (const { index, order } of passed) {
    for (let j = index + width; order <= layout.orders[j]; j += width) resting.set(layout.slotOf(j, order), A.zero);
  }
  const { projected } = new Moment(problem, parameters, { t: node.t, state: resting }, span);
  if (passed.every((x) => A.isZero(projected.variable({ ...x, order: x.order + 1 })))) node.state.assign(resting);
}

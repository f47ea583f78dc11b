import type { Point } from "../ad/evaluate.js";
import { formatBriefly } from "../ad/format.js";
import { type Branch, type Guard, haveSameEquations, keyOfThreshold } from "../structural/branches.js";
import { attempt, DaeError } from "../support/errors.js";
import { rounded } from "../support/wording.js";
import type { FormulationRequest, Started } from "./formulation.js";
import { Moment } from "./moment.js";
import type { Problem } from "./problem.js";
import { type Choice, chooseBranch, type Judge, positionAt } from "./sides.js";

const [LEAST_ROUNDS, ROUNDS_PER_GUARD] = [12, 2];

/**
 * The start depends on the branches of the piecewise expressions, and they on the start, so the two are found in turn
 * until they agree. An expression that is on its switch takes the side that the solution moves to.
 */
export function branchInForce<T>(
  written: Problem<T>,
  request: FormulationRequest<T>,
  startOn: (branch: Choice<T>, near: Point<T> | undefined) => Omit<Started<T>, "branch">,
): Started<T> {
  const { arithmetic: A, system } = written;
  const { arrival, t, span } = request;
  const tried: Branch[] = [];
  let near = system.isPiecewise && !arrival ? piecewiseStart(written, request) : undefined;
  let branch = firstChoice(written, request, near);
  for (;;) {
    const { problem, start } = startOn(branch, near);
    const moment = new Moment(problem, branch.parameters, { t, state: start.state }, span);
    const judge: Judge<T> = (threshold, point) =>
      arrival?.positionAfter(threshold, point, moment) ??
      positionAt(A, threshold, point, () => moment.sideAhead(threshold.value, point.parameters));
    const indicated = chooseBranch(A, system, start.point, judge);
    if (haveSameEquations(indicated, branch)) return { problem, start, branch: indicated };
    const wary = tried.some((earlier) => haveSameEquations(earlier, indicated)) ? oneAtATime(judge, branch) : undefined;
    const next = wary ? chooseBranch(A, system, start.point, wary.judge) : indicated;
    if (wary?.isComplete && haveSameEquations(next, branch)) return { problem, start, branch: next };
    if (tried.push(branch) > LEAST_ROUNDS + ROUNDS_PER_GUARD * branch.guards.length)
      throw undecidedError(changedGuard(branch, indicated), A.toNumber(t), arrival !== undefined);
    [branch, near] = [next, arrival ? undefined : start.point];
  }
}

/** The branch at the given values. */
export function firstChoice<T>(written: Problem<T>, request: FormulationRequest<T>, near?: Point<T>): Choice<T> {
  const { arithmetic: A, system, starter } = written;
  const judge: Judge<T> = (threshold, point) =>
    request.arrival?.positionOf(threshold, point) ?? positionAt(A, threshold, point);
  return chooseBranch(A, system, near ?? starter.guessedPoint(request), judge);
}

/** Newton's method on the piecewise equations themselves gives the best first choice, if it works. */
function piecewiseStart<T>({ starter }: Problem<T>, request: FormulationRequest<T>): Point<T> | undefined {
  const start = attempt(() => starter.start(request));
  return start instanceof DaeError ? undefined : start.point;
}

/**
 * Where the choices go round in a circle, only the first guard that disagrees changes its side (Murty's 1974 rule). And
 * one that stays on its switch counts as just beyond, as x = 1 must for x' = if x <= 1 then 1 else 0.
 */
function oneAtATime<T>(judge: Judge<T>, { guards }: Branch) {
  const sides = new Map(guards.map((guard) => [keyOfThreshold(guard), guard.side]));
  let disagreements = 0;
  return {
    get isComplete() {
      return disagreements <= 1;
    },
    judge: ((threshold, point) => {
      const position = judge(threshold, point);
      const side = sides.get(keyOfThreshold(threshold)) ?? position.side;
      return position.side === 0 || (position.side !== side && disagreements++ > 0) ? { ...position, side } : position;
    }) satisfies Judge<T>,
  };
}

function changedGuard(branch: Branch, next: Branch): Guard {
  const sides = new Map(branch.guards.map((guard) => [keyOfThreshold(guard), guard.side]));
  return next.guards.find((guard) => sides.get(keyOfThreshold(guard)) !== guard.side) ?? next.guards[0];
}

function undecidedError(guard: Guard, t: number, isUnderWay: boolean): DaeError {
  if (isUnderWay) return chatterError(guard, t, "each of its branches leads back to the other");
  const message =
    `no consistent start at t = ${rounded(t)}: each branch of ${formatBriefly(guard.source)} in ${guard.place} ` +
    "leads to another, so the switch would chatter. The solution may slide along it, or a guess on its right side may help.";
  return new DaeError("inconsistent-start", message, { equations: [guard.place], t });
}

export function chatterError({ source, place }: Guard, t: number, cause: string): DaeError {
  const message =
    `at t = ${rounded(t, 13)}, ${formatBriefly(source)} in ${place} chatters: ${cause}. ` +
    "If the solution slides or sticks there, give it an equation for that, or smooth the switch, as with tanh";
  return new DaeError("chattering", message, { equations: [place], t });
}

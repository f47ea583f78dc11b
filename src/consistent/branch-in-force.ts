import type { Point } from "../ad/evaluate.js";
import { formatBriefly } from "../ad/format.js";
import { variablesOf } from "../ad/traverse.js";
import { type Branch, type Guard, haveSameEquations, keyOfThreshold } from "../structural/branches.js";
import { merged } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { rounded } from "../support/wording.js";
import type { FormulationRequest, Started } from "./formulation.js";
import type { Kick } from "./impulses.js";
import { Moment } from "./moment.js";
import type { Problem } from "./problem.js";
import { type Choice, chooseBranch, type Judge, positionAt } from "./sides.js";

const [LEAST_ROUNDS, ROUNDS_PER_GUARD] = [12, 2];
/** How many guards are tried on their other sides, around a branch that is singular. */
const MOST_FLIPPED = 12;

type StartOn<T> = (request: FormulationRequest<T>, branch: Choice<T>) => Omit<Started<T>, "branch">;

/**
 * The start depends on the branches of the piecewise expressions, and they on the start, so the two are found in turn
 * until they agree. An expression that is on its switch takes the side that the solution moves to.
 */
export function branchInForce<T>(written: Problem<T>, request: FormulationRequest<T>, startOn: StartOn<T>): Started<T> {
  const near = written.system.isPiecewise && !request.arrival ? piecewiseStart(written, request) : undefined;
  let last = firstChoice(written, request, near);
  const noting: StartOn<T> = (onBranch, branch) => {
    last = branch;
    return startOn(onBranch, branch);
  };
  const found = attempt(() => settled(written, merged(request, { near }), last, noting));
  if (!(found instanceof DaeError)) return found;
  // The way may lead through a branch that makes no sense, as when all diodes of a bridge conduct.
  const isSingular = found.code === "structurally-singular" || found.code === "singular-jacobian";
  for (const flipped of isSingular && written.system.isPiecewise ? flipsOf(last.guards) : []) {
    const sides = new Map([
      ...sidesOf(last),
      ...flipped.map((guard) => [keyOfThreshold(guard), guard.side > 0 ? -1 : 1] as const),
    ]);
    const branch = firstChoice(written, request, near, sides);
    const other = haveSameEquations(branch, last)
      ? found
      : attempt(() => settled(written, { ...request, near }, branch, startOn));
    if (!(other instanceof DaeError)) return other;
  }
  throw found;
}

/** Single guards and then pairs, of those that depend on unknowns. */
function flipsOf<T>(guards: readonly Guard<T>[]): Guard<T>[][] {
  const free = guards.filter(({ value }) => variablesOf([value]).length > 0).slice(0, MOST_FLIPPED);
  return [
    ...free.map((guard) => [guard]),
    ...free.flatMap((guard, i) => free.slice(0, i).map((other) => [other, guard])),
  ];
}

function settled<T>(
  written: Problem<T>,
  request: FormulationRequest<T>,
  first: Choice<T>,
  startOn: StartOn<T>,
): Started<T> {
  const { arithmetic: A, system } = written;
  const { arrival, t, span } = request;
  const tried: Branch<T>[] = [];
  /** The switches whose values were clear of them in some branch, and so can jump. */
  const leaping = new Set<string>();
  let { near, before } = request;
  let [branch, wasKicked] = [first, false];
  for (let round = 1; ; round++) {
    const { problem, start } = startOn(merged(request, { parameters: branch.parameters, near, before }), branch);
    const choose = (by: Judge<T>) => chooseBranch(A, system, start.point, by);
    const moment = new Moment(problem, branch.parameters, { t, state: start.state }, span);
    const judge: Judge<T> = (threshold, point) =>
      arrival?.positionAfter(threshold, point, moment) ??
      positionAt(A, threshold, point, () => moment.sideAhead(threshold.value, point.parameters));
    const kick = system.isPiecewise && start.kick && arrival?.isReal(start.kick) ? start.kick : undefined;
    const kicked = kick ? choose(duringJump(kick, Math.sign(span), branch, judge)) : branch;
    const indicated = haveSameEquations(kicked, branch) ? choose(judge) : kicked;
    if (haveSameEquations(indicated, branch)) return { problem, start, branch: indicated };
    for (const guard of indicated.guards) if (guard.band === undefined) leaping.add(keyOfThreshold(guard));
    if (round > LEAST_ROUNDS + ROUNDS_PER_GUARD * branch.guards.length)
      throw undecidedError(changedGuard(branch, indicated), A.toNumber(t), arrival !== undefined);
    let next = indicated;
    if (indicated !== kicked && tried.some((earlier) => haveSameEquations(earlier, indicated))) {
      const wary = oneAtATime(judge, branch);
      next = choose(wary.judge);
      if (wary.isComplete && haveSameEquations(next, branch)) {
        const doubts = next.guards.filter(
          (guard) => wary.held.has(keyOfThreshold(guard)) && leaping.has(keyOfThreshold(guard)),
        );
        return {
          problem,
          start: { ...start, warnings: [...start.warnings, ...doubts.map(heldWarning)] },
          branch: next,
        };
      }
      // This branch holds for the jump alone, as a diode may conduct just to charge a capacitor.
      if (kick || wasKicked) before = moment.projected;
    }
    tried.push(branch);
    wasKicked = indicated === kicked;
    [branch, near] = [next, arrival ? undefined : start.point];
  }
}

/**
 * A branch must hold during its own jump, in which a guard with an impulse is infinite. So a diode that is blocking does
 * not stop the current of a coil: the voltage that this would take makes it conduct.
 */
function duringJump<T>(kick: Kick<T>, direction: number, branch: Branch<T>, otherwise: Judge<T>): Judge<T> {
  const sides = sidesOf(branch);
  return (threshold, point) => {
    const side = kick.signOf(threshold.value, point.parameters, direction) || sides.get(keyOfThreshold(threshold));
    return side === undefined ? otherwise(threshold, point) : { side, band: undefined };
  };
}

const sidesOf = <T>({ guards }: Branch<T>) => new Map(guards.map((guard) => [keyOfThreshold(guard), guard.side]));

/** The branch at the given values, or with the given sides. */
export function firstChoice<T>(
  written: Problem<T>,
  request: FormulationRequest<T>,
  near?: Point<T>,
  sides?: ReadonlyMap<string, number>,
): Choice<T> {
  const { arithmetic: A, system, starter } = written;
  const judge: Judge<T> = (threshold, point) => {
    const side = sides?.get(keyOfThreshold(threshold));
    if (side !== undefined) return { side, band: undefined };
    return request.arrival?.positionOf(threshold, point) ?? positionAt(A, threshold, point);
  };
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
function oneAtATime<T>(judge: Judge<T>, branch: Branch<T>) {
  const sides = sidesOf(branch);
  const held = new Set<string>();
  let disagreements = 0;
  return {
    held,
    get isComplete() {
      return disagreements <= 1;
    },
    judge: ((threshold, point) => {
      const position = judge(threshold, point);
      const side = sides.get(keyOfThreshold(threshold)) ?? position.side;
      if (position.side === 0 && side !== 0) held.add(keyOfThreshold(threshold));
      return position.side === 0 || (position.side !== side && disagreements++ > 0) ? { ...position, side } : position;
    }) satisfies Judge<T>,
  };
}

function heldWarning<T>({ source, place }: Guard<T>): string {
  return (
    `a branch of ${formatBriefly(source)} in ${place} holds its own condition exactly on the switch, so nothing ends it, ` +
    "and the equation may not hold as written. For a diode or a contact, write 0 = min(a, b)"
  );
}

function changedGuard<T>(branch: Branch<T>, next: Branch<T>): Guard<T> {
  const sides = sidesOf(branch);
  return next.guards.find((guard) => sides.get(keyOfThreshold(guard)) !== guard.side) ?? next.guards[0];
}

function undecidedError<T>(guard: Guard<T>, t: number, isUnderWay: boolean): DaeError {
  if (isUnderWay) return chatterError(guard, t, "each of its branches leads back to the other");
  const message =
    `no consistent start at t = ${rounded(t)}: each branch of ${formatBriefly(guard.source)} in ${guard.place} ` +
    "leads to another, so the switch would chatter. The solution may slide along it, or a guess on its right side may help.";
  return new DaeError("inconsistent-start", message, { equations: [guard.place], t });
}

export function chatterError<T>({ source, place }: Guard<T>, t: number, cause: string): DaeError {
  const message =
    `at t = ${rounded(t, 13)}, ${formatBriefly(source)} in ${place} chatters: ${cause}. ` +
    "If the solution slides or sticks there, give it an equation for that, or smooth the switch, as with tanh";
  return new DaeError("chattering", message, { equations: [place], t });
}

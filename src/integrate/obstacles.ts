import type { Problem } from "../consistent/problem.js";
import { explainUndefined } from "../consistent/undefined.js";
import type { Vector } from "../numeric/arithmetic.js";
import { range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { rounded } from "../support/wording.js";
import type { Node, RunSetup } from "./method.js";
import type { ErrorScale } from "./tolerance.js";

/** The error for a state at which an equation has no value, or no series. */
export function undefinedError<T>(problem: Problem<T>, parameters: readonly T[], node: Node<T>): DaeError | undefined {
  const { arithmetic: A, system, layout } = problem;
  const point = layout.point(node.t, parameters, node.state);
  const t = A.toNumber(node.t);
  for (const [i, residual] of system.residuals.entries()) {
    const cause = explainUndefined(A, residual, point);
    const name = system.names[i];
    if (cause) return new DaeError("not-finite", `at t = ${t}, in ${name}: ${cause}`, { equations: [name], t });
  }
  return undefined;
}

/** Refuses derivatives beyond those of a state where a root is 0. The kernel's would hold that root at 0. */
export function checkSeries<T>(problem: Problem<T>, parameters: readonly T[], node: Node<T>, order: number): void {
  const error = problem.layout.orders.some((highest) => highest < order) && undefinedError(problem, parameters, node);
  if (error) throw error;
}

/** Values beyond this are about to overflow. */
const HUGE = 1e290;
/** In a step near the resolution of t, only a value on its way to infinity grows by this share. */
const RUNAWAY_GROWTH = 1e-4;
/** The peaks include values that were only foreseen, so a record need not quite reach them. */
const RECORD = 0.1;
/** A step below these shares of t and of the time covered has shrunk to nothing. */
const COLLAPSED = { ofTime: 1e-9, ofCovered: 1e-3 };

/**
 * The error for a run whose steps have shrunk to nothing while a value grew past all its earlier ones.
 * `before` is one step before `node`, `peaks` holds the largest values so far, and the steps began at `from`.
 */
function unboundedError<T>(problem: Problem<T>, before: Node<T>, node: Node<T>, peaks: Vector<T>, from: T) {
  const { arithmetic: A, layout } = problem;
  const sizeIn = (vector: Vector<T>, slot: number) => Math.abs(A.toNumber(vector.get(slot)));
  const timeSince = (t: T) => Math.abs(A.toNumber(A.sub(node.t, t)));
  const [step, covered] = [timeSince(before.t), timeSince(from)];
  const hasCollapsed = step < Math.min(COLLAPSED.ofTime * (covered + timeSince(A.zero)), COLLAPSED.ofCovered * covered);
  const [slot] = range(layout.size)
    .filter((each) => {
      const [old, now] = [sizeIn(before.state, each), sizeIn(node.state, each)];
      return now > HUGE || (hasCollapsed && now >= RECORD * sizeIn(peaks, each) && now > old * (1 + RUNAWAY_GROWTH));
    })
    .sort((a, b) => layout.slots[a].order - layout.slots[b].order);
  if (slot === undefined) return undefined;
  const [name, t] = [layout.nameOf(slot), A.toNumber(node.t)];
  const value = rounded(A.toNumber(node.state.get(slot)), 3);
  const message = `the solution grows without bound near t = ${rounded(t)}: ${name} has reached ${value}`;
  return new DaeError("unbounded", message, { unknowns: [name], t });
}

/** `more` is a further cause that the method knows of. */
export function stalledError(t: number, more = ""): DaeError {
  const message =
    `at t = ${t} the steps have become too short to advance t. ` +
    "The solution ends, jumps or turns vertical there; or it changes too fast for an origin of time so far away";
  return new DaeError("step-too-small", more ? `${message}. ${more}` : message, { t });
}

export function fixedStepError(t: number, obstacle: DaeError | undefined): DaeError {
  const cause = obstacle?.message ?? "it ends too far from the constraints to be projected";
  const message = `the fixed step from t = ${t} failed: ${cause.replace(/\.$/, "")}. Try a shorter step, or none`;
  return new DaeError("step-too-large", message, { t });
}

/** With a restart every few steps, the switches are what takes the steps. */
const STEPS_PER_RESTART = 10;

export function tooManyStepsError(
  from: number,
  t: number,
  counts: { steps: number; restarts: number },
  method: string,
  hasDelays: boolean,
) {
  const { steps, restarts } = counts;
  const stiff =
    "If the solution changes much more slowly than that, the model is stiff, and needs the method auto or pade; otherwise allow";
  const crowded = hasDelays
    ? `There were ${restarts} restarts, from a short delay, many kinks or a past as rough as the tolerance; allow`
    : `There were ${restarts} switches and events, which may chatter or accumulate; otherwise allow`;
  const advice = steps < STEPS_PER_RESTART * restarts ? crowded : method === "taylor" ? stiff : "Allow";
  const average = rounded(Math.abs(t - from) / steps, 2);
  const message = `stopped at t = ${t} after ${steps} steps, of ${average} on average. ${advice} more steps`;
  return new DaeError("too-many-steps", message, { t });
}

/** Why steps of any method have stalled at a node, if its values show that: one has no bound, or leaves a function's domain. */
export function errorInValues<T>(
  problem: Problem<T>,
  setup: RunSetup<T>,
  { peaks }: ErrorScale<T>,
  before: Node<T>,
  node: Node<T>,
): DaeError | undefined {
  return unboundedError(problem, before, node, peaks, setup.start.t) ?? undefinedError(problem, setup.parameters, node);
}

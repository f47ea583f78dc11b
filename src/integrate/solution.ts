import { jetsAt } from "../consistent/derivatives.js";
import { log2SpanOf } from "../consistent/start.js";
import type { Formulation } from "../structural/system.js";
import { lazy } from "../support/collections.js";
import { type DaeError, optionError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import { byName, residualsAt, rowAt, type Sample, type Values, valuesAt } from "./columns.js";
import type { Run, Stats } from "./driver.js";
import type { FiredEvent } from "./events/record.js";
import type { CarriedDerivatives } from "./method.js";
import { checkSeries } from "./obstacles.js";
import { endsAfter, instantAt, nodeWithin, type Segment } from "./segment.js";

/** A solution as a function of time. */
export interface Trajectory<Name extends string = string> {
  /** At a switch or an event, the values after it. */
  at(t: number): Values<Name>;
  /** A derivative of every unknown, of any order, from the equations; in the steps of an implicit method, up to the order that it carries. */
  derivative(t: number, order?: number): Record<Name, number>;
  /** Left side minus right side of each equation. */
  residual(t: number): number[];
}

export interface Step<Name extends string = string> extends Trajectory<Name> {
  /** Where it ends. */
  readonly t: number;
  /** Its length, which is negative in a backward run. */
  readonly h: number;
  /** The solution at `t`, before any switch or event there. */
  readonly values: Values<Name>;
  /** Those that have fired within it, or at its end. */
  readonly events: readonly FiredEvent<Name>[];
}

/** A failed run holds everything up to where it stopped, and the reason in `error`. */
export type Solution<Name extends string = string> = Results<Name> &
  ({ readonly status: "ok"; readonly error?: undefined } | { readonly status: "failed"; readonly error: DaeError });

interface Results<Name extends string> extends Trajectory<Name> {
  /** Where the result may be less accurate than was asked. */
  readonly warnings: readonly string[];
  /** The method that was used; `taylor+pade` if `auto` has used both. */
  readonly method: string;
  readonly formulation: Formulation;
  readonly events: readonly FiredEvent<Name>[];
  /** The start and the end of each step, so twice where the run starts again; with `dense: false`, the first and the last. */
  readonly t: readonly number[];
  /** The solution at each time in `t`. */
  readonly values: Record<keyof Values<Name>, number[]>;
  /** The solution where the run ended. */
  readonly final: Values<Name>;
  readonly stats: Stats;
}

/** Runs to the end. */
export function solutionOf<T>(run: Run<T>, isDense: boolean): Solution {
  // The two differ if an event has fired at the start.
  const { start, node: first } = run;
  const { columns } = start.phase;
  const segments: Segment<T>[] = [];
  if (isDense) for (let segment = run.nextSegment(); segment; segment = run.nextSegment()) segments.push(segment);
  else while (run.advance());
  const nodes = [start];
  const add = (node: Sample<T>) => {
    if (node !== nodes[nodes.length - 1]) nodes.push(node);
  };
  for (const { from, to } of segments) {
    add(from);
    add(to);
  }
  add(run.node);
  const values = lazy(() => {
    const rows = nodes.map(rowAt);
    const series = columns.names.map((_, column) => rows.map((row) => row[column]));
    return byName(columns.names, series);
  });
  return {
    ...(run.error ? { status: "failed", error: run.error } : { status: "ok" }),
    warnings: run.warnings,
    method: run.method,
    formulation: columns.problem.system.formulation,
    events: run.takeEvents(),
    t: nodes.map(({ t }) => columns.problem.arithmetic.toNumber(t)),
    get values() {
      return values();
    },
    final: valuesAt(run.node),
    stats: run.stats,
    ...trajectoryOf(run, first, run.node, segments),
  };
}

/** Yields each step, and keeps none. A run that cannot go on throws, since a loop would not see a returned status. */
export function* stepsOf<T>(run: Run<T>): Generator<Step, void, undefined> {
  try {
    for (let segment = run.nextSegment(); segment; segment = run.nextSegment()) yield stepOf(run, segment);
    // An event may end the run at its very start.
    const instant = stepOf(run, instantAt(run.node));
    if (instant.events.length > 0) yield instant;
  } finally {
    run.stop();
  }
  if (run.error) throw run.error;
}

function stepOf<T>(run: Run<T>, segment: Segment<T>): Step {
  const { from, to } = segment;
  const A = from.phase.columns.problem.arithmetic;
  const [t, h] = [to.t, A.sub(to.t, from.t)].map(A.toNumber);
  return { t, h, values: valuesAt(to), events: run.takeEvents(), ...trajectoryOf(run, from, to, [segment]) };
}

function trajectoryOf<T>(run: Run<T>, first: Sample<T>, last: Sample<T>, segments: readonly Segment<T>[]): Trajectory {
  const { arithmetic: A, layout } = first.phase.columns.problem;
  const carriedAtEnd = segments.length > 0 ? undefined : run.derivatives;
  const segmentAt = (t: number) => firstThat(segments, (each) => endsAfter(A, each, t, run.direction));
  function nodeAt(t: number): Sample<T> {
    const [from, to] = [A.toNumber(first.t), A.toNumber(last.t)];
    // A time that was summed or multiplied up may miss an end by rounding.
    const slack = 4 * Number.EPSILON * Math.max(Math.abs(from), Math.abs(to));
    const isBetween = t > Math.min(from, to) && t < Math.max(from, to);
    if (typeof t === "number" && isBetween && segments.length > 0) {
      const segment = segmentAt(t);
      const isAtLastEvent = segment.to !== last && !endsAfter(A, segment, t, run.direction);
      return isAtLastEvent ? last : nodeWithin(A, segment, A.number(t));
    }
    const isNearerEnd = Math.abs(t - to) <= Math.abs(t - from);
    if (typeof t === "number" && isNearerEnd && Math.abs(t - to) <= slack) return last;
    if (typeof t === "number" && Math.abs(t - from) <= slack) return first;
    const cause = isBetween ? "with dense: false only its two ends are kept" : `it runs from ${from} to ${to}`;
    throw optionError("t", `the solution is not known at t = ${shown(t)}: ${cause}`);
  }
  return {
    at: (t) => valuesAt(nodeAt(t)),
    residual: (t) => residualsAt(nodeAt(t)),
    derivative(t, order = 1) {
      checkWhole("order", order, 0, LIMITS.derivativeOrder.most);
      const node = nodeAt(t);
      const step = segments.length > 0 ? segmentAt(t) : undefined;
      const isOfStep = node !== run.start && (step?.from.phase ?? node.phase) === node.phase;
      const carried = isOfStep ? (step?.derivatives ?? carriedAtEnd) : undefined;
      return byName(layout.variables, derivativesAt(node, carried, order, run.context.request));
    },
  };
}

function derivativesAt<T>(
  node: Sample<T>,
  carried: CarriedDerivatives<T> | undefined,
  order: number,
  run: { readonly span: number },
): number[] {
  const { columns, parameters } = node.phase;
  const { problem } = columns;
  const A = problem.arithmetic;
  if (carried && order > carried.highest) {
    const message = `this implicit step carries derivatives up to order ${carried.highest}, not ${order}; the method taylor has any`;
    throw optionError("order", message);
  }
  if (!carried) checkSeries(problem, parameters, node, order);
  const jets = carried?.at(node.t, order + 1) ?? jetsAt(problem, parameters, node, order + 1, log2SpanOf(run));
  jets.assign(jets, A.one, order + 1);
  return problem.layout.variables.map((_, j) => A.toNumber(jets.get(j, order)));
}

/** Bisection, for a test that fails on some first items and holds on the rest. */
function firstThat<V>(items: readonly V[], holds: (item: V) => boolean): V {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(items[middle])) high = middle;
    else low = middle + 1;
  }
  return items[low];
}

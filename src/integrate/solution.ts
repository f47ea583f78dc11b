import { shortDecimalOf } from "../numeric/big/decimal.js";
import type { BigFloat } from "../numeric/big/float.js";
import type { Formulation } from "../structural/system.js";
import { lazy } from "../support/collections.js";
import type { DaeError } from "../support/errors.js";
import { byName, rowAt, type Values, valuesAt } from "./columns.js";
import type { Run, Stats } from "./driver.js";
import type { FiredEvent } from "./events/record.js";
import { firedEventOf } from "./events/record.js";
import type { Collocation } from "./method.js";
import type { Notation, Numeral } from "./notation.js";
import type { Trace } from "./recording.js";
import { instantAt, type Segment } from "./segment.js";
import type { Trajectory } from "./trajectory.js";
import { trajectoryOf } from "./trajectory.js";

export interface Step<Name extends string = string, N extends Numeral = number> extends Trajectory<Name, N> {
  /** Where it ends. */
  readonly t: N;
  /** Its length, which is negative in a backward run. */
  readonly h: N;
  /** The solution at `t`, before any switch or event there. */
  readonly values: Values<Name, N>;
  /** Those that have fired within it, or at its end. */
  readonly events: readonly FiredEvent<Name, N>[];
}

/** A failed run holds everything up to where it stopped, and the reason in `error`. */
export type Solution<Name extends string = string, N extends Numeral = number> = Results<Name, N> &
  ({ readonly status: "ok"; readonly error?: undefined } | { readonly status: "failed"; readonly error: DaeError });

interface Results<Name extends string, N extends Numeral> extends Trajectory<Name, N> {
  /** Where the result may be less accurate than was asked. */
  readonly warnings: readonly string[];
  /** The method that was used; `taylor+pade` if `auto` has used both. */
  readonly method: string;
  readonly formulation: Formulation;
  /** Present for a boundary value problem. */
  readonly collocation?: Collocation;
  readonly events: readonly FiredEvent<Name, N>[];
  /** The start and the end of each step, so twice where the run starts again; with `dense: false`, the first and the last. */
  readonly t: readonly N[];
  /** The solution at each time in `t`. */
  readonly values: Record<keyof Values<Name, N>, N[]>;
  /** The solution where the run ended. */
  readonly final: Values<Name, N>;
  readonly stats: Stats;
  /** With `verify`: the absolute global error of each value in `final`, unless the finer run has failed. */
  readonly errorEstimate?: Values<Name, N>;
  readonly verification?: Verification;
}

/** What `verify` has found, and what that took. */
export interface Verification {
  /** The significant digits that hold in all rows and events, up to those that are written. */
  readonly digits: number;
  /** The digits that the run which gave the result has worked with. */
  readonly workingDigits: number;
  readonly runs: number;
  readonly seconds: number;
}

/** What is said of a run, apart from its values. */
export interface Findings<T> {
  readonly notation: Notation<T>;
  readonly error: DaeError | undefined;
  readonly warnings: readonly string[];
  /** For each column, the absolute error at the end, if that has been measured. */
  readonly errors?: readonly BigFloat[];
  readonly verification?: Verification;
}

/** The significant digits of an estimate. */
const ESTIMATE_DIGITS = 3;

export function solutionOf<T>(
  { run, first, segments, rows, events }: Trace<T>,
  findings: Findings<T>,
): Solution<string, Numeral> {
  const { notation, error, warnings, errors, verification } = findings;
  const { names } = run.start.phase.columns;
  const values = lazy(() => {
    const written = rows.map((row) => notation.row(rowAt(row)));
    const series = names.map((_, column) => written.map((row) => row[column]));
    return byName(names, series);
  });
  const estimates = errors?.map(estimateOf).map((text) => (notation.digits === undefined ? Number(text) : text));
  const results = {
    warnings,
    method: run.method,
    formulation: run.formulation,
    events: events.map((event) => firedEventOf(event, notation)),
    t: rows.map(({ t }) => notation.short(t)),
    get values() {
      return values();
    },
    final: valuesAt(run.node, notation),
    stats: run.stats,
  };
  const outcome = error ? ({ status: "failed", error } as const) : ({ status: "ok" } as const);
  const extras = {
    ...(run.collocation && { collocation: run.collocation }),
    ...(estimates && { errorEstimate: byName<Numeral>(names, estimates) }),
    ...(verification && { verification }),
  };
  return Object.assign(results, outcome, extras, trajectoryOf(run, notation, [first, run.node], segments));
}

export const estimateOf = (error: BigFloat): string => shortDecimalOf(error, ESTIMATE_DIGITS);

/** Yields each step, and keeps none. A run that cannot go on throws, since a loop would not see a returned status. */
export function* stepsOf<T>(run: Run<T>, notation: Notation<T>): Generator<Step<string, Numeral>, void, undefined> {
  try {
    for (let segment = run.nextSegment(); segment; segment = run.nextSegment()) yield stepOf(run, notation, segment);
    // An event may end the run at its very start.
    const instant = stepOf(run, notation, instantAt(run.node));
    if (instant.events.length > 0) yield instant;
  } finally {
    run.stop();
  }
  if (run.error) throw run.error;
}

function stepOf<T>(run: Run<T>, notation: Notation<T>, segment: Segment<T>): Step<string, Numeral> {
  const { from, to } = segment;
  return {
    t: notation.short(to.t),
    h: notation.short(run.A.sub(to.t, from.t)),
    values: valuesAt(to, notation),
    events: run.takeEvents().map((event) => firedEventOf(event, notation)),
    ...trajectoryOf(run, notation, [from, to], [segment]),
  };
}

import { byName, type Sample } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import type { Method } from "../integrate/method.js";
import { evenTimes, sampleRun } from "../integrate/sampling.js";
import { checkModel, type Model } from "../model/model.js";
import type { Constant } from "../model/values.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { decimalOf } from "../numeric/big/decimal.js";
import type { BigFloat } from "../numeric/big/float.js";
import { errorOf } from "../solve/agreement.js";
import { Instantiator, intervalOf } from "../solve/instance.js";
import { type RunOptions, START_OPTIONS, type StartOptions } from "../solve/options.js";
import { DOUBLE_DIGITS, precisionFor } from "../solve/precision.js";
import { Precisions } from "../solve/precisions.js";
import { checkMethod } from "../solve/solver.js";
import { largest } from "../support/collections.js";
import { attempt, DaeError, optionError } from "../support/errors.js";
import { checkOptionNames, checkWhole } from "../support/options.js";

/** The options of all checks on a model. */
export interface CheckOptions extends StartOptions {
  /** The digits to work with. Default: double precision. */
  readonly digits?: number;
  /** A run that needs more steps counts as failed. Default: 100,000. */
  readonly maxSteps?: number;
}

/** Those of checks that take controlled steps or fixed ones. */
export interface SteppingOptions extends CheckOptions {
  readonly tol?: Constant;
  readonly step?: Constant;
}

/** Errors are reported as doubles. */
const MOST_DIGITS = 250;
const STEP_LIMIT = 1e5;
/** Runs are compared at the ends of so many equal parts. It is a prime, so that few of them are ends of steps. */
const PARTS = 37;

/** The unknowns, and their derivatives below the highest, at one time. */
export interface Row {
  readonly t: BigFloat;
  readonly values: readonly BigFloat[];
}

/** Refuses bad arguments. `own` names the check's further options. */
export function checkArguments(method: Method, model: Model, options: CheckOptions, own: readonly string[]): void {
  checkMethod(method);
  checkModel(model);
  checkOptionNames(options, [...own, "digits", "maxSteps", ...START_OPTIONS]);
  checkWhole("digits", options.digits, 1, MOST_DIGITS);
}

export function checkOrderIsFixed(method: Method): void {
  if (method.orderAt(0) !== undefined) return;
  throw optionError(
    "order",
    `${method.name} chooses its order from the tolerance; give it one, with --order or the option order`,
  );
}

export function startOptionsOf({ params, init, guess, time, derivativeArray, start }: StartOptions): StartOptions {
  return { params, init, guess, time, derivativeArray, start };
}

/** A method compiled for a model, for the runs of one check. */
export class Trial {
  readonly digits: number;
  private readonly precisions: Precisions;
  private readonly span: BigFloat;

  constructor(method: Method, model: Model, options: CheckOptions) {
    const { digits, maxSteps = STEP_LIMIT } = options;
    this.digits = Math.max(DOUBLE_DIGITS, digits ?? 0);
    this.precisions = new Precisions(model, method, { ...startOptionsOf(options), digits, maxSteps });
    const { A, from, to } = intervalFor(model, options, this.digits);
    this.span = A.toBig(A.abs(A.sub(to, from)));
  }

  /** Throws if the method refuses the model, or there is no start. */
  begin(options: RunOptions): Run<unknown> {
    return this.precisions.own.begin(options, STEP_LIMIT);
  }

  /** A number for an option, with all that the run can hold of it. */
  text(value: BigFloat): string {
    return decimalOf(value, Math.ceil(1.2 * this.digits) + 25);
  }

  /** The length of so many equal steps. */
  stepFor(count: number): string {
    return `${this.text(this.span)}/${count}`;
  }
}

/** It is empty if neither the options nor the model give one. */
export function intervalIn<T>(A: Arithmetic<T>, model: Model, { params, time }: StartOptions): readonly T[] {
  return intervalOf(A, new Instantiator(A, model).instance([params]), time) ?? [A.zero, A.zero];
}

function intervalFor(model: Model, options: StartOptions, digits: number) {
  const A = precisionFor(digits).arithmetic;
  const [from, to] = intervalIn(A, model, options);
  if (!A.isZero(A.sub(to, from))) return { A, from, to };
  throw optionError("time", "a check needs an interval: add a line such as time 0..10, or the option time");
}

export function evenTimesOf(model: Model, options: StartOptions, digits: number): BigFloat[] {
  const { A, from, to } = intervalFor(model, options, digits);
  return [...evenTimes(A, from, to, PARTS + 1)].map(A.toBig);
}

export function namesOf({ start }: Run<unknown>): string[] {
  const { names, slots } = start.phase.columns;
  return names.slice(0, slots.length);
}

export function rowOf<T>({ t, state, phase }: Sample<T>): Row {
  const { problem, slots } = phase.columns;
  const { toBig } = problem.arithmetic;
  return { t: toBig(t), values: slots.map((slot) => toBig(state.get(slot))) };
}

/** Runs to the end, and keeps the start and the end of each step. */
export function stepRows(run: Run<unknown>): Row[] {
  const rows = [rowOf(run.node)];
  while (run.advance()) rows.push(rowOf(run.node));
  return rows;
}

/** Runs to the end, and keeps rows at even times, as far as it gets. */
export function evenRows(run: Run<unknown>): Row[] {
  const times = evenTimes(run.A, run.t, run.context.end, PARTS + 1);
  return [...sampleRun(run, { times })].flatMap((sample) => (sample ? [rowOf(sample)] : []));
}

/** For each column, the largest magnitude; and the largest distance from other rows. */
export function sizesOf(rows: readonly Row[], names: readonly string[]): number[] {
  return names.map((_, k) => largest(rows.map(({ values }) => Math.abs(values[k].toNumber()))));
}

export function gapsOf(rows: readonly Row[], others: readonly Row[], names: readonly string[]): number[] {
  const both = rows.slice(0, others.length);
  return names.map((_, k) => largest(both.map(({ values }, r) => errorOf(values[k], others[r].values[k]).toNumber())));
}

/** A column that is 0 but for the share `noise` of the largest has no size of its own, and takes that one. */
export function unitsOf(sizes: readonly number[], noise: number): number[] {
  const most = largest(sizes) || 1;
  return sizes.map((size) => (size > noise * most ? size : most));
}

export function relativeTo(units: readonly number[], gaps: readonly number[], names: readonly string[]) {
  return byName(
    names,
    gaps.map((gap, k) => gap / units[k]),
  );
}

/** What `read` makes of a run to its end; or why that has not begun, or has not got there. */
export function rowsOrError(begin: () => Run<unknown>, read: (run: Run<unknown>) => Row[]): Row[] | DaeError {
  const run = attempt(begin);
  if (run instanceof DaeError) return run;
  const rows = read(run);
  return run.error ?? rows;
}

/** The share of its interval that a run has covered. */
export function progressOf({ A, t, start, context }: Run<unknown>): number {
  return A.toNumber(A.div(A.sub(t, start.t), A.sub(context.end, start.t)));
}

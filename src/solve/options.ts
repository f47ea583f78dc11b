import type { Method } from "../integrate/method.js";
import type { Tolerance } from "../integrate/tolerance.js";
import type { Constant, NamedValues } from "../model/values.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { optionError } from "../support/errors.js";
import { checkBoolean, checkNumber, checkOptionNames, checkWhole } from "../support/options.js";

export interface StartOptions {
  /** Values in place of the model's own, for some of its parameters. */
  readonly params?: NamedValues;
  /** Values to hold at the start, such as `{ x: 0.6, "x'": 0 }`, in place of what the model says of them. */
  readonly init?: NamedValues;
  /** Guesses for the start, in place of what the model says of them. */
  readonly guess?: NamedValues;
  /** The interval; it may run backwards. Default: the model's. */
  readonly time?: readonly [Constant, Constant];
  /** Whether to use the derivative array even where structural analysis would do. Default: false. */
  readonly derivativeArray?: boolean;
}

export interface RunOptions extends StartOptions {
  /** The error allowed in a step, relative to each unknown's typical size. Default: 1e-12. */
  readonly tol?: number;
  /** With either of these, the error allowed in a step is atol + rtol |x|. `atol` defaults to 0, `rtol` to `tol`. */
  readonly rtol?: number;
  readonly atol?: number;
  /** The length of fixed steps, whose error is not controlled. */
  readonly step?: Constant;
  /** Default: ten million, or a million where they are kept; no limit on fixed or streamed steps. */
  readonly maxSteps?: number;
  /** Whether to keep the steps, for `at`. Default: true. */
  readonly dense?: boolean;
}

/** What a solver is compiled for, apart from its method. */
export interface CompileOptions extends RunOptions {
  /** Parameters and held start values, such as `["g", "x'"]`. Each column gets its derivatives, as `"dx/dg"`. */
  readonly sensitivity?: readonly string[];
}

export interface SolveOptions extends CompileOptions {
  readonly method?: Method;
}

export const START_OPTIONS = ["params", "init", "guess", "time", "derivativeArray"];
export const RUN_OPTIONS = [...START_OPTIONS, "tol", "rtol", "atol", "step", "maxSteps", "dense"];
export const SOLVE_OPTIONS = ["method", "sensitivity", ...RUN_OPTIONS];
const DEFAULT_TOLERANCE = 1e-12;

export function checkRunOptions(options: RunOptions, known: readonly string[] = RUN_OPTIONS): void {
  checkOptionNames(options, known);
  const { tol, rtol, atol, maxSteps, dense } = options;
  checkNumber("tol", tol, "a number between 0 and 1", (value) => value > 0 && value < 1);
  checkNumber("rtol", rtol, "a number from 0 to below 1", (value) => value >= 0 && value < 1);
  checkNumber("atol", atol, "a number from 0 up", (value) => value >= 0);
  checkWhole("maxSteps", maxSteps, 1);
  if (tol !== undefined && rtol !== undefined) throw optionError("rtol", "give tol or rtol, not both");
  checkBoolean("dense", dense);
}

/** A run's options over a solver's. A run's `tol` replaces all of the solver's tolerances. */
export function mergeOptions(defaults: RunOptions, options: RunOptions): RunOptions {
  const given: RunOptions = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const replaced = given.tol !== undefined ? { rtol: undefined, atol: undefined } : {};
  return { ...defaults, ...replaced, ...given };
}

export function toleranceOf<T>(A: Arithmetic<T>, { tol, rtol, atol }: RunOptions): Tolerance<T> {
  const name = rtol === undefined ? "tol" : "rtol";
  const relative = A.number(rtol ?? tol ?? DEFAULT_TOLERANCE);
  const finest = A.mul(A.epsilon, A.number(0.45));
  if (rtol === 0 && !atol) throw optionError("rtol", "rtol and atol cannot both be 0");
  if (rtol !== 0 && A.less(relative, finest)) {
    const limit = A.toNumber(finest).toPrecision(1);
    throw optionError(name, `${name} = ${rtol ?? tol} is finer than rounding allows; the least is ${limit}`);
  }
  const isOfTypicalSize = rtol === undefined && atol === undefined;
  return { relative: A.max(relative, finest), absolute: A.number(atol ?? 0), isOfTypicalSize };
}

import type { Method } from "../integrate/method.js";
import type { Tolerance } from "../integrate/tolerance.js";
import type { Constant, NamedValues } from "../model/values.js";
import { readNumber } from "../model/values.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { briefly, roundings } from "../numeric/arithmetic.js";
import { bigFloats } from "../numeric/big/arithmetic.js";
import { merged } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { checkBoolean, checkNumber, checkOptionNames, checkWhole } from "../support/options.js";
import { MOST_DIGITS } from "./precision.js";

/** The type of the option `digits`, and that of the numbers in a result which follows from it. */
export type Digits = number | undefined;
export type NumeralFor<D extends Digits> = D extends number ? string : number;

export interface DigitsOption<D extends Digits> {
  /** Works with this many digits, and gives all numbers as decimal text. Default: double precision. */
  readonly digits?: D;
}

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
  /** Whether the start moves the guesses as little as it can, or as few of them, as BDF codes do up to index 1. Default: "nearest". */
  readonly start?: "nearest" | "basic";
}

export interface RunOptions extends StartOptions {
  /** The error allowed in a step, relative to each unknown's typical size. Default: 1e-12, or 10^-digits. */
  readonly tol?: Constant;
  /** With either of these, the error allowed in a step is atol + rtol |x|. `atol` defaults to 0, `rtol` to `tol`. */
  readonly rtol?: Constant;
  readonly atol?: Constant;
  /** The length of fixed steps, whose error is not controlled. */
  readonly step?: Constant;
  /** Default: ten million, or a million where they are kept; no limit on fixed or streamed steps. */
  readonly maxSteps?: number;
  /** Whether to keep the steps, for `at`. Default: true. */
  readonly dense?: boolean;
  /** Whether to measure the global error by a finer run, and to raise the precision until all `digits` hold. */
  readonly verify?: boolean;
}

/** What a solver is compiled for, apart from its method. */
export interface CompileOptions<D extends Digits = undefined> extends RunOptions, DigitsOption<D> {
  /** Parameters and held start values, such as `["g", "x'"]`. Each column gets its derivatives, as `"dx/dg"`. */
  readonly sensitivity?: readonly string[];
}

export interface SolveOptions<D extends Digits = undefined> extends CompileOptions<D> {
  readonly method?: Method;
}

export const START_OPTIONS = ["params", "init", "guess", "time", "derivativeArray", "start"];
const RUN_OPTIONS = [...START_OPTIONS, "tol", "rtol", "atol", "step", "maxSteps", "dense", "verify"];
export const SOLVE_OPTIONS = ["method", "sensitivity", "digits", ...RUN_OPTIONS];
const DEFAULT_TOLERANCE = 1e-12;
/** No tolerance, fixed step or limit on steps. */
export const NO_CONTROLS = { tol: undefined, rtol: undefined, atol: undefined, step: undefined, maxSteps: undefined };

export function checkDigits(digits: unknown): void {
  checkWhole("digits", digits, 1, MOST_DIGITS);
}

export function checkRunOptions(options: RunOptions, known: readonly string[] = RUN_OPTIONS): void {
  checkOptionNames(options, known);
  const { tol, rtol, atol, maxSteps, dense, verify } = options;
  checkTolerance("tol", tol, "a number between 0 and 1", (value) => value > 0 && value < 1);
  checkTolerance("rtol", rtol, "a number from 0 to below 1", (value) => value >= 0 && value < 1);
  checkTolerance("atol", atol, "a number from 0 up", (value) => value >= 0);
  checkWhole("maxSteps", maxSteps, 1);
  if (tol !== undefined && rtol !== undefined) throw optionError("rtol", "give tol or rtol, not both");
  checkBoolean("dense", dense);
  checkBoolean("verify", verify);
}

/** Text may stand for less than any double. */
function checkTolerance(name: string, given: unknown, expected: string, fits: (value: number) => boolean): void {
  const size = typeof given === "string" ? readNumber(bigFloats(64), name, given) : undefined;
  checkNumber(name, size ? size.toNumber() || size.sign * Number.MIN_VALUE : given, expected, fits);
}

/** A run's options over a solver's. A run's `tol` replaces all of the solver's tolerances. */
export function mergeOptions(defaults: RunOptions, options: RunOptions): RunOptions {
  const all = merged(defaults, options.tol === undefined ? {} : { rtol: undefined, atol: undefined });
  for (const [name, value] of Object.entries(options)) if (value !== undefined) Object.assign(all, { [name]: value });
  return all;
}

export function toleranceOf<T>(
  A: Arithmetic<T>,
  { tol, rtol, atol, digits }: CompileOptions<Digits>,
  spareDigits = 0,
): Tolerance<T> {
  const name = rtol === undefined ? "tol" : "rtol";
  const given = rtol ?? tol ?? (digits === undefined ? DEFAULT_TOLERANCE : `1e-${digits}`);
  const [relative, absolute] = [readNumber(A, name, given), readNumber(A, "atol", atol ?? 0)];
  const finest = roundings(A, 0.45 * 10 ** spareDigits);
  const log2Given = () => readNumber(bigFloats(64), name, given).log2();
  if (A.less(relative, finest) && log2Given() > -Infinity) {
    const needed = Math.ceil(-log2Given() * Math.log10(2) - 1e-9);
    const advice = needed > MOST_DIGITS ? "" : `. For more, use --digits ${needed}, or the option digits`;
    throw optionError(
      name,
      `${name} = ${given} is finer than rounding allows; the least is ${briefly(A, finest, 1)}${advice}`,
    );
  }
  if (A.isZero(relative) && A.isZero(absolute)) throw optionError("rtol", "rtol and atol cannot both be 0");
  return { relative: A.max(relative, finest), absolute, isOfTypicalSize: rtol === undefined && atol === undefined };
}

/** The same tolerances, smaller by some digits. */
export function finerTolerances({ tol = DEFAULT_TOLERANCE, rtol, atol }: RunOptions, digits: number): RunOptions {
  const finer = (given?: Constant) => (given === undefined ? given : `(${given})*1e-${digits}`);
  return { tol: rtol === undefined ? finer(tol) : undefined, rtol: finer(rtol), atol: finer(atol) };
}

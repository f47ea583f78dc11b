import { type Command, Option } from "commander";
import type { Method } from "../integrate/method.js";
import { METHODS } from "../solve/auto.js";
import type { Digits } from "../solve/options.js";
import { type CompileOptions, checkDigits, checkRunOptions } from "../solve/options.js";
import { optionError } from "../support/errors.js";
import { didYouMean, listOf } from "../support/wording.js";
import { collect, type ModelFlags, numberOf, optionalNumber, pairsOf } from "./arguments.js";

type TextFlags = "order" | "step" | "tol" | "rtol" | "atol" | "maxSteps" | "digits";

/** The flags of the commands that integrate. */
export interface RunFlags extends ModelFlags, Partial<Record<TextFlags, string>> {
  readonly method: string;
  readonly option?: readonly string[];
  readonly sensitivity?: readonly string[];
}

export const digitsOption = () =>
  new Option("--digits <n>", "work with this many digits, up to 10000, and print them all");

export function withRunFlags(command: Command): Command {
  return command
    .option("--to <t>", "the end time, in place of the model's")
    .option("--method <name>", [...METHODS.keys()].join(", "), "auto")
    .option("--order <p>", "the method's order (default: from the tolerance)")
    .option("--option <key=value>", "an option of the method (repeatable)", collect)
    .option("--step <h>", "take fixed steps of this length")
    .addOption(digitsOption())
    .option("--tol <e>", "error per step, relative to each unknown's typical size (default: 1e-12, or by --digits)")
    .option("--rtol <e>", "error per step, relative to the present value")
    .option("--atol <e>", "absolute error per step, added to the relative one")
    .option("--max-steps <n>", "give up after this many steps (default: 1e7)")
    .option(
      "--sensitivity <name,...>",
      "add derivatives with respect to these parameters and held start values",
      collect,
    );
}

/** All options but the method, as plain data. */
export function runOptionsOf(flags: RunFlags): CompileOptions<Digits> {
  // A tolerance stays text, since it may be below the range of a double.
  for (const name of ["tol", "rtol", "atol"] as const) optionalNumber(`--${name}`, flags[name]);
  const options = {
    tol: flags.tol,
    rtol: flags.rtol,
    atol: flags.atol,
    maxSteps: optionalNumber("--max-steps", flags.maxSteps),
    step: flags.step,
    derivativeArray: flags.derivativeArray,
  };
  checkRunOptions(options);
  const digits = optionalNumber("--digits", flags.digits);
  checkDigits(digits);
  // The comma in an entry such as A[1,2] divides no names.
  const sensitivity = flags.sensitivity?.flatMap((list) => list.split(/,(?![^[]*\])/));
  return { ...options, digits, sensitivity };
}

export function methodOf({ method, order, option }: RunFlags): Method {
  const make = METHODS.get(method);
  const known = [...METHODS.keys()];
  if (!make) {
    throw optionError(
      "--method",
      `unknown method ${method}${didYouMean(method, known) || `; there are ${listOf(known)}`}`,
    );
  }
  const options = Object.entries(pairsOf("--option", option)).map(([key, text]) => [
    key,
    /^[-+.\d]/.test(text) ? numberOf(key, text) : text,
  ]);
  // Each method checks its own options.
  return make({
    ...Object.fromEntries(options),
    ...(order !== undefined && { order: numberOf("--order", order) }),
  } as never);
}

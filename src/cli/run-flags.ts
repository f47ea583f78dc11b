import { type Command, Option } from "commander";
import type { Digits } from "../solve/options.js";
import { type CompileOptions, checkDigits, checkRunOptions } from "../solve/options.js";
import { bracketedItemsOf, collect, type ModelFlags, optionalNumber, startFlagsOf } from "./arguments.js";
import { type MethodFlags, withMethodFlags } from "./method-flags.js";

type TextFlags = "step" | "tol" | "rtol" | "atol" | "maxSteps" | "digits";

/** The flags of the commands that integrate. */
export interface RunFlags extends ModelFlags, MethodFlags, Partial<Record<TextFlags, string>> {
  readonly sensitivity?: readonly string[];
}

export const endOption = () => new Option("--to <t>", "the end time, in place of the model's");
export const digitsOption = () =>
  new Option("--digits <n>", "work with this many digits, up to 10000, and print them all");

export function withRunFlags(command: Command): Command {
  return withMethodFlags(command.addOption(endOption()))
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
    ...startFlagsOf(flags),
  };
  checkRunOptions(options);
  const digits = optionalNumber("--digits", flags.digits);
  checkDigits(digits);
  const sensitivity = flags.sensitivity && bracketedItemsOf(flags.sensitivity);
  return { ...options, digits, sensitivity };
}

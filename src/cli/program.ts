import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { DaeError } from "../support/errors.js";
import { analyzeCommand } from "./analyze-command.js";
import { collect } from "./arguments.js";
import { initCommand } from "./init-command.js";
import { digitsOption, withRunFlags } from "./run-flags.js";
import { solveCommand } from "./solve-command.js";
import { EXIT, type Terminal } from "./terminal.js";

const formatOption = (formats: string[], note: string) => new Option("--format <format>", note).choices(formats);

/** Runs `taylor-dae` with these arguments, and returns its exit code. */
export async function runCommandLine(args: readonly string[], terminal: Terminal): Promise<number> {
  let exitCode: number = EXIT.done;
  const program = describeCommands(terminal, (code) => {
    exitCode = code;
  });
  try {
    await program.parseAsync(args, { from: "user" });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
    if (error instanceof DaeError) {
      terminal.stderr.write(`${error.location ? "" : "error: "}${error.message}\n`);
      return EXIT.badInput;
    }
    terminal.stderr.write(`error: a fault in taylor-dae itself: ${error instanceof Error ? error.message : error}\n`);
    return EXIT.stoppedEarly;
  }
}

function describeCommands(terminal: Terminal, finish: (exitCode: number) => void): Command {
  const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
  const program = new Command("taylor-dae")
    .description("Solves differential-algebraic equations as they are written.")
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => terminal.stdout.write(text),
      writeErr: (text) => terminal.stderr.write(text),
    });
  const command = (name: string, description: string) =>
    program
      .command(name)
      .description(description)
      .argument("<model>", "a .dae file, or - for standard input")
      .option("--set <name=value>", "change a parameter (repeatable)", collect)
      .option("--from <t>", "the start time, in place of the model's")
      .option("--derivative-array", "use the derivative array even where structural analysis would do");

  withRunFlags(command("solve", "integrate a model"))
    .addOption(new Option("--at <t,t,...>", "a row for each of these times").argParser(collect).conflicts("samples"))
    .option("--samples <n>", "this many evenly spaced rows (default: 11 in a table, else 101)")
    .addOption(new Option("--every-step", "a row for each step").conflicts(["at", "samples"]))
    .option("--verify", "measure the error by a finer run; with --digits, raise the precision until they all hold")
    .addOption(formatOption(["table", "csv", "json"], "default: by the ending of --out, else table"))
    .option("--out <file>", "write the result here instead of to standard output")
    .action(async (file, flags) => finish(await solveCommand(file, flags, terminal)));

  withRunFlags(command("sweep", "solve many cases, on all cores"))
    .option("--grid <name=values>", "values to combine, as 1,2,5 or 0..1:11 or 1..1e6:7:log (repeatable)", collect)
    .addOption(new Option("--cases <file>", "a CSV file with a row for each case").conflicts("grid"))
    .addOption(new Option("--decimal <mark>", "the decimal mark in that file").choices(["point", "comma"]))
    .addOption(new Option("--at <t,t,...>", "rows for these times").argParser(collect).conflicts("samples"))
    .option("--samples <n>", "this many evenly spaced rows for each case (default: one, where it ends)")
    .option("--threads <n>", "how many cases to solve at once (default: one for each core)")
    .option("--shard <k/n>", "solve only every nth case, from the kth on")
    .addOption(formatOption(["table", "csv", "json"], "default: table; with --out, json by that ending, else csv"))
    .option("--out <file>", "write the result to this new file instead of to standard output")
    .option("--resume", "keep the cases that the file of --out holds, and add the rest")
    .action(async (file, flags) => {
      // Loaded on demand, so that the other commands start no slower for it.
      const { sweepCommand } = await import("./sweep-command.js");
      finish(await sweepCommand(file, flags, terminal));
    });

  command("analyze", "show a model's index, degrees of freedom and structure")
    .addOption(formatOption(["table", "json"], "how to print it").default("table"))
    .action((file, flags) => finish(analyzeCommand(file, flags, terminal)));

  command("init", "find a consistent start")
    .addOption(digitsOption())
    .option("--order <k>", "also give the Taylor coefficients up to this order")
    .addOption(formatOption(["table", "csv", "json"], "how to print it").default("table"))
    .action((file, flags) => finish(initCommand(file, flags, terminal)));

  return program;
}

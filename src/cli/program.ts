import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { KINDS, LOGS } from "../plot/options.js";
import { DaeError } from "../support/errors.js";
import { analyzeCommand } from "./analyze-command.js";
import { collect } from "./arguments.js";
import { initCommand } from "./init-command.js";
import { withMethodFlags } from "./method-flags.js";
import { methodsCommand } from "./methods-command.js";
import { plotOption } from "./plot-file.js";
import { digitsOption, endOption, withRunFlags } from "./run-flags.js";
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
      .option("--derivative-array", "use the derivative array even where structural analysis would do")
      .addOption(
        new Option(
          "--start <kind>",
          "move the guesses as little as possible, or as few of them (default: nearest)",
        ).choices(["nearest", "basic"]),
      );

  withRunFlags(command("solve", "integrate a model"))
    .addOption(new Option("--at <t,t,...>", "a row for each of these times").argParser(collect).conflicts("samples"))
    .option("--samples <n>", "this many evenly spaced rows (default: 11 in a table, else 101)")
    .addOption(new Option("--every-step", "a row for each step").conflicts(["at", "samples"]))
    .option("--verify", "measure the error by a finer run; with --digits, raise the precision until they all hold")
    .addOption(formatOption(["table", "csv", "json"], "default: by the ending of --out, else table"))
    .option("--out <file>", "write the result here instead of to standard output")
    .addOption(plotOption("the solution"))
    .addOption(new Option("--plot-kind <kind>", "what to draw (default: series)").choices(KINDS))
    .option("--plot-names <name,...>", "the columns, or for drift the constraints and outputs, to draw", collect)
    .option("--plot-time <a..b>", "draw only this part of the run")
    .addOption(new Option("--plot-log <axes>", "the axes that are logarithmic (default: as suits)").choices(LOGS))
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
    // Loaded on demand, like the commands on methods, so that the others start no slower for it.
    .action(async (file, flags) =>
      finish(await (await import("./sweep-command.js")).sweepCommand(file, flags, terminal)),
    );

  command("analyze", "show a model's index, degrees of freedom and structure")
    .addOption(formatOption(["table", "json"], "how to print it").default("table"))
    .addOption(plotOption("the signature matrix"))
    .action(async (file, flags) => finish(await analyzeCommand(file, flags, terminal)));

  command("init", "find a consistent start")
    .addOption(digitsOption())
    .option("--order <k>", "also give the Taylor coefficients up to this order")
    .addOption(formatOption(["table", "csv", "json"], "how to print it").default("table"))
    .action((file, flags) => finish(initCommand(file, flags, terminal)));

  withMethodFlags(command("order", "measure a method's order of convergence on a model").addOption(endOption()))
    .option("--steps <n>", "the number of steps in the coarsest run (default: 8)")
    .option("--max-steps <n>", "the most in the finest (default: 65536)")
    .option("--digits <n>", "work with this many digits (default: as many as it takes)")
    .addOption(formatOption(["table", "csv", "json"], "how to print it").default("table"))
    .addOption(plotOption("the errors against the step"))
    .action(async (file, flags) =>
      finish(await (await import("./order-command.js")).orderCommand(file, flags, terminal)),
    );

  withMethodFlags(program.command("stability").description("show where a method is stable, and whether A- or L-stable"))
    .addOption(formatOption(["table", "json"], "how to print it").default("table"))
    .addOption(plotOption("the region"))
    .action(async (flags) => finish(await (await import("./stability-command.js")).stabilityCommand(flags, terminal)));

  command("compare", "compare the work and the precision of methods on a model")
    .addOption(endOption())
    .option("--method <name,...>", "each may have options, as pade:order=5 (default: auto,taylor,pade)", collect)
    .option("--tol <e,e,...>", "the tolerances (default: 1e-4,1e-6,1e-8,1e-10)", collect)
    .option("--max-steps <n>", "give a run up after this many steps (default: 1e5)")
    .option("--digits <n>", "work with this many digits")
    .addOption(formatOption(["table", "csv", "json"], "how to print it").default("table"))
    .addOption(plotOption("the times against the errors"))
    .action(async (file, flags) =>
      finish(await (await import("./compare-command.js")).compareCommand(file, flags, terminal)),
    );

  program
    .command("play")
    .description("serve the playground, for a browser on this machine")
    .argument("[model]", "a .dae file to open in it, or - for standard input")
    .option("--port <n>", "the port (default: 7323, or any that is free)")
    .addOption(new Option("--out <folder>", "write it as static files into this new folder instead").conflicts("port"))
    .action(async (file, flags) =>
      finish(await (await import("./play-command.js")).playCommand(file, flags, terminal)),
    );

  program
    .command("methods")
    .description("list the methods, with their classes, orders and options")
    .addOption(formatOption(["table", "json"], "how to print it").default("table"))
    .action((flags) => finish(methodsCommand(flags, terminal)));

  return program;
}

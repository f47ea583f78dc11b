import type { Run } from "../integrate/driver.js";
import type { OnStep } from "../integrate/sampling.js";
import type { SolutionPlotOptions } from "../plot/options.js";
import type { RunPlot } from "../plot/solution.js";
import { finerRunOf } from "../solve/finer-run.js";
import type { Precisions } from "../solve/precisions.js";
import { STEP_LIMIT } from "../solve/solver.js";
import { cached, lookup } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import { bracketedItemsOf } from "./arguments.js";
import { type PlotFlags, plotFileOf } from "./plot-file.js";
import type { Outcome } from "./report.js";

export interface SolvePlotFlags extends PlotFlags {
  readonly plotKind?: SolutionPlotOptions["kind"];
  readonly plotNames?: readonly string[];
  readonly plotTime?: string;
  readonly plotLog?: SolutionPlotOptions["log"];
}

/** The plot of `solve`. With `--verify` there are several runs, and it follows each, until one is believed. */
export interface SolvePlot {
  /** Throws if the flags do not fit the model. */
  follow(run: Run<unknown>): OnStep<unknown>;
  write(run: Run<unknown>, outcome: Outcome): void;
}

export async function solvePlotOf(flags: SolvePlotFlags, modelPath: string, precisions: Precisions) {
  const file = plotFileOf(flags, modelPath);
  const names = flags.plotNames && bracketedItemsOf(flags.plotNames);
  const options = { kind: flags.plotKind, names, time: intervalOf(flags.plotTime), log: flags.plotLog };
  const given = Object.entries(options).find(([, value]) => value !== undefined);
  if (!file && given) throw optionError("--plot", `--plot-${given[0]} needs a file to draw into: add --plot FILE.svg`);
  if (!file) return undefined;
  const { RunPlot } = await import("../plot/solution.js");
  const plots = new Map<Run<unknown>, RunPlot<unknown>>();
  const solvePlot: SolvePlot = {
    follow(run) {
      const finer = () => finerRunOf(run, precisions, {}, STEP_LIMIT);
      const plot = cached(plots, run, () => new RunPlot({ run, finer }, options));
      return (step) => plot.addStep(step);
    },
    write: (run, outcome) => file.write(lookup(plots, run).draw(outcome)),
  };
  return solvePlot;
}

function intervalOf(text: string | undefined): SolutionPlotOptions["time"] {
  if (text === undefined) return undefined;
  const [from, to, ...rest] = text.split("..");
  if (from && to && rest.length === 0) return [from, to];
  throw optionError("--plot-time", `--plot-time takes a range such as 9..10, not ${shown(text)}`);
}

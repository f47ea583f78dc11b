import type { Run } from "../integrate/driver.js";
import type { Numeral } from "../integrate/notation.js";
import { instantAt, type Segment } from "../integrate/segment.js";
import type { Solution } from "../integrate/solution.js";
import { readInterval } from "../model/values.js";
import { timesWithin } from "../solve/instance.js";
import { sourceOf } from "../solve/solver.js";
import { noteOnStop } from "../solve/summaries.js";
import { type DaeError, optionError } from "../support/errors.js";
import { checkChoice } from "../support/options.js";
import { shown } from "../support/wording.js";
import { drawChart } from "./chart.js";
import { driftPlotter, errorPlotter, stepsPlotter } from "./diagnostics.js";
import { checkPlotOptions, checkSubject, KINDS, LOGS, type SolutionPlotOptions } from "./options.js";
import type { Plotter, Subject } from "./plotter.js";
import { phasePlotter, seriesPlotter } from "./series.js";
import type { Span } from "./ticks.js";

const PLOTTERS = {
  series: seriesPlotter,
  phase: phasePlotter,
  error: errorPlotter,
  drift: driftPlotter,
  steps: stepsPlotter,
};

/** A solution as SVG: over time, as an orbit, or by its errors, its drift or its steps. */
export function plotSolution(solution: Solution<string, Numeral>, options: SolutionPlotOptions = {}): string {
  const source = sourceOf(solution);
  checkSubject(source !== undefined, "plotSolution", "solve", solution);
  const { trace, finer } = source;
  if (trace.segments.length === 0 && solution.stats.steps > 0)
    throw optionError("dense", "with dense: false the steps are not kept, and cannot be plotted");
  const plot = new RunPlot({ run: trace.run, finer }, options);
  for (const step of trace.segments) plot.addStep(step);
  return plot.draw(solution);
}

/** The plot of a run that is under way. It keeps no steps. */
export class RunPlot<T> {
  private readonly plotter: Plotter<T>;
  private readonly window: Span | undefined;

  /** Throws if the options do not fit the model. */
  constructor(
    private readonly subject: Subject<T>,
    private readonly options: SolutionPlotOptions,
  ) {
    checkPlotOptions(options, ["kind", "names", "time", "log"]);
    const { kind = "series", names, log } = options;
    checkChoice("kind", kind, KINDS);
    checkChoice("log", log, LOGS);
    if (names !== undefined && !(Array.isArray(names) && names.length > 0 && names.every(isText)))
      throw optionError("names", `names must be a list of names, not ${shown(names)}`);
    this.window = windowOf(subject.run, options.time);
    this.plotter = PLOTTERS[kind]({ ...subject, window: this.window }, options);
  }

  addStep(step: Segment<T>): void {
    const { window, subject } = this;
    const ends = window ? [step.from, step.to].map(({ t }) => subject.run.A.toNumber(t)) : [];
    if (!window || (Math.max(...ends) >= window[0] && Math.min(...ends) <= window[1])) this.plotter.addStep(step);
  }

  /** A picture outlives the messages of its run, so it repeats them. */
  draw({ error, warnings }: { readonly error?: DaeError; readonly warnings: readonly string[] }): string {
    this.addStep(instantAt(this.subject.run.node));
    const chart = this.plotter.chart();
    const notes = [
      ...(error ? [`${error.code === "not-verified" ? "Not verified" : "Stopped early"}: ${error.reason}`] : []),
      ...noteOnStop(this.subject.run),
      ...warnings.map((warning) => `Warning: ${warning}`),
      ...chart.notes,
    ];
    return drawChart({ ...chart, notes }, this.options);
  }
}

function windowOf<T>({ A, start, context }: Run<T>, time: SolutionPlotOptions["time"]): Span | undefined {
  if (time === undefined) return undefined;
  readInterval(time);
  const [from, to] = timesWithin(A, "time", time, [start.t, context.end]).map((t) => A.toNumber(t));
  if (from === to) throw optionError("time", `the times to plot must differ, but both are ${from}`);
  return from < to ? [from, to] : [to, from];
}

const isText = (value: unknown) => typeof value === "string";

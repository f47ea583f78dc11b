import { extname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { exactErrorsAt, rowAt } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import { Compiled, DOUBLE_PRECISION } from "../solve/compiled.js";
import { STEP_LIMIT } from "../solve/solver.js";
import { DaeError } from "../support/errors.js";
import { countOf, listOf, rounded } from "../support/wording.js";
import { loadModel } from "./arguments.js";
import { EventLog } from "./event-log.js";
import { ProgressBar } from "./progress.js";
import { csvReport, jsonReport, type Outcome, type Report, tableReport } from "./report.js";
import { methodOf, type RunFlags, runOptionsOf } from "./run-flags.js";
import { type Sampling, type SamplingFlags, sampleRun, samplingOf } from "./sampling.js";
import { Sink } from "./sink.js";
import { EXIT, onInterrupt, type Terminal, widthOf } from "./terminal.js";
import { digitsFor } from "./text-table.js";

interface SolveFlags extends RunFlags, SamplingFlags {
  readonly format?: string;
  readonly out?: string;
}

/** How often the run pauses to write, to draw its progress and to hear Ctrl-C. */
const PAUSE_EVERY_MS = 100;

export async function solveCommand(file: string, flags: SolveFlags, terminal: Terminal): Promise<number> {
  const run = beginRun(file, flags);
  const format = flags.format ?? /^\.(csv|json)$/.exec(extname(flags.out ?? "").toLowerCase())?.[1] ?? "table";
  const sampling = samplingOf(run, flags, format === "table" ? 11 : 101);
  const sink = new Sink(terminal.stdout, flags.out === "-" ? undefined : flags.out, file);
  const report = reportFor(format, run, widthOf(terminal.stdout));
  const interrupt = () => run.stop(new DaeError("interrupted", `interrupted at t = ${run.t}`, { t: run.t }));
  const stopListening = onInterrupt(terminal, interrupt);
  try {
    const outcome = await writeRows(run, sampling, report, sink, new ProgressBar(terminal.stderr));
    for (const text of report.tail(outcome)) {
      sink.write(text);
      await sink.flush();
    }
    terminal.stderr.write(remarksOn(outcome, format));
    return outcome.error ? EXIT.stoppedEarly : EXIT.done;
  } finally {
    stopListening();
    sink.close();
  }
}

function beginRun(file: string, flags: SolveFlags): Run<number> {
  const [method, options] = [methodOf(flags), runOptionsOf(flags)];
  const model = loadModel(file, flags, true);
  return new Compiled(DOUBLE_PRECISION, model, method, options).begin({}, STEP_LIMIT);
}

function reportFor(format: string, { context: { tolerance }, start }: Run<number>, width: number): Report {
  const { columns } = start.phase;
  if (format === "csv") return csvReport(columns.names);
  if (format === "json") return jsonReport(columns.names);
  return tableReport(columns.names, digitsFor(tolerance.relative), width);
}

async function writeRows(
  run: Run<number>,
  sampling: Sampling,
  report: Report,
  sink: Sink,
  bar: ProgressBar,
): Promise<Outcome> {
  const { columns } = run.start.phase;
  const exactNames = columns.problem.system.exact.map(({ name }) => name);
  const exactError = new Map<string, number>();
  const undefinedAt = new Map<string, number>();
  const log = new EventLog(report.listsEvents);
  let nextPause = performance.now() + PAUSE_EVERY_MS;
  sink.write(report.head);
  for (const node of sampleRun(run, sampling)) {
    if (node) {
      const row = rowAt(node);
      sink.write(report.row([node.t].concat(row)));
      for (const [i, name] of columns.names.entries()) {
        if (!Number.isFinite(row[i]) && !undefinedAt.has(name)) undefinedAt.set(name, node.t);
      }
      for (const [i, error] of exactErrorsAt(node, run.start).entries()) {
        exactError.set(exactNames[i], Math.max(exactError.get(exactNames[i]) ?? 0, Math.abs(error)));
      }
    }
    log.add(run.takeEvents());
    if (performance.now() < nextPause) continue;
    bar.clear();
    await sink.flush();
    bar.draw(run);
    await setImmediate();
    nextPause = performance.now() + PAUSE_EVERY_MS;
  }
  bar.clear();
  await sink.flush();
  log.add(run.takeEvents());
  const warnings = run.warnings.concat([...undefinedAt].map(([name, t]) => `${name} has no finite value at t = ${t}`));
  const { formulation } = columns.problem.system;
  return { method: run.method, formulation, log, stats: run.stats, error: run.error, warnings, exactError };
}

function remarksOn({ method, formulation, log, stats, error, warnings, exactError }: Outcome, format: string): string {
  const milliseconds = rounded(1000 * (stats.compileSeconds + stats.solveSeconds), 2);
  const errors = [...exactError].map(
    ([name, size]) => `${Number.isNaN(size) ? "undefined" : size.toExponential(1)} in ${name}`,
  );
  const lines = [
    ...(format === "table"
      ? [
          `${method}${formulation === "as written" ? "" : ` (${formulation})`}: ${countOf(stats.steps, "step")}, ${stats.rejected} rejected, ${stats.restarts > 0 ? `${countOf(stats.restarts, "restart")}, ` : ""}${milliseconds} ms`,
        ]
      : []),
    ...(format === "json" ? [] : log.lines()),
    ...(errors.length > 0 && format !== "json" ? [`largest error against exact: ${listOf(errors, 40)}`] : []),
    ...warnings.map((warning) => `warning: ${warning}`),
    ...(error ? [`stopped early: ${error.message}`] : []),
  ];
  return lines.map((line) => `${line}\n`).join("");
}

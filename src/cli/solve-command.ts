import { extname } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Run } from "../integrate/driver.js";
import { recordingOf } from "../integrate/recording.js";
import type { SamplingFor } from "../integrate/sampling.js";
import { sampleRun } from "../integrate/sampling.js";
import { Precisions } from "../solve/precisions.js";
import { STEP_LIMIT } from "../solve/solver.js";
import { findingsOf, Verifier } from "../solve/verification.js";
import { digitsFor } from "../support/cells.js";
import { DaeError } from "../support/errors.js";
import { loadModel } from "./arguments.js";
import { methodOf } from "./method-flags.js";
import { ProgressBar } from "./progress.js";
import { remarksOn } from "./remarks.js";
import { csvReport, jsonReport, type Outcome, type Report, tableReport } from "./report.js";
import { RowWriter } from "./row-writer.js";
import { type RunFlags, runOptionsOf } from "./run-flags.js";
import { type SamplingFlags, samplingOf } from "./sampling.js";
import { Sink } from "./sink.js";
import { type SolvePlot, type SolvePlotFlags, solvePlotOf } from "./solve-plot.js";
import { EXIT, onInterrupt, type Terminal, widthOf } from "./terminal.js";

interface SolveFlags extends RunFlags, SamplingFlags, SolvePlotFlags {
  readonly format?: string;
  readonly out?: string;
  readonly verify?: boolean;
}

/** How often the run pauses to write, to draw its progress and to hear Ctrl-C. */
const PAUSE_EVERY_MS = 100;

export async function solveCommand(file: string, flags: SolveFlags, terminal: Terminal): Promise<number> {
  const format = flags.format ?? /^\.(csv|json)$/.exec(extname(flags.out ?? "").toLowerCase())?.[1] ?? "table";
  const [method, options] = [await methodOf(flags), runOptionsOf(flags)];
  const precisions = new Precisions(loadModel(file, flags, true), method, options);
  const plot = await solvePlotOf(flags, file, precisions);
  const samplingFor: SamplingFor = (run) => samplingOf(run, flags, format === "table" ? 11 : 101);
  const job = (flags.verify ? verifyingJob : streamingJob)(precisions, samplingFor, plot);
  const report = reportFor(format, job.current(), widthOf(terminal.stdout));
  const sink = new Sink(terminal.stdout, flags.out === "-" ? undefined : flags.out, file);
  const stopListening = onInterrupt(terminal, () => interrupt(job.current()));
  try {
    const writer = new RowWriter(report, sink);
    const [run, outcome] = await withPauses(job.work(writer), job, sink, new ProgressBar(terminal.stderr));
    for (const text of report.tail(outcome)) {
      sink.write(text);
      await sink.flush();
    }
    terminal.stderr.write(remarksOn(outcome, format));
    plot?.write(run, outcome);
    return outcome.error ? EXIT.stoppedEarly : EXIT.done;
  } finally {
    stopListening();
    sink.close();
  }
}

/** Work whose input has been checked. It yields wherever it can pause. */
interface Job {
  current(): Run<unknown>;
  /** Ends with the run that is reported. */
  work(writer: RowWriter): Generator<void, [Run<unknown>, Outcome]>;
}

/** Writes each row as it comes. */
function streamingJob({ own, notation }: Precisions, samplingFor: SamplingFor, plot?: SolvePlot): Job {
  const run = own.begin({}, STEP_LIMIT);
  const [sampling, onStep] = [samplingFor(run), plot?.follow(run)];
  return {
    current: () => run,
    *work(writer) {
      for (const row of sampleRun(run, sampling, onStep)) {
        if (row) writer.addRow(row, run, notation);
        writer.addEvents(run.takeEvents(), notation);
        yield;
      }
      writer.addEvents(run.takeEvents(), notation);
      return [run, writer.outcomeOf(run, { notation, error: run.error, warnings: run.warnings })];
    },
  };
}

/** Keeps the rows until it knows which run to believe. */
function verifyingJob(precisions: Precisions, samplingFor: SamplingFor, plot?: SolvePlot): Job {
  const verifier = new Verifier(precisions, {}, STEP_LIMIT, (run) => recordingOf(run, samplingFor, plot?.follow(run)));
  // Faulty times and names are refused now, before any output.
  samplingFor(verifier.current);
  plot?.follow(verifier.current);
  return {
    current: () => verifier.current,
    *work(writer) {
      const verified = yield* verifier.work();
      const [{ run, rows, events }, findings] = [verified.recording, findingsOf(verified, precisions.digits)];
      for (const row of rows) {
        writer.addRow(row, run, findings.notation);
        yield;
      }
      writer.addEvents(events, findings.notation);
      return [run, writer.outcomeOf(run, findings)];
    },
  };
}

function interrupt<T>(run: Run<T>): void {
  const t = run.A.toNumber(run.t);
  run.stop(new DaeError("interrupted", `interrupted at t = ${t}`, { t }));
}

function reportFor<T>(format: string, { A, context: { tolerance }, start }: Run<T>, width: number): Report {
  const { columns } = start.phase;
  if (format === "csv") return csvReport(columns.names);
  if (format === "json") return jsonReport(columns.names);
  return tableReport(columns.names, digitsFor(A.toNumber(tolerance.relative)), width);
}

async function withPauses<R>(work: Generator<void, R>, job: Job, sink: Sink, bar: ProgressBar): Promise<R> {
  for (let nextPause = performance.now() + PAUSE_EVERY_MS; ; ) {
    const next = work.next();
    if (!next.done && performance.now() < nextPause) continue;
    bar.clear();
    await sink.flush();
    if (next.done) return next.value;
    bar.draw(job.current());
    await setImmediate();
    nextPause = performance.now() + PAUSE_EVERY_MS;
  }
}

import { existsSync, statSync } from "node:fs";
import { extname } from "node:path";
import { doubles } from "../numeric/double.js";
import { toleranceOf } from "../solve/options.js";
import { digitsFor } from "../support/cells.js";
import { optionError } from "../support/errors.js";
import { columnsOfAll } from "../sweep/columns.js";
import { itemsOf, modelOf, optionalNumber, readModelText } from "./arguments.js";
import { ProgressBar } from "./progress.js";
import { type RunFlags, runOptionsOf } from "./run-flags.js";
import { checkNotInput, Sink } from "./sink.js";
import { type CaseFlags, casesOf, type Shard, shardOf } from "./sweep-cases.js";
import { type Job, solverFor } from "./sweep-job.js";
import { Layout } from "./sweep-layout.js";
import { solveOnThreads, threadCount } from "./sweep-pool.js";
import { csvSweepReport, jsonSweepReport, type SweepReport, tableSweepReport } from "./sweep-report.js";
import { NOTHING_STORED, readStored, type Stored, setupOf } from "./sweep-resume.js";
import { Tally } from "./sweep-tally.js";
import { EXIT, onInterrupt, type Terminal, widthOf } from "./terminal.js";

interface SweepFlags extends RunFlags, CaseFlags, Partial<Record<"samples" | "threads" | "format" | "out", string>> {
  readonly at?: readonly string[];
  readonly resume?: boolean;
}

/** A sweep whose input has been checked. */
interface Plan {
  readonly job: Job;
  readonly shard: Shard;
  readonly threads: number;
  readonly layout: Layout;
  readonly setup: string;
  readonly format: string;
  readonly out: string | undefined;
}

export async function sweepCommand(file: string, flags: SweepFlags, terminal: Terminal): Promise<number> {
  const plan = planOf(file, flags);
  const stored = storedOf(plan, flags);
  const sink = new Sink(terminal.stdout, plan.out, file, stored.bytes);
  const interruption = new AbortController();
  const stopListening = onInterrupt(terminal, () => interruption.abort());
  try {
    const tally = await writeRows(plan, stored, sink, terminal, interruption.signal);
    terminal.stderr.write(tally.remarks(isResumable(plan)));
    return tally.isAllSolved ? EXIT.done : EXIT.stoppedEarly;
  } finally {
    stopListening();
    sink.close();
  }
}

function planOf(file: string, flags: SweepFlags): Plan {
  const out = flags.out === "-" ? undefined : flags.out;
  if (out !== undefined) checkNotInput(out, file, "the model");
  if (out !== undefined && flags.cases !== undefined) checkNotInput(out, flags.cases, "the cases");
  if (file === "-" && flags.cases === "-") throw optionError("--cases", "standard input is taken by the model");
  const at = flags.at && itemsOf(flags.at);
  const options = { ...runOptionsOf(flags), at, samples: optionalNumber("--samples", flags.samples) };
  const job = { model: readModelText(file, flags), method: flags, options };
  const model = modelOf(job.model, true);
  const { names } = solverFor(job, model);
  const cases = casesOf(model, flags);
  const columns = columnsOfAll(model, options, cases, names);
  return {
    job,
    shard: shardOf(cases, flags.shard),
    threads: threadCount("--threads", optionalNumber("--threads", flags.threads)),
    layout: new Layout(
      cases.names,
      names.meaningsOf(cases.names),
      columns,
      at?.length ?? options.samples,
      options.digits,
    ),
    setup: setupOf(job.model, flags),
    format: flags.format ?? (out === undefined ? "table" : extname(out).toLowerCase() === ".json" ? "json" : "csv"),
    out,
  };
}

const isResumable = ({ out, format }: Plan) => out !== undefined && format === "csv";

/** Results are added to, but never replaced. */
function storedOf(plan: Plan, { resume }: SweepFlags): Stored {
  const { out } = plan;
  if (resume && !isResumable(plan)) throw optionError("--resume", "--resume needs a CSV file, given with --out");
  const stats = out !== undefined && existsSync(out) ? statSync(out) : undefined;
  if (out === undefined || !stats?.isFile() || stats.size === 0) return NOTHING_STORED;
  if (resume) return readStored(out, plan.layout, plan.setup, plan.shard);
  const advice = isResumable(plan) ? "add --resume to go on with it, or delete it" : "delete it, or name another file";
  throw optionError("--out", `${out} exists already; ${advice}`);
}

/** Each batch is written as soon as it is due, so that a process that is killed has lost only the work under way. */
async function writeRows(plan: Plan, stored: Stored, sink: Sink, terminal: Terminal, signal: AbortSignal) {
  const { job, shard, threads, layout } = plan;
  const report = reportFor(plan, widthOf(terminal.stdout));
  const [tally, bar] = [new Tally(shard.length, stored), new ProgressBar(terminal.stderr)];
  if (stored.bytes === 0) sink.write(report.head);
  await sink.flush();
  for await (const rows of solveOnThreads(job, after(stored.cases, shard), threads, signal)) {
    for (const row of rows) {
      sink.write(report.row(row));
      tally.add(row, layout.warningsOf(row));
    }
    bar.clear();
    await sink.flush();
    tally.draw(bar);
  }
  bar.clear();
  sink.write(report.tail());
  await sink.flush();
  return tally;
}

function reportFor({ format, layout, setup, job }: Plan, width: number): SweepReport {
  if (format === "csv") return csvSweepReport(layout, setup);
  if (format === "json") return jsonSweepReport();
  return tableSweepReport(layout, job.options.digits ?? digitsFor(toleranceOf(doubles, job.options).relative), width);
}

function* after<V>(count: number, items: Iterable<V>): Generator<V> {
  let skipped = 0;
  for (const item of items) if (skipped++ >= count) yield item;
}

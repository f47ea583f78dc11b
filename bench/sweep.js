import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { figure, pathOf, printTable } from "./measure.js";

const ROUNDS = 3;
const REPORT_PEAK = `data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))`;

/** The flags of each process. */
const WAYS = {
  "one thread": [["--threads", "1"]],
  "two threads": [["--threads", "2"]],
  "two processes": ["1/2", "2/2"].map((shard) => ["--threads", "1", "--shard", shard]),
};

/** The command as a user runs it, start-up and the writing of its file included. Gives its peak memory in MB. */
async function command(count, flags, out) {
  const grid = ["--grid", `g=0.5..1.5:${count / 100}`, "--grid", "L=0.5..1.5:100"];
  const args = [pathOf("../dist/cli/main.js"), "sweep", pathOf("../examples/pendulum.dae"), ...grid, ...flags];
  const { stdout } = await promisify(execFile)(process.execPath, ["--import", REPORT_PEAK, ...args, "--out", out]);
  return Number(stdout) / 1024;
}

async function measure(count, processes) {
  const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
  try {
    const files = processes.map((_, i) => join(folder, `${i}.csv`));
    const began = performance.now();
    const peaks = await Promise.all(processes.map((flags, i) => command(count, flags, files[i])));
    const seconds = (performance.now() - began) / 1000;
    const lines = files.flatMap((file) => readFileSync(file, "utf8").trimEnd().split("\n").slice(1));
    if (lines.length !== count) throw new Error(`${lines.length} rows for ${count} cases`);
    return { seconds, megabytes: Math.round(peaks.reduce((sum, peak) => sum + peak)), rows: lines.sort().join() };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A machine has slow spells. So the ways are timed in turn, and the best time of each counts. */
async function gains() {
  const runs = Object.values(WAYS).map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, processes] of Object.values(WAYS).entries()) runs[i].push(await measure(1e4, processes));
  }
  if (new Set(runs.flat().map(({ rows }) => rows)).size > 1) throw new Error("the ways give different rows");
  const best = runs.map((ofWay) => ofWay.sort((a, b) => a.seconds - b.seconds)[0]);
  const gain = best.map(({ seconds }) => best[0].seconds / seconds);
  printTable(
    ["10,000 pendula", "seconds", "gain", "peak MB"],
    Object.keys(WAYS).map((way, i) => [way, figure(best[i].seconds), figure(gain[i]), best[i].megabytes]),
  );
  const percent = (share) => `${Math.round(100 * share)}%`;
  const beyondOne = percent((gain[1] - 1) / (gain[2] - 1));
  console.log(`Two threads have ${percent(gain[1] / gain[2])} of the gain of two processes (${beyondOne} beyond 1).\n`);
}

/** Short runs, so that the cases are many and the rows come fast. */
async function memoryByCount() {
  const rows = [];
  for (const count of [1e4, 1e5, 5e5]) {
    const { seconds, megabytes } = await measure(count, [["--threads", "2", "--to", "1"]]);
    rows.push([count, figure(seconds), megabytes]);
  }
  printTable(["pendula to t = 1, on two threads", "seconds", "peak MB"], rows);
}

/** What threads gain against separate processes, and whether memory grows with the number of cases. */
export async function sweep() {
  await gains();
  await memoryByCount();
}

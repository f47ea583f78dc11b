import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compile, solve } from "../dist/index.js";
import { figure, loadExample, printTable } from "./measure.js";

function chain(N) {
  const { status, stats } = solve(loadExample("chain", { N }));
  return status === "ok" ? stats.steps : status;
}

function streamed(count) {
  let steps = 0;
  for (const _ of compile(loadExample("pendulum")).steps({ time: [0, 1e9] })) if (++steps === count) break;
  return steps;
}

const JOBS = {
  "chain, N = 100, all steps kept": () => chain(100),
  "chain, N = 1000, all steps kept": () => chain(1000),
  "pendulum, streamed briefly": () => streamed(1e5),
  "pendulum, streamed at length": () => streamed(1e6),
};

const thisFile = fileURLToPath(import.meta.url);

/** Peak resident memory, each job in a process of its own. */
export function memory() {
  const rows = Object.keys(JOBS).map((job) => [job, ...JSON.parse(execFileSync(process.execPath, [thisFile, job]))]);
  printTable(["run", "steps", "seconds in all", "peak MB"], rows);
}

if (process.argv[1] === thisFile) {
  const steps = JOBS[process.argv[2]]();
  console.log(
    JSON.stringify([steps, figure(performance.now() / 1000), Math.round(process.resourceUsage().maxRSS / 1024)]),
  );
}

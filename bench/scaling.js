import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compile } from "../dist/index.js";
import { figure, loadExample, median, printTable } from "./measure.js";

/** The chain would take over 10,000 steps at its largest size, and the heat equation needs fewer than these. */
const MOST_STEPS = 150;
const SIZES = [100, 1000, 10_000];

/** Seconds to read, analyse and compile; seconds to the end of the first step; the steps, and their median in milliseconds. */
function run(name, N) {
  const began = performance.now();
  const solver = compile(loadExample(name, { N }));
  const ends = [performance.now()];
  for (const _ of solver.steps()) if (ends.push(performance.now()) > MOST_STEPS) break;
  const [first, ...later] = ends.slice(1).map((end, i) => end - ends[i]);
  return { compiling: (ends[0] - began) / 1000, starting: first / 1000, steps: later.length + 1, step: median(later) };
}

const thisFile = fileURLToPath(import.meta.url);

/** How the work grows with the size of a model, each size in a process of its own. */
export function scaling() {
  const rows = ["chain", "heat"].flatMap((name) =>
    SIZES.map((N) => JSON.parse(execFileSync(process.execPath, [thisFile, name, N]))).map((now, i, all) => [
      name,
      SIZES[i],
      ...[now.compiling, now.starting].map(figure),
      now.steps,
      figure(now.step),
      i > 0 ? figure(now.step / all[i - 1].step) : "",
      now.megabytes,
    ]),
  );
  printTable(["model", "N", "compile, s", "start and first step, s", "steps", "a step, ms", "growth", "peak MB"], rows);
}

if (process.argv[1] === thisFile) {
  const [name, N] = [process.argv[2], Number(process.argv[3])];
  const cold = run(name, N);
  const megabytes = Math.round(process.resourceUsage().maxRSS / 1024);
  // A small model is done before the engine has optimised its steps, which would flatter the growth.
  let { step } = cold;
  while (performance.now() < 10_000) step = Math.min(step, run(name, N).step);
  console.log(JSON.stringify({ ...cold, step, megabytes }));
}

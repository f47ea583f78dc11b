import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compile, leastSquares, parse, solve } from "../dist/index.js";
import { bestOf, correctDigits, figure, loadExample, printTable, runPython } from "./measure.js";

const DIGITS = 9;
const SAMPLES = 401;
const { cosh, exp, PI, sin, tanh } = Math;

/** The orbit from the published start and period, as an initial value problem. */
function orbit() {
  const text = "var x1, x2, T; x1' = x1*(1 - x2)*T; x2' = -x2*(1 - x1)*T; T' = 0; time 0..1";
  const solution = solve(parse(`${text}; init x1 = 1, x2 = 0.4932394237751534486, T = 6.494329719811963441`));
  return (t) => solution.at(t);
}

const KNOWN = {
  "struck-pendulum": () => (t) => ({ x: (2 * tanh(t)) / cosh(t), y: 2 * tanh(t) ** 2 - 1, lam: 6 / cosh(t) ** 2 - 1 }),
  "bvp-product-constraint": () => (t) => ({ x1: exp(t) / 2 + sin(4 * PI * t), x2: sin(t), x3: exp(t), x4: exp(t) }),
  "bvp-index2-linear": () => (t) => ({
    x1: exp(t / 2) * (1 - t / 2),
    x2: -exp(t / 2) / 2,
    x3: exp(t / 2) * (t * t + 4 * t + 8),
  }),
  "bvp-lotka-volterra-period-ode": orbit,
};

/** The fastest run of each solver that has the digits in all unknowns, all over the interval. */
function againstScipy(name) {
  const solver = compile(loadExample(name));
  const { t } = solver.solve();
  const times = Array.from({ length: SAMPLES }, (_, i) => t[0] + (t.at(-1) - t[0]) * (i / (SAMPLES - 1)));
  const known = times.map(KNOWN[name]());
  const names = Object.keys(known[0]);
  const fastest = (runs) =>
    runs
      .filter(({ values }) =>
        names.every(
          (x) =>
            correctDigits(
              values[x],
              known.map((row) => row[x]),
            ) >= DIGITS,
        ),
      )
      .reduce((best, run) => (run.milliseconds < best.milliseconds ? run : best));
  const ours = fastest(
    [4, 5, 6, 7, 8, 9, 10].map((power) => {
      const { milliseconds, result } = bestOf(() => solver.solve({ tol: 10 ** -power }));
      const values = Object.fromEntries(names.map((x) => [x, times.map((time) => result.at(time)[x])]));
      return { milliseconds, pieces: result.stats.steps, values };
    }),
  );
  const output = runPython("solve_bvp.py", [name, SAMPLES]);
  const peer = output && fastest(JSON.parse(output));
  const cells = (run) => (run ? [figure(run.milliseconds), run.pieces] : ["skipped: apt install python3-scipy", ""]);
  return [name, ...cells(ours), ...cells(peer), peer ? figure(peer.milliseconds / ours.milliseconds) : ""];
}

/** The memory is what the first large run adds to the peak of a process that has made a small one. */
function onMesh(pieces) {
  const solver = compile(loadExample("campbell-moore-linear-bvp"), { method: leastSquares({ order: 5 }) });
  solver.solve({ step: 0.5 });
  const before = process.resourceUsage().maxRSS;
  solver.solve({ step: 1 / pieces });
  const peak = process.resourceUsage().maxRSS;
  const { milliseconds } = bestOf(() => solver.solve({ step: 1 / pieces }));
  return [milliseconds, (peak - before) / 1024, peak / 1024];
}

const thisFile = fileURLToPath(import.meta.url);

export function boundary() {
  const head = [`${DIGITS} digits`, "ms", "subintervals", "solve_bvp, ms", "subintervals", "its time / ours"];
  printTable(head, Object.keys(KNOWN).map(againstScipy));
  const [few, many] = [200, 2000].map((pieces) => JSON.parse(execFileSync(process.execPath, [thisFile, pieces])));
  printTable(
    ["campbell-moore-linear-bvp", "ms", "added MB", "peak MB"],
    [
      ["200 subintervals", ...few.map(figure)],
      ["2000 subintervals", ...many.map(figure)],
      ["ratio", ...many.map((value, i) => figure(value / few[i]))],
    ],
  );
}

if (process.argv[1] === thisFile) console.log(JSON.stringify(onMesh(Number(process.argv[2]))));

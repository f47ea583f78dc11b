import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compile, hem4, mexx, rattle, solve, symmetricMultistep, taylor } from "../dist/index.js";
import { bestOf, correctDigits, figure, loadExample, printTable } from "./measure.js";

const PENDULUM = { name: "triple-pendulum", invariants: { energy: -1.5 * Math.sqrt(3) - Math.SQRT2 } };
const SPHERE = { name: "two-bodies-on-sphere", invariants: { energy: -0.21182335690983, Lx: -0.16413783504917 } };

const [SIXTH, EIGHTH] = [6, 8].map((order) => [`order ${order}`, symmetricMultistep({ order })]);
const RATTLE = ["rattle", rattle()];

/** A model, a method, a step, and the times up to which errors are reported. */
const LONG_RUNS = {
  sphere: [SPHERE, EIGHTH, 0.0125, [200, 2000]],
  "sphere-fine": [SPHERE, EIGHTH, 0.00625, [200, 2000]],
  "sphere-coarse": [SPHERE, EIGHTH, 0.02, [2000]],
  rattle: [SPHERE, RATTLE, 0.02, [200, 2000]],
  "rattle-fine": [SPHERE, RATTLE, 0.01, [200, 2000]],
  pendulum: [PENDULUM, SIXTH, 0.01, [1000, 20_000, 100_000, 120_000, 130_000, 200_000]],
};
/** Half an hour, so only by `node --expose-gc bench/mechanisms.js sphere-million`. */
const ON_REQUEST = { "sphere-million": [SPHERE, EIGHTH, 0.02, [2000, 1e5, 3e5, 1e6]] };

const cpuSeconds = () => Object.values(process.cpuUsage()).reduce((a, b) => a + b) / 1e6;

function liveMegabytes() {
  globalThis.gc();
  return (process.memoryUsage().heapUsed / 2 ** 20).toFixed(1);
}

/** The largest errors in the invariants, over every step so far. */
function* longRun([{ name, invariants }, [title, method], step, times]) {
  const solver = compile(loadExample(name), { method, step, time: [0, times.at(-1)] });
  const [keys, exact] = [Object.keys(invariants), Object.values(invariants)];
  const [worst, marks] = [keys.map(() => 0), [...times]];
  for (const { t, values } of solver.steps()) {
    for (let i = 0; i < keys.length; i++) worst[i] = Math.max(worst[i], Math.abs(values[keys[i]] - exact[i]));
    if (t < marks[0] - step / 2) continue;
    const [energy, momentum = ""] = worst.map((error) => error.toExponential(2));
    yield [name, title, step, marks.shift(), energy, momentum, figure(cpuSeconds()), liveMegabytes()];
  }
}

const SIZES = [32, 320];
/** In steps. The engine's compiler counts as CPU time, so it has to be done before the timing. */
const [WARM_UP, TURN, TURNS] = [1000, 20, 15];
const CHAIN_RUNS = [
  ["order 6, steps of 0.001", mexx({ order: 6 }), { step: 1e-3 }],
  ["order 6, rtol = atol = 1e-5", mexx({ order: 6 }), { rtol: 1e-5, atol: 1e-5 }],
  ["any order, rtol = atol = 1e-5", mexx(), { rtol: 1e-5, atol: 1e-5 }],
];

/** CPU milliseconds for each of the next steps. */
function timeSteps(steps, count) {
  const began = cpuSeconds();
  for (let i = 0; i < count; i++) if (steps.next().done) throw new Error("the run has ended too soon");
  return (1000 * (cpuSeconds() - began)) / count;
}

/** The mean over the same steps of each chain. The runs take turns, so that they share any load on the host. */
function chainRow([title, method, options]) {
  const solvers = SIZES.map((N) => compile(loadExample("insulator-chain", { N }), { method, ...options }));
  const runs = solvers.map((solver) => solver.steps({ time: [0, 100] }));
  timeSteps(solvers[0].steps({ time: [0, 100] }), WARM_UP);
  for (const run of runs) timeSteps(run, TURN);
  const turns = Array.from({ length: TURNS }, () => runs.map((run) => timeSteps(run, TURN)));
  const [small, large] = SIZES.map((_, i) => turns.reduce((sum, turn) => sum + turn[i], 0) / turns.length);
  return [title, figure(small), figure(large), figure(large / small)];
}

const CONTROLLED = [
  ["triple-pendulum", [hem4(), mexx(), taylor()], [1e-6, 1e-12]],
  ["mass-on-car", [mexx()], [1e-6, 1e-9, 1e-11]],
];

/** Under error control, with the error in all values at 401 times. */
export function tolerances() {
  const rows = CONTROLLED.flatMap(([name, methods, tols]) => {
    const model = loadExample(name);
    const truth = solve(model, { digits: 20 });
    const times = Array.from({ length: 401 }, (_, i) => (i / 400) * truth.t.at(-1));
    const valuesOf = (solution) => times.flatMap((t) => Object.values(solution.at(t)).map(Number));
    const rowOf = (method, tol) => {
      const solver = compile(model, { method, tol });
      const { milliseconds, result } = bestOf(() => solver.solve());
      const digits = correctDigits(valuesOf(result), valuesOf(truth)).toFixed(1);
      return [name, method.name, tol, result.stats.steps, figure(milliseconds), digits, result.warnings.length];
    };
    return tols.flatMap((tol) => methods.map((method) => rowOf(method, tol)));
  });
  printTable(["model", "method", "tol", "steps", "ms", "correct digits", "warnings"], rows);
}

const thisFile = fileURLToPath(import.meta.url);

export function chains() {
  printTable(
    ["mexx on insulator-chain", ...SIZES.map((N) => `ms a step, N = ${N}`), "ratio"],
    CHAIN_RUNS.map(chainRow),
  );
}

/** Each long run has a process of its own, whose heap is measured after a collection. */
export function mechanisms() {
  tolerances();
  chains();
  const linesOf = (job) =>
    String(execFileSync(process.execPath, ["--expose-gc", thisFile, job]))
      .trim()
      .split("\n");
  const rows = Object.keys(LONG_RUNS)
    .flatMap(linesOf)
    .map((line) => JSON.parse(line));
  printTable(["model", "method", "step", "up to t", "energy error", "Lx error", "CPU seconds", "heap MB"], rows);
}

if (process.argv[1] === thisFile)
  for (const row of longRun({ ...LONG_RUNS, ...ON_REQUEST }[process.argv[2]])) console.log(JSON.stringify(row));

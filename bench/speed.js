import { mkdirSync, writeFileSync } from "node:fs";
import { bdf, compile, pade, radau } from "../dist/index.js";
import { plotWorkPrecision } from "../dist/plot.js";
import { bestOf, correctDigits, figure, loadExample, printTable, referenceOf } from "./measure.js";
import { cvode, ida, idaOnReactions, rk8pd } from "./peers/native.js";
import { odex } from "./peers/odex.js";

const [ROUNDS, CONTENDERS] = [4, 2];
/** Half decades from 1e-5 to 1e-15. */
const TOLERANCES = Array.from({ length: 21 }, (_, i) => Number((10 ** (-5 - i / 2)).toPrecision(1)));

const stars = (axis) => [1, 2, 3, 4, 5, 6, 7].map((i) => `${axis}[${i}]`);
/** Judged by the relative error in every unknown. The tolerance is rtol, and atol is `atolRatio` times that. */
const stiff = (name, atolRatio) => ({
  name,
  compared: Object.keys(referenceOf(name)),
  atolRatio,
  methods: { auto: undefined, pade: pade(), radau: radau(), bdf: bdf() },
  peers: [cvode, idaOnReactions],
});
const PROBLEMS = [
  { name: "pendulum", compared: ["x", "y"], peers: [ida] },
  { name: "car-axis", compared: ["xl", "yl", "xr", "yr"], peers: [ida] },
  { name: "kepler", compared: ["x", "y"], peers: [rk8pd, odex] },
  { name: "pleiades", compared: [...stars("x"), ...stars("y")], peers: [rk8pd, odex], digits: 11 },
  stiff("robertson", 1e-6),
  stiff("hires", 1e-4),
].map((problem) => ({ digits: 9, ...problem }));
export const PROBLEM_NAMES = PROBLEMS.map(({ name }) => name);

/** A run of a compiled model, the search for its consistent start included. The step limit is that of the peers. */
function ours({ name, compared }, method) {
  const solver = compile(loadExample(name), { method, dense: false, maxSteps: 1e6 });
  return (tol, atol) => {
    const options = atol ? { rtol: tol, atol } : { tol };
    if (solver.solve(options).status !== "ok") return undefined;
    const { milliseconds, result } = bestOf(() => solver.solve(options));
    return { milliseconds, values: compared.map((key) => result.final[key]) };
  };
}

function ownSolvers(problem) {
  const methods = Object.entries(problem.methods ?? { auto: undefined });
  return methods.map(([name, method]) => ({ name, prepare: () => ours(problem, method) }));
}

function measure(problem, solvers) {
  const { compared, atolRatio } = problem;
  const reference = referenceOf(problem.name);
  const expected = compared.map((key) => Number(reference[key]));
  const withDigits = (run) => run && { ...run, digits: correctDigits(run.values, expected, atolRatio ? 0 : 1) };
  return solvers.flatMap(({ name, hint, prepare }) => {
    const run = prepare(problem.name);
    if (!run) console.log(`Skipping ${name}; to get it: ${hint}\n`);
    const runAt = (tolerance) => withDigits(atolRatio ? run(tolerance, atolRatio * tolerance) : run(tolerance));
    return run ? [{ name, runAt, runs: TOLERANCES.map(runAt) }] : [];
  });
}

/** A machine has slow spells. So the loosest runs that reach the target are timed again, each solver in turn. */
function retime(solvers, digits) {
  for (let round = 0; round < ROUNDS; round++) {
    for (const { runAt, runs } of solvers) {
      const contenders = [...runs.keys()].filter((i) => runs[i]?.digits >= digits).slice(0, CONTENDERS);
      for (const i of contenders)
        runs[i].milliseconds = Math.min(runs[i].milliseconds, runAt(TOLERANCES[i]).milliseconds);
    }
  }
}

function printRuns(solvers) {
  const cell = (run) => (run ? `${figure(run.milliseconds)} / ${run.digits.toFixed(1)}` : "fails");
  printTable(
    ["tolerance", ...solvers.map(({ name }) => name)],
    TOLERANCES.map((tolerance, i) => [tolerance.toExponential(), ...solvers.map(({ runs }) => cell(runs[i]))]),
  );
}

/** The manual's pictures are copies of these. */
function drawRuns(problem, solvers) {
  const rows = solvers.flatMap(({ name, runs }) =>
    runs.flatMap((run) => (run ? { method: name, error: 10 ** -run.digits, seconds: run.milliseconds / 1000 } : [])),
  );
  const folder = new URL("build/", import.meta.url);
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    new URL(`work-${problem}.svg`, folder),
    plotWorkPrecision(rows, { title: problem, width: 520, height: 360 }),
  );
}

function comparison(own, peer, digits) {
  const [ourTime, theirTime] = [own, peer].map(({ runs }) =>
    Math.min(...runs.filter((run) => run?.digits >= digits).map((run) => run.milliseconds)),
  );
  const cell = (time) => (Number.isFinite(time) ? figure(time) : "not reached");
  const ratio = [ourTime, theirTime].every(Number.isFinite) ? figure(theirTime / ourTime) : "";
  return [own.name, cell(ourTime), peer.name, cell(theirTime), ratio];
}

/** Time against correct digits at the end, on the named problems or else on all. */
export function speed(names) {
  const summary = [];
  for (const problem of PROBLEMS.filter(({ name }) => names.length === 0 || names.includes(name))) {
    const digits = problem.atolRatio ? `relative digits, atol = ${problem.atolRatio.toExponential()} rtol` : "digits";
    console.log(`### ${problem.name}: milliseconds / correct ${digits}\n`);
    const [methods, peers] = [ownSolvers(problem), problem.peers].map((solvers) => measure(problem, solvers));
    retime([...methods, ...peers], problem.digits);
    printRuns([...methods, ...peers]);
    drawRuns(problem.name, [...methods, ...peers]);
    summary.push(
      ...methods.flatMap((own) =>
        peers.map((peer) => [problem.name, problem.digits, ...comparison(own, peer, problem.digits)]),
      ),
    );
  }
  console.log("### The fastest run with so many correct digits\n");
  printTable(["problem", "digits", "method", "taylor-dae, ms", "peer", "peer, ms", "ratio"], summary);
  console.log("Debian builds SUNDIALS without optimisation: at -O3, IDA is about 3.3 times as fast.\n");
}

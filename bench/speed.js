import { compile } from "../dist/index.js";
import { bestOf, correctDigits, figure, loadExample, printTable, referenceOf } from "./measure.js";
import { ida, rk8pd } from "./peers/native.js";
import { odex } from "./peers/odex.js";

const TARGET_DIGITS = 9;
/** Half decades from 1e-6 to 1e-15. */
const TOLERANCES = Array.from({ length: 19 }, (_, i) => Number((10 ** (-6 - i / 2)).toPrecision(1)));

const stars = (axis) => [1, 2, 3, 4, 5, 6, 7].map((i) => `${axis}[${i}]`);
const PROBLEMS = [
  { name: "pendulum", positions: ["x", "y"], peers: [ida] },
  { name: "car-axis", positions: ["xl", "yl", "xr", "yr"], peers: [ida] },
  { name: "kepler", positions: ["x", "y"], peers: [rk8pd, odex] },
  { name: "pleiades", positions: [...stars("x"), ...stars("y")], peers: [rk8pd, odex] },
];

/** A run of a compiled model, the search for its consistent start included. */
function ours({ name, positions }) {
  const solver = compile(loadExample(name), { dense: false });
  return (tol) => {
    const { milliseconds, result } = bestOf(() => solver.solve({ tol }));
    return { milliseconds, positions: positions.map((key) => result.final[key]) };
  };
}

function measure(problem) {
  const reference = referenceOf(problem.name);
  const expected = problem.positions.map((key) => Number(reference[key]));
  const solvers = [{ name: "taylor-dae", prepare: () => ours(problem) }, ...problem.peers];
  return solvers.flatMap(({ name, hint, prepare }) => {
    const run = prepare(problem.name);
    if (!run) console.log(`Skipping ${name}; to get it: ${hint}\n`);
    const withDigits = (result) => result && { ...result, digits: correctDigits(result.positions, expected) };
    return run ? [{ name, runs: TOLERANCES.map((tolerance) => withDigits(run(tolerance))) }] : [];
  });
}

/** Time against correct digits in the positions at the end. */
export function speed() {
  const summary = [];
  for (const problem of PROBLEMS) {
    console.log(`### ${problem.name}: milliseconds / correct digits\n`);
    const solvers = measure(problem);
    const cell = (run) => (run ? `${figure(run.milliseconds)} / ${run.digits.toFixed(1)}` : "fails");
    printTable(
      ["tolerance", ...solvers.map(({ name }) => name)],
      TOLERANCES.map((tolerance, i) => [tolerance.toExponential(), ...solvers.map(({ runs }) => cell(runs[i]))]),
    );
    const [own, ...others] = solvers.map(({ runs }) =>
      Math.min(...runs.filter((run) => run?.digits >= TARGET_DIGITS).map((run) => run.milliseconds)),
    );
    for (const [i, time] of others.entries()) {
      const theirs = Number.isFinite(time) ? [figure(time), figure(time / own)] : ["not reached", ""];
      summary.push([problem.name, figure(own), solvers[i + 1].name, ...theirs]);
    }
  }
  console.log(`### The fastest run with ${TARGET_DIGITS} correct digits\n`);
  printTable(["problem", "taylor-dae, ms", "peer", "peer, ms", "ratio"], summary);
  console.log("Debian builds SUNDIALS without optimisation: at -O3 it is about 3.3 times as fast.\n");
}

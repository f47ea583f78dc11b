import { readFileSync } from "node:fs";
import { compile, parse } from "../dist/index.js";
import { bestOf, figure, loadExample, printTable } from "./measure.js";

const ROUNDS = 5;
/** None of these turns true. The pendulum comes within 0.01 of the second twice in each period. */
const CONDITIONS = ["y > 0.5", "y > 0.01", "lam > 4", "x'^2 + y'^2 > 3"];

/** The runs are timed in turn, so that a slow spell of the machine hits all alike. */
function overheads(dense) {
  const text = readFileSync(new URL("../examples/pendulum.dae", import.meta.url), "utf8");
  const events = ["", ...CONDITIONS.map((condition) => `when ${condition}\n  stop\nend`)];
  const solvers = events.map((event) => compile(parse(text + event), { dense }));
  const times = solvers.map(() => Infinity);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, solver] of solvers.entries()) {
      const { milliseconds, result } = bestOf(() => solver.solve());
      if (result.t.at(-1) !== 100) throw new Error("an event has fired");
      times[i] = Math.min(times[i], milliseconds);
    }
  }
  return times.map((time, i) => (i === 0 ? `${figure(time)} ms` : `+${Math.round(100 * (time / times[0] - 1))}%`));
}

function restarts(name, options) {
  const solver = compile(loadExample(name), { dense: false, ...options });
  const { milliseconds, result } = bestOf(() => solver.solve());
  return [name, result.method, result.stats.restarts, result.stats.steps, figure(milliseconds)];
}

/** What it costs to watch for an event, and to start again after one. */
export function events() {
  const columns = [true, false].map(overheads);
  printTable(
    ["pendulum, with an event", "steps kept", "dense: false"],
    ["none", ...CONDITIONS].map((condition, i) => [condition, ...columns.map((column) => column[i])]),
  );
  printTable(
    ["model", "method", "restarts", "steps", "ms"],
    [restarts("bouncing-ball", { params: { e: 1 }, time: [0, 900] }), restarts("pulsed-inverter")],
  );
}

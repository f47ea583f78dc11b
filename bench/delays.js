import { compile, parse } from "../dist/index.js";
import { bestOf, figure, loadExample, printTable } from "./measure.js";

const MACKEY_GLASS = "var x\nx' = 0.2*delay(x, 17)/(1 + delay(x, 17)^10) - 0.1*x\nhistory x = 1.2\ntime 0..1000";
const SHORT_DELAY = "var x\nx' = -delay(x, 0.01)\nhistory x = 1\ntime 0..10";

/** The default method, and its largest error at 1001 times, against 20 digits and relative to the largest value of each unknown. */
export function delays() {
  const models = [
    ...["linear-neutral", "nonlinear-pi-delay", "piecewise-polynomial"].map((name) => [name, loadExample(name)]),
    ["Mackey-Glass", parse(MACKEY_GLASS)],
    ["short delay", parse(SHORT_DELAY)],
  ];
  const rows = models.map(([name, model]) => {
    const solver = compile(model);
    const { milliseconds, result } = bestOf(() => solver.solve());
    const truth = compile(model, { digits: 20 }).solve();
    const times = Array.from({ length: 1001 }, (_, i) => (i / 1000) * result.t.at(-1));
    const errors = model.variables.map((x) => {
      const known = times.map((t) => Number(truth.at(t)[x]));
      const gaps = times.map((t, i) => Math.abs(result.at(t)[x] - known[i]));
      return Math.max(...gaps) / Math.max(...known.map(Math.abs));
    });
    const { steps, restarts } = result.stats;
    return [name, steps, restarts + 1, figure(milliseconds), Math.max(...errors).toExponential(1)];
  });
  printTable(["model", "steps", "pieces", "ms", "error"], rows);
}

import { compile, solve } from "../dist/index.js";
import { bestOf, correctDigits, figure, loadExample, printTable, referenceOf } from "./measure.js";

const MODELS = "pendulum index4-chain two-pendula chain pendulum-cascade car-axis andrews-squeezer pleiades fekete";

/** Correct digits in all reference values at tolerance 1e-14, and the time of analysis and compilation. */
export function accuracy() {
  const rows = MODELS.split(" ").map((name) => {
    const model = loadExample(name);
    const compiled = bestOf(() => compile(model, { tol: 1e-14, dense: false }));
    const { milliseconds, result } = bestOf(() => compiled.result.solve());
    const reference = referenceOf(name);
    const rates = result.derivative(result.t[1]);
    const values = Object.keys(reference).map((key) => result.final[key] ?? rates[key.slice(0, -1)]);
    const digits = correctDigits(values, Object.values(reference)).toFixed(1);
    return [name, digits, result.stats.steps, figure(compiled.milliseconds), figure(milliseconds)];
  });
  printTable(["model", "correct digits", "steps", "compile, ms", "solve, ms"], rows);

  const [long, short] = [23, 5].map((P) => solve(loadExample("pendulum-cascade", { P, c: 0.01 }), { tol: 1e-14 }));
  const shared = Object.keys(short.final).map((key) => long.final[key]);
  const digits = correctDigits(shared, Object.values(short.final)).toFixed(1);
  console.log(
    `23 pendula in cascade (index 47): ${long.status}; the first 5 agree with 5 alone to ${digits} digits.\n`,
  );
}

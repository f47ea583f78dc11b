import Decimal from "decimal.js";
import { compile, parse, solve } from "../dist/index.js";
import { bestOf, figure, loadExample, printTable, referenceOf, runPython } from "./measure.js";

const ANGLE = parse("var a\na'' = -sin(a)\ninit a = pi/2, a' = 0");

/** The correct digits of decimal texts, as in `correctDigits`. */
function decimalDigits(values, references) {
  const errors = Object.entries(references)
    .filter(([name]) => name in values)
    .map(([name, known]) =>
      Decimal.sub(values[name], known)
        .abs()
        .div(Decimal.max(1, Decimal.abs(known))),
    );
  return (-Decimal.max(...errors).log(10)).toFixed(1);
}

/** A run of over a second is timed once. */
function timed(model, options) {
  const solver = compile(model, { dense: false, ...options });
  const result = solver.solve();
  return result.stats.solveSeconds > 1
    ? { milliseconds: 1000 * result.stats.solveSeconds, result }
    : bestOf(() => solver.solve());
}

function costOfDoubleDoubles() {
  const runs = [15, 30].map((digits) => ({ digits, ...timed(loadExample("pendulum"), { digits }) }));
  printTable(
    ["pendulum, digits", "correct", "ms", "against 15"],
    runs.map(({ digits, milliseconds, result }) => [
      digits,
      decimalDigits(result.final, referenceOf("pendulum")),
      figure(milliseconds),
      figure(milliseconds / runs[0].milliseconds),
    ]),
  );
}

function growth() {
  const model = loadExample("pendulum-wide-swing");
  const runs = [50, 100, 200, 300, 400, 800, 1000].map((digits) => {
    const growing = Decimal.clone({ precision: digits + 10 })
      .exp(4)
      .div(7);
    const cosh = growing.add(growing.pow(-1)).div(2);
    const tanh = growing.sub(growing.pow(-1)).div(2).div(cosh);
    const exact = { x: tanh.mul(2).div(cosh), y: tanh.pow(2).mul(2).sub(1), lam: cosh.pow(-2).mul(6).sub(1) };
    const { milliseconds, result } = timed(model, { digits });
    return { digits, milliseconds, correct: decimalDigits(result.final, exact) };
  });
  const powerFrom = (first, { digits, milliseconds }) =>
    Math.log(milliseconds / first.milliseconds) / Math.log(digits / first.digits);
  printTable(
    ["wide swing, digits", "correct", "ms", "power of the digits, from 50"],
    runs.map((run, i) => [
      run.digits,
      run.correct,
      figure(run.milliseconds),
      i > 0 ? figure(powerFrom(runs[0], run)) : "",
    ]),
  );
}

function againstMpmath(digits, end) {
  const ours = timed(ANGLE, { digits, time: [0, end] });
  const peer = runPython("odefun.py", [digits, end]);
  if (!peer) return console.log("mpmath is skipped: apt install python3-mpmath python3-gmpy2\n");
  const [backend, milliseconds, a] = peer.trim().split(" ");
  const cells = [figure(ours.milliseconds), figure(Number(milliseconds)), figure(milliseconds / ours.milliseconds)];
  printTable(
    ["pendulum in its angle", "ms", `odefun on ${backend}, ms`, "its time / ours", "digits in common"],
    [[`${digits} digits, to t = ${end}`, ...cells, Math.min(digits, decimalDigits(ours.result.final, { a }))]],
  );
}

function verifiedChaos() {
  const { status, verification } = solve(loadExample("two-pendula"), {
    time: [0, 80],
    digits: 20,
    verify: true,
    dense: false,
  });
  const { digits, workingDigits, runs, seconds } = verification;
  console.log(
    `two-pendula to t = 80: ${status}, ${digits} digits verified with ${workingDigits}, in ${runs} runs and ${figure(seconds)} s\n`,
  );
}

/** What digits cost. Doubles come first, while the engine has seen no other arithmetic. */
export function digits() {
  costOfDoubleDoubles();
  againstMpmath(50, 100);
  verifiedChaos();
  growth();
}

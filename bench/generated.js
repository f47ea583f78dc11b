// How `auto` fares on generated models, each at one of several tolerances.
import fc from "fast-check";
import { auto, DaeError } from "../dist/index.js";
import { checkTolerance, knownDaes } from "../dist/verify.js";
import { figure, printTable } from "./measure.js";

const [MODELS, SEED, FACTOR] = [2000, 2026, 1000];
const TOLERANCES = [1e-4, 1e-6, 1e-8, 1e-10];
const OUTCOMES = ["solved", "refused", "missed, with a warning", "missed silently"];

function runOf({ model }, tol) {
  try {
    return checkTolerance(auto(), model, { tolerances: [tol] }).rows[0];
  } catch (error) {
    if (!(error instanceof DaeError)) throw error;
    return { tol, failure: error.reason };
  }
}

function outcomeOf({ failure, error, tol, warnings }) {
  if (failure) return OUTCOMES[1];
  return error <= FACTOR * tol ? OUTCOMES[0] : OUTCOMES[warnings.length > 0 ? 2 : 3];
}

function summary(label, runs) {
  const ratios = runs.flatMap(({ failure, error, tol }) => (failure ? [] : [error / tol])).sort((a, b) => a - b);
  const counts = OUTCOMES.map((outcome) => runs.filter((run) => outcomeOf(run) === outcome).length);
  return [label, runs.length, ...counts, figure(ratios[ratios.length >> 1]), figure(ratios.at(-1))];
}

export function generated() {
  const daes = fc.sample(knownDaes(), { seed: SEED, numRuns: MODELS });
  const runs = daes.map((dae, k) => ({ k, dae, ...runOf(dae, TOLERANCES[k % TOLERANCES.length]) }));
  const atDefault = daes.map((dae, k) => ({ k, dae, ...runOf(dae, 1e-12) }));
  const ofFamily = (family) => runs.filter(({ dae }) => dae.family === family);
  printTable(
    ["models", "count", ...OUTCOMES, "median error / tol", "largest"],
    [
      ...["hessenberg", "mechanical", "disguised"].map((family) => summary(family, ofFamily(family))),
      summary("all", runs),
      summary("all, at 1e-12", atDefault),
    ],
  );
  for (const run of [...runs, ...atDefault].filter((each) => outcomeOf(each) !== OUTCOMES[0])) {
    const cause = run.failure ?? `${figure(run.error)} in ${run.worst}; ${run.warnings[0] ?? "no warning"}`;
    console.log(`model ${run.k} ${run.dae.text.split("\n")[0]}, at ${run.tol}: ${cause}`);
  }
}

import { workerData } from "piscina";
import type { Case } from "../sweep/cases.js";
import { type SentOutcome, solverFor, toSent } from "./sweep-job.js";

export interface Task {
  readonly cases: readonly Case[];
  /** After this time no further case is begun. */
  readonly mostMilliseconds: number;
}

export interface Answer {
  /** For the first of the cases: at least one, and as a rule all. */
  readonly outcomes: readonly SentOutcome[];
  readonly milliseconds: number;
}

const solver = solverFor(workerData);

/** Runs on a worker thread. */
export default function solveBatch({ cases, mostMilliseconds }: Task): Answer {
  const began = performance.now();
  const outcomes: SentOutcome[] = [];
  for (const given of cases) {
    outcomes.push(toSent(solver.solve(given)));
    if (performance.now() - began > mostMilliseconds) break;
  }
  return { outcomes, milliseconds: performance.now() - began };
}

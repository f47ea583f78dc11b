import type { Run } from "../integrate/driver.js";
import type { Solution } from "../integrate/solution.js";
import { countOf, rounded } from "../support/wording.js";
import type { Analysis } from "./analyze.js";

/** The size, the index and the degrees of freedom, and on further lines any doubts. */
export function summaryOfAnalysis(analysis: Analysis): string {
  const { equations, index, degreesOfFreedom, structuralIndex, structuralDegreesOfFreedom, array, doubt } = analysis;
  if (structuralIndex === null) return `Structural analysis does not apply: ${doubt}\n`;
  const freedom = (count: number | null) => `${countOf(count ?? 0, "degree")} of freedom`;
  const size = countOf(equations.length, "equation");
  const structural = `structural index ${structuralIndex}, ${freedom(structuralDegreesOfFreedom)}`;
  if (index === null || degreesOfFreedom === null)
    return `${size}, ${structural}\nThese figures may be wrong: ${doubt}\n`;
  const lines = [
    `${size}, index ${array || index <= 1 ? "" : "at most "}${index}, ${freedom(degreesOfFreedom)}`,
    ...(doubt ? [`These figures may be wrong: ${doubt}`] : []),
    ...(index === structuralIndex && degreesOfFreedom === structuralDegreesOfFreedom
      ? []
      : [`The signature matrix as written suggests ${structural}.`]),
    ...(analysis.formulation === "derivative array"
      ? ["It is solved as a derivative array, which makes no use of the structure below."]
      : []),
  ];
  return lines.map((line) => `${line}\n`).join("");
}

type Effort = Pick<Solution, "method" | "formulation" | "collocation" | "stats">;

/** The method and its work, on one line. */
export function summaryOfRun({ method, formulation, collocation, stats }: Effort): string {
  const parts = [
    ...(collocation
      ? [
          `${countOf(stats.steps, "subinterval")} of degree ${collocation.degree}`,
          `error about ${collocation.error.toExponential(0)}`,
        ]
      : [countOf(stats.steps, "step"), `${stats.rejected} rejected`]),
    ...(stats.restarts > 0 ? [countOf(stats.restarts, "restart")] : []),
    `${rounded(1000 * (stats.compileSeconds + stats.solveSeconds), 2)} ms`,
  ];
  return `${method}${formulation === "as written" ? "" : ` (${formulation})`}: ${parts.join(", ")}`;
}

/** For a run that has ended: only an event ends one early without an error. */
export function noteOnStop<T>({ A, t, context, error }: Run<T>): string[] {
  return error || A.isZero(A.sub(t, context.end)) ? [] : [`An event stopped the run at t = ${rounded(A.toNumber(t))}.`];
}

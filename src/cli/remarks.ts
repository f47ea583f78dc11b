import type { Verification } from "../integrate/solution.js";
import { decimalOf } from "../numeric/big/decimal.js";
import type { BigFloat } from "../numeric/big/float.js";
import { summaryOfRun } from "../solve/summaries.js";
import { countOf, listOf, rounded } from "../support/wording.js";
import type { Outcome } from "./report.js";

const MOST_NAMED = 40;

/** What standard error is told after a run. It leaves out what JSON holds, apart from what is wrong. */
export function remarksOn(outcome: Outcome, format: string): string {
  const { log, error, warnings, exactError, errorEstimate, verification } = outcome;
  const figures = [
    ...log.lines(),
    exactError.size > 0 && `largest error against exact: ${listOfSizes(exactError)}`,
    errorEstimate && `error at the end, by a finer run: ${listOfSizes(errorEstimate)}`,
    !error && verification && effortOf(verification),
  ];
  const lines = [
    format === "table" && summaryOfRun(outcome),
    ...(format === "json" ? [] : figures),
    ...warnings.map((warning) => `warning: ${warning}`),
    error && `${error.code === "not-verified" ? "not verified" : "stopped early"}: ${error.message}`,
  ];
  return lines.map((line) => (line ? `${line}\n` : "")).join("");
}

function effortOf({ digits, workingDigits, runs, seconds }: Verification): string {
  const effort = `working with ${workingDigits}, in ${countOf(runs, "run")} and ${rounded(seconds, 2)} s`;
  return `verified ${countOf(digits, "significant digit")} in all rows and events, ${effort}`;
}

function listOfSizes(sizes: ReadonlyMap<string, BigFloat>): string {
  const brief = (size: BigFloat) =>
    size.top < -1000 || size.isZero
      ? decimalOf(size, 2)
      : size.isFinite
        ? size.toNumber().toExponential(1)
        : "undefined";
  return listOf(
    [...sizes].map(([name, size]) => `${brief(size)} in ${name}`),
    MOST_NAMED,
  );
}

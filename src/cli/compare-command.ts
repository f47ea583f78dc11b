import type { Method } from "../integrate/method.js";
import { csvLine, textCell } from "../support/cells.js";
import { groupBy } from "../support/collections.js";
import { roughly } from "../verify/evidence.js";
import { type WorkPrecisionRow, workPrecision } from "../verify/tolerance.js";
import {
  bracketedItemsOf,
  itemsOf,
  loadModel,
  type ModelFlags,
  numberOf,
  optionalNumber,
  startFlagsOf,
} from "./arguments.js";
import { methodOf } from "./method-flags.js";
import { type PlotFlags, plotFileOf } from "./plot-file.js";
import { EXIT, type Terminal, widthOf } from "./terminal.js";
import { formatTable } from "./text-table.js";

interface CompareFlags extends ModelFlags, PlotFlags, Partial<Record<"maxSteps" | "digits", string>> {
  readonly method?: readonly string[];
  readonly tol?: readonly string[];
  readonly format: string;
}

const USUAL_METHODS = ["auto", "taylor", "pade"];

export async function compareCommand(file: string, flags: CompareFlags, { stdout, stderr }: Terminal): Promise<number> {
  const plot = plotFileOf(flags, file);
  const labels = bracketedItemsOf(flags.method ?? USUAL_METHODS).map((label) => label.trim());
  const methods = await Promise.all(labels.map(async (label) => [label, await methodFor(label)] as const));
  const rows = workPrecision(Object.fromEntries(methods), loadModel(file, flags, true), {
    ...startFlagsOf(flags),
    tolerances: flags.tol && itemsOf(flags.tol).map((text) => numberOf("--tol", text)),
    maxSteps: optionalNumber("--max-steps", flags.maxSteps),
    digits: optionalNumber("--digits", flags.digits),
  });
  if (flags.format === "json") stdout.write(`${JSON.stringify(rows)}\n`);
  else stdout.write(flags.format === "csv" ? csvOf(rows) : tableOf(rows, widthOf(stdout)));
  stderr.write(remarksOn(rows));
  plot?.write((await import("../plot/convergence.js")).plotWorkPrecision(rows));
  return rows.some(({ failure }) => failure) ? EXIT.stoppedEarly : EXIT.done;
}

/** `pade:ke=2:ki=3`. */
function methodFor(label: string): Promise<Method> {
  const [method, ...option] = label.split(/:(?=\w+=)/);
  return methodOf({ method, option });
}

function tableOf(rows: readonly WorkPrecisionRow[], width: number): string {
  const lines = rows.map(({ method, tol, error, worst, steps, rejected, seconds }) => [
    textCell(method),
    tol.toExponential(),
    error === null ? "failed" : roughly(error),
    worst ?? "",
    String(steps),
    String(rejected),
    seconds === null ? "" : (1000 * seconds).toFixed(3),
  ]);
  return formatTable([["method", "tol", "error", "in", "steps", "rejected", "ms"], ...lines], width, true);
}

function csvOf(rows: readonly WorkPrecisionRow[]): string {
  const columns = ["method", "tol", "error", "worst", "steps", "rejected", "seconds", "failure"] as const;
  const cell = (value: string | number | null | undefined) =>
    typeof value === "number" ? value : textCell(value ?? "");
  return [columns, ...rows.map((row) => columns.map((column) => cell(row[column])))].map(csvLine).join("");
}

/** The first failure and the first warning of each method. */
function remarksOn(rows: readonly WorkPrecisionRow[]): string {
  const lines = [...groupBy(rows, ({ method }) => textCell(method))].flatMap(([method, own]) => {
    const [failed, warned] = [own.find(({ failure }) => failure), own.find(({ warnings }) => warnings.length > 0)];
    return [
      warned && `warning: ${method} at tol = ${warned.tol}: ${warned.warnings[0]}\n`,
      failed && `error: ${method} at tol = ${failed.tol}: ${failed.failure}\n`,
    ];
  });
  return lines.join("");
}

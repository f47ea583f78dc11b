import type { Origin } from "../consistent/start.js";
import type { Numeral } from "../integrate/notation.js";
import { initialize } from "../solve/initialize.js";
import { csvLine } from "../support/cells.js";
import { largest } from "../support/collections.js";
import { loadModel, type ModelFlags, optionalNumber, startFlagsOf } from "./arguments.js";
import { EXIT, type Terminal } from "./terminal.js";

type Row = readonly [name: string, value: Numeral, origin: Origin | "output" | "coefficient"];

const EXPLANATIONS: Record<Row[2], string> = {
  init: "held",
  guess: "nearest to its guess",
  default: "free, and kept near 0 for want of a guess",
  equations: "from the equations",
  output: "output",
  coefficient: "Taylor coefficient",
};

export function initCommand(
  file: string,
  flags: ModelFlags & { format: string; order?: string; digits?: string },
  { stdout, stderr }: Terminal,
): number {
  const start = initialize(loadModel(file, flags), {
    ...startFlagsOf(flags),
    order: optionalNumber("--order", flags.order),
    digits: optionalNumber("--digits", flags.digits),
  });
  const origins = new Map(Object.entries(start.origins));
  const values = Object.entries(start.values).map(([name, value]): Row => [name, value, origins.get(name) ?? "output"]);
  const coefficients = Object.entries(start.coefficients ?? {}).flatMap(([name, series]) =>
    series.map((value, m): Row => [`${name}:${m}`, value, "coefficient"]),
  );
  const rows = [...values, ...coefficients];
  if (flags.format === "json") stdout.write(`${JSON.stringify(start)}\n`);
  else if (flags.format === "csv") stdout.write([["name", "value", "origin"], ...rows].map(csvLine).join(""));
  else {
    const [nameWidth, valueWidth] = [0, 1].map((column) => largest(rows.map((row) => String(row[column]).length)));
    const lines = rows.map(
      ([name, value, origin]) =>
        `${name.padEnd(nameWidth)} = ${String(value).padEnd(valueWidth)}  ${EXPLANATIONS[origin]}\n`,
    );
    stdout.write(`Consistent start at t = ${start.t}\n\n${lines.join("")}`);
  }
  for (const warning of start.warnings) stderr.write(`warning: ${warning}\n`);
  return EXIT.done;
}

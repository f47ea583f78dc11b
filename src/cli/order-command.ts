import { csvLine } from "../support/cells.js";
import { rounded } from "../support/wording.js";
import type { OrderRow } from "../verify/convergence.js";
import { roughly } from "../verify/evidence.js";
import { measureOrder, type OrderEvidence } from "../verify/order.js";
import { loadModel, type ModelFlags, optionalNumber, startFlagsOf } from "./arguments.js";
import { type MethodFlags, methodOf } from "./method-flags.js";
import { type PlotFlags, plotFileOf } from "./plot-file.js";
import { EXIT, type Terminal, widthOf } from "./terminal.js";
import { formatTable } from "./text-table.js";

interface OrderFlags
  extends ModelFlags,
    MethodFlags,
    PlotFlags,
    Partial<Record<"steps" | "maxSteps" | "digits", string>> {
  readonly format: string;
}

const PROGRESS_WIDTH = 32;

export async function orderCommand(file: string, flags: OrderFlags, { stdout, stderr }: Terminal): Promise<number> {
  const plot = plotFileOf(flags, file);
  const method = await methodOf(flags);
  const model = loadModel(file, flags, true);
  const options = {
    ...startFlagsOf(flags),
    steps: optionalNumber("--steps", flags.steps),
    maxSteps: optionalNumber("--max-steps", flags.maxSteps),
    digits: optionalNumber("--digits", flags.digits),
  };
  // The cursor goes back, so that whatever comes next takes the place of this line.
  const show = (text: string) => stderr.isTTY && stderr.write(`${text.padEnd(PROGRESS_WIDTH)}\r`);
  const evidence = measureOrder(method, model, options, (steps, digits) => show(`${steps} steps, ${digits} digits`));
  show("");
  if (flags.format === "json") stdout.write(`${JSON.stringify({ method: method.name, ...evidence })}\n`);
  else if (flags.format === "table") stdout.write(tableOf(evidence, widthOf(stdout)));
  else {
    stdout.write(csvOf(evidence));
    stderr.write(`${evidence.summary}\n`);
  }
  plot?.write((await import("../plot/convergence.js")).plotConvergence(evidence));
  return evidence.holds ? EXIT.done : EXIT.stoppedEarly;
}

const orderIn = ({ orders }: OrderRow, name: string) => (Object.hasOwn(orders, name) ? orders[name] : undefined);

function tableOf({ rows, orders, digits, summary }: OrderEvidence, width: number): string {
  const names = Object.keys(orders);
  const cell = (row: OrderRow, name: string) => {
    const order = row.atFloor.includes(name) ? "floor" : (orderIn(row, name)?.toFixed(2) ?? "");
    return `${row.failure ? "failed" : roughly(row.errors[name])} ${order.padStart(5)}`;
  };
  const table = [
    ["steps", "step", ...names.map((name) => `${name} order`)],
    ...rows.map((row) => [String(row.steps), rounded(row.step, 4), ...names.map((name) => cell(row, name))]),
    ["observed", "", ...names.map((name) => orders[name]?.toFixed(2) ?? "none")],
  ];
  return `Relative errors and orders, computed with ${digits} digits\n\n${formatTable(table, width)}\n${summary}\n`;
}

function csvOf({ rows, orders }: OrderEvidence): string {
  const names = Object.keys(orders);
  const cells = (row: OrderRow, name: string) => [row.failure ? "" : row.errors[name], orderIn(row, name) ?? ""];
  return [
    ["steps", "step", ...names.flatMap((name) => [`error ${name}`, `order ${name}`])],
    ...rows.map((row) => [row.steps, row.step, ...names.flatMap((name) => cells(row, name))]),
  ]
    .map(csvLine)
    .join("");
}

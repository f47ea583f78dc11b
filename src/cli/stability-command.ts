import { range } from "../support/collections.js";
import { rounded } from "../support/wording.js";
import { checkStability, reachOf, type StabilityEvidence } from "../verify/stability/check.js";
import { STABLE } from "../verify/stability/sector.js";
import { type MethodFlags, methodOf } from "./method-flags.js";
import { type PlotFlags, plotFileOf } from "./plot-file.js";
import { EXIT, type Terminal } from "./terminal.js";

/** The cells on each side of an axis. A character is about twice as high as wide. */
const HALF = { columns: 32, rows: 16 };

/** `growth[r][c]` is that at re[c] + i im[r]. */
interface Region {
  readonly re: readonly number[];
  readonly im: readonly number[];
  readonly growth: readonly (readonly number[])[];
}

export async function stabilityCommand(
  flags: MethodFlags & PlotFlags & { format: string },
  { stdout }: Terminal,
): Promise<number> {
  const plot = plotFileOf(flags);
  const method = await methodOf(flags);
  const evidence = checkStability(method);
  const region = regionOf(evidence);
  const { holds: _, ...figures } = evidence;
  if (flags.format === "json") stdout.write(`${JSON.stringify({ method: method.name, ...figures, region })}\n`);
  else stdout.write(`${evidence.summary}\n${formulaOf(evidence)}\n${pictureOf(region)}`);
  plot?.write((await import("../plot/stability.js")).plotStability(evidence));
  return EXIT.done;
}

function regionOf(evidence: StabilityEvidence): Region {
  const [reach, { growth }] = [reachOf(evidence), evidence];
  const [re, im] = [HALF.columns, HALF.rows].map((half) => range(2 * half + 1).map((k) => (reach * (k - half)) / half));
  const upper = im.slice(HALF.rows).map((y) => re.map((x) => growth(x, y)));
  return { re, im, growth: [...upper.slice(1).reverse(), ...upper] };
}

function formulaOf({ stabilityFunction }: StabilityEvidence): string {
  if (!stabilityFunction) return "";
  const [numerator, denominator] = [stabilityFunction.numerator, stabilityFunction.denominator].map((coefficients) =>
    coefficients
      .flatMap((c, k) => (c === 0 ? [] : [rounded(c, 6) + (["", " z"][k] ?? ` z^${k}`)]))
      .join(" + ")
      .replaceAll("+ -", "- ")
      .replaceAll(" 1 z", " z"),
  );
  return `\nR(z) = ${denominator === "1" ? numerator : `(${numerator})\n     / (${denominator})`}\n`;
}

function pictureOf({ re, im, growth }: Region): string {
  const axis = (x: number, y: number) => (x === 0 ? (y === 0 ? "+" : "|") : y === 0 ? "-" : " ");
  const reach = String(re[re.length - 1]);
  const label = (y: number, r: number) => (r % HALF.rows === 0 ? `${y}i` : "").padStart(reach.length + 2);
  const lines = im.map(
    (y, r) => `${label(y, r)} ${re.map((x, c) => (growth[r][c] <= STABLE ? "#" : axis(x, y))).join("")}`,
  );
  const scale = `-${reach}`.padEnd(HALF.columns) + "0".padEnd(HALF.columns + 1 - reach.length) + reach;
  const picture = [...lines.reverse(), " ".repeat(reach.length + 3) + scale].map((line) => `${line.trimEnd()}\n`);
  return `The stable z = hλ are marked #\n\n${picture.join("")}`;
}

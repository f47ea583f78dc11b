import { derivativeName, equationDerivativeName } from "../ad/format.js";
import { type Analysis, analyze, type Derivative } from "../solve/analyze.js";
import { summaryOfAnalysis } from "../solve/summaries.js";
import { positions } from "../support/collections.js";
import { countOf, listOf, rounded } from "../support/wording.js";
import { loadModel, type ModelFlags, startFlagsOf } from "./arguments.js";
import { type PlotFlags, plotFileOf } from "./plot-file.js";
import { EXIT, type Terminal, widthOf } from "./terminal.js";
import { formatTable } from "./text-table.js";

/** Larger models get their signature matrix row by row. */
const LARGEST_MATRIX = 40;
const MOST_LINES = 60;
const MOST_NAMES = 12;

interface AnalyzeFlags extends ModelFlags, PlotFlags {
  readonly format: string;
}

export async function analyzeCommand(file: string, flags: AnalyzeFlags, { stdout }: Terminal): Promise<number> {
  const plot = plotFileOf(flags, file);
  const analysis = analyze(loadModel(file, flags), startFlagsOf(flags));
  const sections = () =>
    analysis.structuralIndex === null
      ? [summaryOfAnalysis(analysis), ...strangeness(analysis)]
      : [
          summaryOfAnalysis(analysis) + condition(analysis),
          ...strangeness(analysis),
          ...combined(analysis),
          signature(analysis, widthOf(stdout)),
          ...(analysis.formulation === "derivative array" ? [] : [blocks(analysis), stages(analysis)]),
          start(analysis),
        ];
  stdout.write(flags.format === "json" ? `${JSON.stringify(analysis)}\n` : sections().join("\n"));
  plot?.write((await import("../plot/structure.js")).plotStructure(analysis));
  return EXIT.done;
}

const names = (items: readonly string[]) => listOf(items, MOST_NAMES);
const unknownName = ({ name, order }: Derivative) => derivativeName(name, order);
const equationName = ({ name, order }: Derivative) => equationDerivativeName(name, order);

function section(title: string, lines: readonly string[]): string {
  const rest = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more; --format json lists all`] : [];
  return `${title}\n${[...lines.slice(0, MOST_LINES), ...rest].map((line) => `  ${line}\n`).join("")}`;
}

function condition({ array }: Analysis): string {
  return array
    ? `The scaled derivative array has a condition number of about ${rounded(array.condition, 1)} at the start.\n`
    : "";
}

function strangeness(analysis: Analysis): string[] {
  if (!analysis.strangeness) return [];
  const { index, characteristicValues, differential, algebraic, free, redundant } = analysis.strangeness;
  const steps = characteristicValues.map(({ r, a, s, v }) => `(${r}, ${a}, ${s}, ${v})`);
  return [
    section(`It is linear, of strangeness index ${index} in first-order form`, [
      `components: ${differential} differential, ${algebraic} algebraic, ${free} free; ${countOf(redundant, "redundant equation")}`,
      `characteristic values (r, a, s, v): ${steps.join(", ")}`,
    ]),
  ];
}

function combined({ combinations }: Analysis): string[] {
  const lines = combinations.map(({ replaces, sum }) => `${replaces}  is replaced by  ${sum}`);
  return lines.length > 0
    ? [section("Equations that were combined, since their highest derivatives cancel", lines)]
    : [];
}

function signature({ equations, unknowns, signature: rows, offsets: { c, d } }: Analysis, width: number): string {
  if (unknowns.length > LARGEST_MATRIX) {
    const lines = rows.map((row, i) => `${equations[i]}: ${names(row.map(unknownName))} (c = ${c[i]})`);
    return section("Signature matrix by rows: the highest derivatives in each equation", lines);
  }
  const columnOf = positions(unknowns);
  const body = rows.map((row, i) => {
    const cells = unknowns.map(() => ". ");
    for (const { name, order } of row) {
      const j = columnOf.get(name) ?? 0;
      cells[j] = `${order}${order === d[j] - c[i] ? "*" : " "}`;
    }
    return [`  ${equations[i]}`, ...cells, String(c[i])];
  });
  const table = [
    ["", ...unknowns.map((name) => `${name} `), "c"],
    ...body,
    ["  d", ...d.map((offset) => `${offset} `), ""],
  ];
  return `Signature matrix and offsets (* marks the entries of the system Jacobian)\n${formatTable(table, width, true)}`;
}

function blocks(analysis: Analysis): string {
  const lines = analysis.blocks.map(
    ({ equations, unknowns }, b) => `${b + 1}: ${names(equations)}  for  ${names(unknowns)}`,
  );
  return section("Blocks, in the order of solving", lines);
}

function stages(analysis: Analysis): string {
  const lines = analysis.stages.map(({ stage, equations, unknowns }) => {
    const sought = names(unknowns.map(unknownName));
    const task =
      equations.length > 0 ? `${names(equations.map(equationName))}  for  ${sought}` : `no equations for ${sought}`;
    return `${String(stage).padStart(3)}: ${task}`;
  });
  return section("Stages (those before 0 are the constraints; each later one differentiates stage 0 again)", lines);
}

function start({ start: { values, guesses }, degreesOfFreedom, structuralDegreesOfFreedom }: Analysis): string {
  const freedom = degreesOfFreedom ?? structuralDegreesOfFreedom ?? 0;
  const share = freedom === values.length ? "init" : `init for ${freedom} and guess for the rest of`;
  return section("A start needs", [
    ...(values.length > 0 ? [`${freedom > 0 ? share : "guess for"}: ${names(values)}`] : []),
    ...(guesses.length > 0 ? [`guess, as the equations are not linear in them, for: ${names(guesses)}`] : []),
    ...(values.length + guesses.length === 0 ? ["nothing: the equations determine it"] : []),
  ]);
}

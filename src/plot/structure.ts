import type { Analysis } from "../solve/analyze.js";
import { largest, lookup, positions } from "../support/collections.js";
import { countOf } from "../support/wording.js";
import { LINE_HEIGHT, MARGIN, notesOf, titleOf } from "./captions.js";
import { checkPlotOptions, checkSubject, type PlotOptions } from "./options.js";
import { COLOURS } from "./palette.js";
import {
  type Content,
  centred,
  element,
  FAINT_INK,
  picture,
  px,
  shortened,
  text,
  uprightText,
  widthOfText,
} from "./svg.js";

/** In pixels: a cell is at most this large, and needs the second to hold a figure or a name. */
const CELL = { largest: 34, legible: 15 };
const [USUAL_WIDTH, LEAST_WIDTH, LONGEST_NAME, GAP] = [720, 400, 140, 8];
const FILLS = { jacobian: COLOURS[0], other: "#d0d0d0", block: "#fdf0d5" };

/** The rows and the columns in the order of the blocks. */
interface Arrangement {
  readonly rows: readonly { readonly name: string; readonly offset: string }[];
  readonly columns: Arrangement["rows"];
  readonly entries: readonly { row: number; column: number; order: number; isInJacobian: boolean }[];
  readonly blockSizes: readonly number[];
}

/** The signature matrix in block triangular form, with its offsets, as SVG. */
export function plotStructure(analysis: Analysis, options: PlotOptions = {}): string {
  checkPlotOptions(options);
  checkSubject(Array.isArray(analysis?.signature), "plotStructure", "analyze", analysis);
  const matrix = arranged(analysis);
  const { rows, columns } = matrix;
  const { width: most = USUAL_WIDTH, height: highest = most } = options;
  const widest = (lines: Arrangement["rows"]) =>
    Math.min(LONGEST_NAME, largest(lines.map(({ name }) => widthOfText(name))));
  const cellWith = (across: number, down: number) =>
    Math.min(CELL.largest, (most - across - 2 * MARGIN) / columns.length, (highest - down - 2 * MARGIN) / rows.length);
  const labelledCell = cellWith(widest(rows) + GAP + CELL.largest, widest(columns) + GAP + CELL.largest);
  const isLabelled = labelledCell >= CELL.legible;
  const cell = isLabelled ? labelledCell : cellWith(0, 0);
  const isUpright = widest(columns) > cell - 2;
  const [side, head, foot] = isLabelled
    ? [widest(rows) + GAP, (isUpright ? widest(columns) : LINE_HEIGHT) + GAP, CELL.largest]
    : [0, 0, 0];
  const width = options.width ?? Math.max(LEAST_WIDTH, 2 * MARGIN + side + cell * columns.length + foot);
  const [title, notes] = [titleOf(options.title, width), notesOf(notesOn(analysis, isLabelled), width)];
  const [left, top] = [MARGIN + side, MARGIN + title.height + head];
  const bottom = top + cell * rows.length + Math.max(foot, MARGIN);
  return picture(
    width,
    bottom + notes.height,
    `The signature matrix of ${countOf(rows.length, "equation")}`,
    title.at(MARGIN),
    element(
      "g",
      { transform: `translate(${px(left)} ${px(top)})` },
      drawCells(matrix, cell),
      isLabelled && drawLabels(matrix, cell, isUpright),
    ),
    notes.at(bottom),
  );
}

function arranged({ equations, unknowns, signature, offsets: { c, d }, blocks }: Analysis): Arrangement {
  const inOrder = (side: "equations" | "unknowns", names: readonly string[]) =>
    positions(blocks.length > 0 ? blocks.flatMap((block) => block[side]) : names);
  const [rowOf, columnOf] = [inOrder("equations", equations), inOrder("unknowns", unknowns)];
  const [equationAt, unknownAt] = [positions(equations), positions(unknowns)];
  return {
    rows: [...rowOf.keys()].map((name) => ({ name, offset: String(c[lookup(equationAt, name)] ?? "") })),
    columns: [...columnOf.keys()].map((name) => ({ name, offset: String(d[lookup(unknownAt, name)] ?? "") })),
    entries: signature.flatMap((held, i) =>
      held.map(({ name, order }) => ({
        row: lookup(rowOf, equations[i]),
        column: lookup(columnOf, name),
        order,
        isInJacobian: order === d[lookup(unknownAt, name)] - c[i],
      })),
    ),
    blockSizes: blocks.map((block) => block.unknowns.length),
  };
}

function notesOn({ blocks, formulation, doubt }: Analysis, isLabelled: boolean): string[] {
  const entries = `Rows are equations, and columns unknowns${isLabelled ? "; a figure is the highest derivative" : ""}.`;
  if (blocks.length === 0) return [entries, `Structural analysis does not apply: ${doubt}`];
  const offsets = isLabelled ? " c and d are Pryce's offsets." : "";
  const marks = `Dark entries are in the system Jacobian, which has ${countOf(blocks.length, "block")}.${offsets}`;
  if (formulation === "as written") return [`${entries} ${marks}`];
  const isUnused = formulation === "derivative array";
  return [
    `${entries} ${marks}`,
    isUnused ? "It is singular, so a derivative array is solved." : `Formulation: ${formulation}.`,
  ];
}

function drawCells({ rows, columns, entries, blockSizes }: Arrangement, cell: number): Content {
  // In a large matrix, the entries within one pixel become one.
  const [inset, grid] = cell >= 4 ? [cell / 12, 0.1] : [0, Math.max(1, cell)];
  const square = (column: number, row: number, size: number, within = 0) => {
    const [x, y] = [column, row].map((k) => px(grid * Math.floor((k * cell + within) / grid)));
    const side = px(Math.max(1.5, size * cell - 2 * within));
    return `M${x} ${y}h${side}v${side}h-${side}z`;
  };
  const pathOf = (squares: readonly string[]) => [...new Set(squares)].join("");
  const cells = (isInJacobian: boolean) =>
    pathOf(
      entries
        .filter((entry) => entry.isInJacobian === isInJacobian)
        .map(({ row, column }) => square(column, row, 1, inset)),
    );
  let corner = 0;
  const blocks = blockSizes.map((size) => {
    corner += size;
    return square(corner - size, corner - size, size);
  });
  return [
    element("rect", { width: cell * columns.length, height: cell * rows.length, fill: "none", stroke: FAINT_INK }),
    element("path", {
      d: pathOf(blocks),
      fill: FILLS.block,
      stroke: COLOURS[1],
      "stroke-width": Math.min(1.5, cell / 2),
    }),
    element("path", { d: cells(false), fill: cell >= 4 ? FILLS.other : "#999" }),
    element("path", { d: cells(true), fill: FILLS.jacobian }),
  ];
}

function drawLabels({ rows, columns, entries, blockSizes }: Arrangement, cell: number, isUpright: boolean): Content {
  const middleOf = (k: number) => (k + 0.5) * cell;

  const [right, below] = [columns, rows].map(({ length }) => length * cell + CELL.largest / 2);
  const above = -GAP / 2 - LINE_HEIGHT / 2;
  return [
    entries.map(({ row, column, order, isInJacobian }) =>
      centred(middleOf(column), middleOf(row), String(order), isInJacobian ? "#fff" : undefined),
    ),
    rows.map(({ name, offset }, i) => [
      text(-GAP, middleOf(i), shortened(name, LONGEST_NAME), { "text-anchor": "end" }),
      centred(right, middleOf(i), offset, FAINT_INK),
    ]),
    columns.map(({ name, offset }, j) => [
      isUpright ? uprightText(middleOf(j), -GAP, shortened(name, LONGEST_NAME)) : centred(middleOf(j), above, name),
      centred(middleOf(j), below, offset, FAINT_INK),
    ]),
    blockSizes.length > 0 && [centred(right, above, "c", FAINT_INK), centred(-1.5 * GAP, below, "d", FAINT_INK)],
  ];
}

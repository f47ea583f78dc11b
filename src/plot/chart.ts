import { largest } from "../support/collections.js";
import { listOf } from "../support/wording.js";
import { type Caption, LINE_HEIGHT, MARGIN, notesOf, titleOf } from "./captions.js";
import { dotsAt, lineThrough, markersAt, type Style } from "./marks.js";
import type { PlotOptions } from "./options.js";
import { type Pen, penOf } from "./palette.js";
import {
  type Content,
  centred,
  element,
  FAINT_INK,
  GRID,
  inRows,
  picture,
  px,
  shortened,
  text,
  uprightText,
  widthOfText,
} from "./svg.js";
import type { Row } from "./thinning.js";
import { isDrawable, type Span, shareOf, spanOf, type Tick, ticksAcross, ticksOf, widestOf } from "./ticks.js";

/** On a logarithmic axis, all values are logarithms to the base 10, so that they may lie beyond the range of a double. */
export interface Axis {
  readonly label: string;
  readonly isLog?: boolean;
  /** Default: what holds all curves. */
  readonly span?: Span;
}

export interface Curve {
  /** One without a name is not in the legend. */
  readonly name?: string;
  readonly x: readonly number[];
  readonly y: readonly number[];
  /** The number of its colour and its marker. A guide has none, and is grey. */
  readonly pen: number | "guide";
  readonly style?: Style;
  /** The points whose markers are left open. */
  readonly hollow?: readonly boolean[];
}

export interface Panel {
  readonly y: Axis;
  readonly curves: readonly Curve[];
  /** Drawn below the curves, given the way from values to pixels. */
  readonly ground?: (placeOf: (x: number, y: number) => Row) => Content;
}

/** Panels, one above the other, with one horizontal axis. */
export interface Chart {
  readonly x: Axis;
  readonly panels: readonly Panel[];
  readonly notes: readonly string[];
  /** Whether a unit is as long on one axis as on the other. */
  readonly isEqualScale?: boolean;
  /** Whether the panel is as high as wide, unless the options give a height. */
  readonly isSquare?: boolean;
}

/** The edges of a panel, in pixels. */
type Frame = Readonly<Record<"left" | "top" | "width" | "height", number>>;
/** An axis, with its span and ticks settled. */
interface Ruler {
  readonly span: Span;
  readonly ticks: readonly Tick[];
}

const WIDTH = { usual: 720, square: 520 };
const PANEL = { alone: 340, stacked: 180, least: 60, gap: 12 };
const [SWATCH, TICK_GAP, TICK_SPACING] = [24, 6, 55];
/** The share of its span that is left free beside the curves. */
const SPARE = 0.04;
const GUIDE: Pen = { colour: FAINT_INK, dashes: [5, 4] };

export function drawChart(chart: Chart, options: PlotOptions): string {
  const { width = chart.isSquare ? WIDTH.square : WIDTH.usual, title } = options;
  const { panels } = chart;
  const [heading, notes] = [titleOf(title, width), notesOf(chart.notes, width)];
  // The margins hold the labels of the ticks, which depend on the frames in turn. Twice is enough to settle both.
  let layout = layoutOf(chart, options, width, [heading, notes], [0, 0]);
  for (const _ of [1, 2]) layout = layoutOf(chart, options, width, [heading, notes], layout.marginsNeeded);
  const { frames, legends, x, ys } = layout;
  const last = frames[frames.length - 1];
  const bottom = last.top + last.height;
  const names = panels.flatMap(({ y, curves }) => y.label || curves.flatMap(({ name }) => name ?? []));
  return picture(
    width,
    bottom + 2.5 * LINE_HEIGHT + notes.height,
    `${title ? `${title}: ` : ""}${listOf(names)} against ${chart.x.label}`,
    heading.at(MARGIN),
    panels.map((panel, k) => [legends[k].at(frames[k].top - legends[k].height), drawPanel(panel, frames[k], x, ys[k])]),
    x.ticks.map(({ at, label }) =>
      centred(last.left + shareOf(x.span, at) * last.width, bottom + 0.7 * LINE_HEIGHT, label),
    ),
    centred(last.left + last.width / 2, bottom + 1.8 * LINE_HEIGHT, shortened(chart.x.label, last.width)),
    notes.at(bottom + 2.5 * LINE_HEIGHT),
  );
}

function layoutOf(chart: Chart, options: PlotOptions, total: number, captions: Caption[], margins: readonly number[]) {
  const { panels } = chart;
  const left = MARGIN + margins[0];
  const width = Math.max(PANEL.least, total - left - MARGIN - margins[1]);
  const legends = panels.map(({ curves }) => legendOf(curves, left, width));
  const around = [...captions, ...legends].reduce((sum, { height }) => sum + height, MARGIN + 2.5 * LINE_HEIGHT);
  const usual = chart.isSquare ? width : panels.length > 1 ? PANEL.stacked : PANEL.alone;
  const given = options.height && (options.height - around + PANEL.gap) / panels.length - PANEL.gap;
  const height = Math.max(PANEL.least, given ?? usual);
  let bottom = MARGIN + captions[0].height - PANEL.gap;
  const frames = legends.map((legend): Frame => {
    bottom += PANEL.gap + legend.height + height;
    return { left, top: bottom - height, width, height };
  });
  const [xSpan, ...ySpans] = spansOf(chart, height / width);
  const x: Ruler = { span: xSpan, ticks: ticksAcross(xSpan, !!chart.x.isLog, width) };
  const count = Math.max(4.5, height / TICK_SPACING);
  const ys = ySpans.map((span, k): Ruler => ({ span, ticks: ticksOf(span, !!panels[k].y.isLog, count) }));
  const labels = panels.some(({ y }) => y.label) ? LINE_HEIGHT + TICK_GAP : 0;
  const overhang = widestOf(x.ticks) / 2;
  const leftMargins = ys.map(({ ticks }) => labels + widestOf(ticks) + TICK_GAP);
  const marginsNeeded = [largest(leftMargins, overhang), overhang];
  return { frames, legends, x, ys, marginsNeeded };
}

/** Of the horizontal axis, and then of each panel. */
function spansOf({ x, panels, isEqualScale }: Chart, aspect: number): Span[] {
  const all = panels.flatMap(({ curves }) => curves);
  const around = ({ span, isLog }: Axis, curves: readonly Curve[], side: "x" | "y") => {
    const lists = curves.map((curve) => curve[side]);
    return span ?? spanOf(lists, SPARE, isLog);
  };
  const spans = [around(x, all, "x"), ...panels.map(({ y, curves }) => around(y, curves, "y"))];
  return isEqualScale ? toEqualScale(spans, aspect) : spans;
}

/** Widens one of two spans, for a panel whose height is `aspect` times its width. */
export function toEqualScale(spans: readonly Span[], aspect: number): Span[] {
  const half = Math.max(spans[0][1] - spans[0][0], (spans[1][1] - spans[1][0]) / aspect) / 2;
  return spans.map(([low, high], k) => {
    const [middle, reach] = [(low + high) / 2, k === 0 ? half : half * aspect];
    return [middle - reach, middle + reach];
  });
}

function drawPanel(panel: Panel, { left, top, width, height }: Frame, x: Ruler, y: Ruler): Content {
  const across = (value: number) => left + shareOf(x.span, value) * width;
  const up = (value: number) => top + (1 - shareOf(y.span, value)) * height;
  const placeOf = (u: number, v: number) => (isDrawable(u) && isDrawable(v) ? [across(u), up(v)] : [NaN, NaN]);
  const grid = [
    ...x.ticks.map(({ at }) => `M${px(across(at))} ${px(top)}v${px(height)}`),
    ...y.ticks.map(({ at }) => `M${px(left)} ${px(up(at))}h${px(width)}`),
  ];
  const label = shortened(panel.y.label, height);
  // On its side, a single letter is hard to know.
  const write = widthOfText(label) > LINE_HEIGHT ? uprightText : text;
  const box = { x: left, y: top, width, height };
  // An inner svg clips without an id, which would clash with that of another picture on the same page.
  const inner = {
    ...box,
    viewBox: [left, top, width, height].map(px).join(" "),
    "stroke-linejoin": "round",
    "aria-hidden": "true",
  };
  return [
    element("path", { d: grid.join(""), stroke: GRID }),
    element(
      "svg",
      inner,
      panel.ground?.(placeOf),
      panel.curves.map((curve) =>
        drawCurve(
          curve,
          curve.x.map((u, i) => placeOf(u, curve.y[i])),
        ),
      ),
    ),
    element("rect", { ...box, fill: "none", stroke: FAINT_INK }),
    y.ticks.map(({ at, label }) => text(left - TICK_GAP, up(at), label, { "text-anchor": "end" })),
    label && write(MARGIN + TICK_GAP, top + height / 2, label, { "text-anchor": "middle" }),
  ];
}

function drawCurve({ pen: index, style = "line", hollow = [] }: Curve, points: readonly Row[]): Content {
  if (index === "guide") return lineThrough(points, GUIDE);
  const pen = penOf(index);
  if (style !== "markers") return (style === "dots" ? dotsAt : lineThrough)(points, pen);
  const marked = (isHollow: boolean) => points.filter((_, i) => !!hollow[i] === isHollow);
  return [lineThrough(points, pen), [false, true].map((open) => markersAt(marked(open), pen, index, open))];
}

function legendOf(curves: readonly Curve[], left: number, width: number): Caption {
  const entries = curves.flatMap((curve) =>
    curve.name === undefined ? [] : [{ curve, name: shortened(curve.name, width - 2 * SWATCH) }],
  );
  const widthOf = ({ name }: { name: string }) => SWATCH + widthOfText(name) + 2 * MARGIN;
  const rows = inRows(entries, widthOf, width + MARGIN);
  return {
    height: rows.length * LINE_HEIGHT + (rows.length > 0 ? TICK_GAP : 0),
    at: (top) =>
      rows.map((row, r) => {
        let x = left;
        return row.map((entry) => {
          const [from, y] = [x, top + (r + 0.5) * LINE_HEIGHT];
          x += widthOf(entry);
          return [swatchOf(entry.curve, from, y), text(from + SWATCH + TICK_GAP, y, entry.name)];
        });
      }),
  };
}

function swatchOf(curve: Curve, x: number, y: number): Content {
  const { style = "line" } = curve;
  const ends = [0, SWATCH].map((offset) => [x + offset, y]);
  return [
    style !== "dots" && drawCurve({ ...curve, style: "line" }, ends),
    style !== "line" && drawCurve({ ...curve, hollow: [] }, [[x + SWATCH / 2, y]]),
  ];
}

import { groupBy } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { listOf } from "../support/wording.js";
import type { Chart, Curve } from "./chart.js";
import { arrayNameOf, isDerivative, noteOnSpread, resolved, spread } from "./names.js";
import type { SolutionPlotOptions } from "./options.js";
import { onAxis, type Plotter, type Subject, timeAxisOf } from "./plotter.js";
import { CurveSketch, type Sketch } from "./sketch.js";
import { extentOf, isDrawable } from "./ticks.js";

const MOST_PANELS = 4;
/** A curve is lost in a panel whose span is this many times its own. */
const SQUASHED = 20;
/** A curve that varies by less than this share of itself, or of the others, has no shape to lose. */
const FLAT = { ofItself: 1e-9, ofOthers: 1e-14 };
/** An orbit is drawn to scale if its width and its height differ by less than this factor. */
const ALIKE = 5;

/** The unknowns and the outputs over time, in panels of their own where their sizes differ. */
export function seriesPlotter<T>({ run }: Subject<T>, options: SolutionPlotOptions): Plotter<T> {
  const known = run.start.phase.columns.names;
  const wanted = options.names ? resolved(options.names, known, "column") : known.filter((name) => !isDerivative(name));
  const names = spread(wanted);
  const sketch = new CurveSketch(run, names);
  return {
    addStep: (step) => sketch.addStep(step),
    chart() {
      const columns = names.map((_, k) => sketch.column(k + 1));
      const { axis, places, notes } = timeAxisOf(sketch.column(0), columns, options);
      const isLog = options.log?.includes("y");
      const curves = names.map((name, k): Curve => {
        const [label, y] = forAxis(isLog, name, columns[k]);
        return { name: label, x: places, y, pen: k };
      });
      const panels = (isLog ? [curves] : grouped(curves)).map((own) =>
        own.length === 1
          ? { y: { label: own[0].name ?? "", isLog }, curves: [{ ...own[0], name: undefined }] }
          : { y: { label: "", isLog }, curves: own },
      );
      return { x: axis, panels, notes: [...notes, ...noteOnGaps(sketch, names), ...noteOnSpread(wanted)] };
    },
  };
}

/** One column against another. */
export function phasePlotter<T>({ run }: Subject<T>, options: SolutionPlotOptions): Plotter<T> {
  const known = run.start.phase.columns.names;
  const names = options.names ? resolved(options.names, known, "column") : known.slice(0, 2);
  if (names.length !== 2)
    throw optionError("names", `a phase portrait needs two columns, but has ${listOf(names) || "none"}`);
  const sketch = new CurveSketch(run, names);
  return {
    addStep: (step) => sketch.addStep(step),
    chart(): Chart {
      const isLog = ["x", "y"].map((side) => options.log?.includes(side));
      const [[xLabel, x], [yLabel, y]] = names.map((name, k) => forAxis(isLog[k], name, sketch.column(k + 1)));
      const orbit: Curve = { x, y, pen: 0, style: sketch.isThinned ? "dots" : "line" };
      const start: Curve = { name: "start", x: x.slice(0, 1), y: y.slice(0, 1), pen: 1, style: "dots" };
      return {
        x: { label: xLabel, isLog: isLog[0] },
        panels: [{ y: { label: yLabel, isLog: isLog[1] }, curves: [orbit, start] }],
        notes: [
          ...(sketch.isThinned ? ["The orbit is too long for a line; the dots are a selection of its points."] : []),
          ...noteOnGaps(sketch, names),
        ],
        isEqualScale: isLog[0] === isLog[1] && areAlike(names, [x, y]),
        isSquare: true,
      };
    },
  };
}

function noteOnGaps(sketch: Sketch, names: readonly string[]): string[] {
  const broken = names.filter((_, k) => !sketch.column(k + 1).every(isDrawable));
  return broken.length > 0 ? [`Not drawn where undefined, or beyond the range of a double: ${listOf(broken)}.`] : [];
}

/** Whether two columns may be lengths in one plane: they are derivatives of one order, and of about one size. */
export function areAlike(names: readonly string[], columns: readonly ArrayLike<number>[]): boolean {
  const [first, second] = names.map((name) => name.split("'").length);
  const [width, height] = columns.map((values) => widthOf([values]));
  return first === second && width < ALIKE * height && height < ALIKE * width;
}

/** A logarithmic axis shows the size of what turns negative, and says so. */
function forAxis(isLog: boolean | undefined, name: string, values: readonly number[]) {
  const isSigned = isLog && values.some((value) => value < 0);
  return [isSigned ? `|${name}|` : name, onAxis(isLog, isSigned ? values.map(Math.abs) : values)] as const;
}

function widthOf(columns: readonly ArrayLike<number>[]): number {
  const [low, high] = extentOf(columns);
  return Math.max(0, high - low);
}

/** Each curve joins the panel in which it and the others keep most of their height, or else opens one. An array stays together. */
function grouped(curves: readonly Curve[]): Curve[][] {
  const heightOf = (own: readonly Curve[]) => widthOf(own.map(({ y }) => y));
  const sizeOf = (own: readonly Curve[]) => widthOf([[0], ...own.map(({ y }) => y)]);
  const noise = FLAT.ofOthers * sizeOf(curves);
  const panels: { curves: Curve[]; leastHeight: number }[] = [];
  for (const family of groupBy(curves, ({ name = "" }) => arrayNameOf(name)).values()) {
    const isFlat = heightOf(family) <= Math.max(noise, FLAT.ofItself * sizeOf(family));
    const own = { curves: family, leastHeight: isFlat ? Infinity : heightOf(family) };
    const joined = panels.map((panel) => ({
      curves: [...panel.curves, ...family],
      leastHeight: Math.min(panel.leastHeight, own.leastHeight),
    }));
    const losses = joined.map((panel) => heightOf(panel.curves) / panel.leastHeight);
    const best = losses.indexOf(Math.min(...losses));
    if (losses[best] <= SQUASHED || panels.length === MOST_PANELS) panels[best] = joined[best];
    else panels.push(own);
  }
  return panels.map((panel) => panel.curves);
}

import { optionError } from "../support/errors.js";
import { listOf } from "../support/wording.js";
import type { Chart, Curve } from "./chart.js";
import { CurveSketch } from "./curve-sketch.js";
import { isDerivative, noteOnSpread, resolved, spread } from "./names.js";
import type { SolutionPlotOptions } from "./options.js";
import { inPanels } from "./panels.js";
import { onAxis, type Plotter, type Subject, timeAxisOf } from "./plotter.js";
import { isDrawable, widthOf } from "./ticks.js";

/** An orbit is drawn to scale if its width and its height differ by less than this factor. */
const ALIKE = 5;

/** The unknowns and the outputs over time, in panels of their own where their sizes differ. */
export function seriesPlotter<T>({ run, window }: Subject<T>, options: SolutionPlotOptions): Plotter<T> {
  const known = run.start.phase.columns.names;
  const wanted = options.names ? resolved(options.names, known, "column") : known.filter((name) => !isDerivative(name));
  const names = spread(wanted);
  const sketch = new CurveSketch(run, names, window);
  return {
    addStep: (step) => sketch.addStep(step),
    chart() {
      sketch.crop();
      const columns = names.map((_, k) => sketch.column(k + 1));
      const time = timeAxisOf(sketch.column(0), columns, options);
      const isLog = options.log?.includes("y");
      const curves = names.map((name, k) => ({ ...forAxis(isLog, name, columns[k]), x: time.places, pen: k }));
      const panels = (isLog ? [curves] : inPanels(curves)).map((own) =>
        own.length === 1
          ? { y: { label: own[0].name, isLog }, curves: [{ ...own[0], name: undefined }] }
          : { y: { label: "", isLog }, curves: own },
      );
      const notes = [...time.notes, ...noteOnGaps(curves), ...notesOnSampling(sketch, false), ...noteOnSpread(wanted)];
      return { x: time.axis, panels, notes };
    },
  };
}

/** One column against another. */
export function phasePlotter<T>({ run, window }: Subject<T>, options: SolutionPlotOptions): Plotter<T> {
  const known = run.start.phase.columns.names;
  const names = options.names ? resolved(options.names, [...known, "t"], "column") : known.slice(0, 2);
  if (names.length !== 2)
    throw optionError("names", `a phase portrait needs two columns, but has ${listOf(names) || "none"}`);
  const sketched = names.filter((name) => name !== "t");
  const sketch = new CurveSketch(run, sketched, window);
  return {
    addStep: (step) => sketch.addStep(step),
    chart(): Chart {
      sketch.crop();
      const isLog = ["x", "y"].map((side) => options.log?.includes(side));
      const sides = names.map((name, k) => forAxis(isLog[k], name, sketch.column(sketched.indexOf(name) + 1)));
      const [x, y] = sides.map((side) => side.y);
      const orbit: Curve = { x, y, pen: 0, style: sketch.isThinned ? "dots" : "line" };
      const start: Curve = { name: "start", x: x.slice(0, 1), y: y.slice(0, 1), pen: 1, style: "dots" };
      return {
        x: { label: sides[0].name, isLog: isLog[0] },
        panels: [{ y: { label: sides[1].name, isLog: isLog[1] }, curves: [orbit, start] }],
        notes: [...notesOnSampling(sketch, true), ...noteOnGaps(sides)],
        isEqualScale: isLog[0] === isLog[1] && areAlike(names, [x, y]),
        isSquare: true,
      };
    },
  };
}

export function notesOnSampling(
  { isThinned, isRough }: Record<"isThinned" | "isRough", boolean>,
  isOrbit: boolean,
): string[] {
  return [
    ...(isOrbit && isThinned ? ["The orbit is too long for a line; the dots are a selection of its points."] : []),
    ...(isRough ? ["A curve swings too fast to be followed, and shows only a sample of its values."] : []),
  ];
}

/** A start at 0 on a logarithmic axis is not missed. */
export function noteOnGaps(curves: readonly ReturnType<typeof forAxis>[]): string[] {
  const broken = curves.filter(({ y }) => y.some((value, i) => !isDrawable(value) && (i > 0 || value !== -Infinity)));
  const causes = `undefined, ${broken.some(({ isLog }) => isLog) ? "0, " : ""}or beyond the range of a double`;
  return broken.length > 0 ? [`Not drawn where ${causes}: ${listOf(broken.map(({ name }) => name))}.`] : [];
}

/** Whether two columns may be lengths in one plane: they are derivatives of one order, and of about one size. */
export function areAlike(names: readonly string[], columns: readonly ArrayLike<number>[]): boolean {
  const [first, second] = names.map((name) => name.split("'").length);
  const [width, height] = columns.map((values) => widthOf([values]));
  return !names.includes("t") && first === second && width < ALIKE * height && height < ALIKE * width;
}

/** A logarithmic axis shows the size of what turns negative, and says so. */
export function forAxis(isLog: boolean | undefined, name: string, values: readonly number[]) {
  const isSigned = isLog && values.some((value) => value < 0);
  return { name: isSigned ? `|${name}|` : name, y: onAxis(isLog, isSigned ? values.map(Math.abs) : values), isLog };
}

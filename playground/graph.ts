import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { Axis } from "../src/plot/chart.js";
import type { Pen } from "../src/plot/palette.js";
import { FONT_SIZE, GRID, INK } from "../src/plot/svg.js";
import { isDrawable, type Span, shareOf, ticksAcross, ticksOf, widestOf } from "../src/plot/ticks.js";

/** Curves over common abscissae. */
export interface Drawing {
  readonly x: Required<Axis>;
  readonly y: Required<Axis>;
  readonly abscissae: readonly number[];
  readonly curves: readonly { readonly pen: Pen; readonly y: readonly number[]; readonly isDotted?: boolean }[];
}

export interface Listeners {
  /** The user has dragged over these spans, or with none has clicked twice. */
  onZoom(x?: Span, y?: Span): void;
  /** The box has another size, or has come into view. */
  onResize(): void;
  /** The cursor is nearest to this abscissa, or has left. */
  onCursor?(index: number | undefined): void;
}

const FONT = `${FONT_SIZE}px Helvetica, Arial, sans-serif`;
/** In pixels. */
const [TICK_SPACING, LEAST_DRAG, LEAST_AXIS] = [55, 6, 44];

/** What the padding and the axes take of the box, unless the labels are long. */
const ORBIT_MARGINS = { width: 24 + LEAST_AXIS + 20, height: 10 + 24 + 20 };

const valueAt = ([low, high]: Span, share: number) => low + share * (high - low);

/**
 * A uPlot that fills its box. It is given shares of the spans, not values, since its own ticks give up beyond 17 digits.
 * In an orbit the abscissae need not rise.
 */
export class Graph {
  private plot: uPlot | undefined;
  private drawing: Drawing = { x: NO_AXIS, y: NO_AXIS, abscissae: [], curves: [] };
  /** What the plot was made for. It is made anew when that changes. */
  private makeup = "";

  constructor(
    private readonly box: HTMLElement,
    private readonly isOrbit: boolean,
    private readonly listeners: Listeners,
  ) {
    box.addEventListener("dblclick", () => listeners.onZoom());
    new ResizeObserver(() => listeners.onResize()).observe(box);
  }

  /** The height of the area within the axes, over its width. */
  get aspect(): number {
    return (this.box.clientHeight - ORBIT_MARGINS.height) / (this.box.clientWidth - ORBIT_MARGINS.width);
  }

  show(drawing: Drawing): void {
    const { x, y, abscissae, curves } = drawing;
    const { clientWidth: width, clientHeight: height } = this.box;
    this.drawing = drawing;
    const ordinates = curves.map((curve) => curve.y.map((v) => (isDrawable(v) ? shareOf(y.span, v) : null)));
    const data: uPlot.AlignedData = [abscissae.map((value) => shareOf(x.span, value)), ...ordinates];
    const makeup = JSON.stringify([
      width,
      height,
      x.label,
      y.label,
      curves.map(({ pen, isDotted }) => [pen, isDotted]),
    ]);
    if (this.plot && makeup === this.makeup) {
      this.plot.setData(data);
      this.plot.redraw(true, true);
      return;
    }
    this.plot?.destroy();
    this.plot = new uPlot({ width, height, ...this.options() }, data, this.box);
    this.makeup = makeup;
  }

  private options(): Omit<uPlot.Options, "width" | "height"> {
    const { isOrbit } = this;
    const unit = { time: false, range: () => [0, 1] } satisfies uPlot.Scale;
    return {
      pxAlign: 0,
      padding: [10, 24, 0, 0],
      legend: { show: false },
      scales: { x: unit, y: unit },
      series: [{}, ...this.drawing.curves.map((curve) => this.seriesFor(curve))],
      axes: [this.axis("x"), this.axis("y")],
      cursor: { y: isOrbit, points: { show: false }, drag: { setScale: false, y: isOrbit, dist: LEAST_DRAG } },
      hooks: {
        setSelect: [(plot) => this.zoomTo(plot)],
        setCursor: [({ cursor }) => this.listeners.onCursor?.(cursor.idx ?? undefined)],
      },
    };
  }

  private seriesFor({ pen, isDotted }: Drawing["curves"][number]): uPlot.Series {
    const line = { stroke: pen.colour, dash: pen.dashes.map((length) => length * uPlot.pxRatio), width: 1.6 };
    const paths: uPlot.Series.PathBuilder = (plot, k) => ({ stroke: orbitOf(plot, k, isDotted), fill: null });
    return { ...line, cap: isDotted ? "round" : "butt", points: { show: false }, ...(this.isOrbit && { paths }) };
  }

  private axis(side: "x" | "y"): uPlot.Axis {
    const ticks = ({ bbox }: uPlot) => {
      const { span, isLog } = this.drawing[side];
      if (side === "x") return ticksAcross(span, isLog, bbox.width / uPlot.pxRatio || 300);
      return ticksOf(span, isLog, Math.max(4, bbox.height / uPlot.pxRatio / TICK_SPACING || 0));
    };
    return {
      stroke: INK,
      font: FONT,
      labelFont: FONT,
      label: this.drawing[side].label || undefined,
      labelSize: 20,
      grid: { stroke: GRID, width: 1 },
      ticks: { show: false },
      space: 1,
      splits: (plot) => ticks(plot).map(({ at }) => shareOf(this.drawing[side].span, at)),
      values: (plot) => ticks(plot).map(({ label }) => label),
      size: (plot) => (side === "x" ? 24 : Math.max(LEAST_AXIS, widestOf(ticks(plot)) + 10)),
    };
  }

  private zoomTo(plot: uPlot): void {
    const { left, top, width, height } = plot.select;
    const spanIn = (side: "x" | "y", from: number, to: number): Span => {
      const at = (position: number) => valueAt(this.drawing[side].span, plot.posToVal(position, side));
      return [at(from), at(to)];
    };
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (Math.min(width, height) >= LEAST_DRAG)
      this.listeners.onZoom(spanIn("x", left, left + width), spanIn("y", top + height, top));
  }
}

const NO_AXIS: Required<Axis> = { label: "", span: [0, 1], isLog: false };

/** The points in their own order, joined or as dots. */
function orbitOf({ data, bbox }: uPlot, series: number, isDotted = false): Path2D {
  const path = new Path2D();
  let isBroken = true;
  for (let i = 0; i < data[0].length; i++) {
    const [x, y] = [bbox.left + bbox.width * data[0][i], bbox.top + bbox.height * (1 - (data[series][i] ?? NaN))];
    if (isBroken || isDotted) path.moveTo(x - 0.1, y);
    path.lineTo(x, y);
    isBroken = !Number.isFinite(x + y);
  }
  return path;
}

/** A span that is so many times as wide, and moved by a share of its width. It stays wide enough to have ticks. */
export function zoomed([low, high]: Span, factor: number, shift: number): Span {
  const middle = valueAt([low, high], 0.5 + shift);
  const half = Math.max((factor * (high - low)) / 2, 1e-12 * Math.abs(middle));
  return [middle - half, middle + half];
}

import { toEqualScale } from "../src/plot/chart.js";
import { penOf } from "../src/plot/palette.js";
import { areAlike, forAxis, noteOnGaps, notesOnSampling } from "../src/plot/series.js";
import { type Span, spanOf } from "../src/plot/ticks.js";
import { byId } from "./dom.js";
import { Graph, zoomed } from "./graph.js";
import type { Curves } from "./messages.js";

/** One column against another. */
export class PhaseView {
  private curves: Curves | undefined;
  private wanted: readonly string[] = [];
  private focus: readonly Span[] | undefined;
  private shown: readonly Span[] = [];
  private readonly selects = ["phase-x", "phase-y"].map((id) => byId<HTMLSelectElement>(id));
  private readonly graph: Graph;

  constructor() {
    const onZoom = (x?: Span, y?: Span) => this.zoomTo(x && y && [x, y]);
    this.graph = new Graph(byId("phase-plot"), true, { onZoom, onResize: () => this.draw() });
    for (const select of this.selects) {
      select.onchange = () => {
        this.reset(this.selects.map(({ value }) => value));
        this.draw();
      };
    }
  }

  reset(names: readonly string[] = []): void {
    [this.wanted, this.focus] = [names, undefined];
  }

  show(curves: Curves): void {
    const names = [...curves.names, "t"];
    const usual = curves.names.length > 1 ? names : ["t", names[0]];
    for (const [k, select] of this.selects.entries()) {
      if (`${curves.names}` !== `${this.curves?.names}`)
        select.replaceChildren(...names.map((name) => new Option(name)));
      select.value = names.includes(this.wanted[k]) ? this.wanted[k] : usual[k];
    }
    this.curves = curves;
    this.draw();
  }

  zoom(factor: number, shift: number): void {
    this.zoomTo(this.shown.map((span, k) => zoomed(span, factor, k === 0 ? shift : 0)));
  }

  zoomTo(spans?: readonly Span[]): void {
    this.focus = spans?.map((span) => zoomed(span, 1, 0));
    this.draw();
  }

  private draw(): void {
    if (!this.curves || byId("phase-view").hidden) return;
    const { names: known, times, columns, isThinned } = this.curves;
    const names = this.selects.map(({ value }) => value);
    const pair = names.map((name) => columns[known.indexOf(name)] ?? times);
    const whole = pair.map((values) => spanOf([values], 0.04));
    const isWithin = ([low, high]: Span, k: number) => low < whole[k][1] && high > whole[k][0];
    if (!this.focus?.every(isWithin)) this.focus = undefined;
    byId("phase-notes").textContent = [
      ...notesOnSampling(this.curves, true),
      ...noteOnGaps(names.map((name, k) => forAxis(false, name, pair[k]))),
    ].join(" ");
    this.shown = this.focus ?? (areAlike(names, pair) ? toEqualScale(whole, this.graph.aspect) : whole);
    const [x, y] = names.map((label, k) => ({ label, span: this.shown[k], isLog: false }));
    this.graph.show({ x, y, abscissae: pair[0], curves: [{ pen: penOf(0), y: pair[1], isDotted: isThinned }] });
  }
}

import { lineThrough } from "../src/plot/marks.js";
import { arrayNameOf, isDerivative } from "../src/plot/names.js";
import { type Pen, penOf } from "../src/plot/palette.js";
import { inPanels } from "../src/plot/panels.js";
import { picture } from "../src/plot/svg.js";
import { listOf } from "../src/support/wording.js";
import { byId, imageOf, make } from "./dom.js";
import type { Curves } from "./messages.js";

interface Entry {
  readonly name: string;
  readonly pen: Pen;
  readonly tick: HTMLInputElement;
  readonly value: HTMLElement;
}

/** A box to tick for each curve, with its pen, and its value under the cursor. */
export class Legend {
  private entries: Entry[] = [];
  private count = 0;
  /** What the user has ticked or unticked, and what an example wants ticked at first. */
  private readonly choices = new Map<string, boolean>();
  private wanted: readonly string[] | undefined;

  constructor(private readonly onChange: () => void) {}

  reset(wanted?: readonly string[]): void {
    this.choices.clear();
    [this.wanted, this.count] = [wanted, 0];
  }

  /** The entries stay as they are while the names do. */
  list(curves: Curves): void {
    const { names, count } = curves;
    if (count === this.count && `${names}` === `${this.entries.map(({ name }) => name)}`) return;
    const { wanted } = this;
    const asked = names.filter((name) => wanted?.includes(name) || wanted?.includes(arrayNameOf(name)));
    const first = asked.length > 0 ? asked : largestPanelOf(curves);
    const ranked = [...new Set([...first, ...names.filter((name) => !isDerivative(name)), ...names])];
    this.count = count;
    this.entries = names.map((name) => this.entryFor(name, penOf(ranked.indexOf(name)), first.includes(name)));
    const labels = this.entries.map(({ tick, pen, name, value }) =>
      make("label", {}, tick, swatchOf(pen), name, value),
    );
    byId("legend").replaceChildren(...labels);
  }

  get chosen(): { column: number; pen: Pen }[] {
    return this.entries.flatMap(({ tick, pen }, column) => (tick.checked ? [{ column, pen }] : []));
  }

  get notes(): string[] {
    const { entries, count } = this;
    const apart = entries.filter(({ name, tick }) => !tick.checked && !isDerivative(name) && !this.choices.has(name));
    return [
      ...(apart.length > 0 && !this.wanted
        ? [`Not ticked, as better seen apart: ${listOf(apart.map(({ name }) => name))}.`]
        : []),
      ...(count > entries.length ? [`These are ${entries.length} of ${count} columns; the CSV has all.`] : []),
    ];
  }

  showValues(figures: readonly string[]): void {
    for (const [k, { value }] of this.entries.entries()) value.textContent = figures[k] ?? "";
  }

  private entryFor(name: string, pen: Pen, isFirst: boolean): Entry {
    const tick = make("input", { type: "checkbox", checked: this.choices.get(name) ?? isFirst, ariaLabel: name });
    tick.onchange = () => {
      this.choices.set(name, tick.checked);
      this.onChange();
    };
    return { name, pen, tick, value: make("span", { className: "value" }) };
  }
}

/** The most curves that can share an axis without squashing or hiding each other. */
function largestPanelOf({ names, columns }: Curves): string[] {
  const panels = inPanels(names.map((name, k) => ({ name, y: columns[k] })).filter(({ name }) => !isDerivative(name)));
  return panels.reduce((most, each) => (each.length > most.length ? each : most), []).map(({ name }) => name);
}

function swatchOf(pen: Pen): HTMLElement {
  const line = lineThrough(
    [0, 24].map((x) => [x, 3]),
    pen,
  );
  return make("img", { alt: "", src: imageOf(picture(24, 6, "", line)) });
}

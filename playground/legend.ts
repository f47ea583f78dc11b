import { lineThrough } from "../src/plot/marks.js";
import { arrayNameOf, isDerivative } from "../src/plot/names.js";
import { type Pen, penOf } from "../src/plot/palette.js";
import { picture } from "../src/plot/svg.js";
import { byId, imageOf, make } from "./dom.js";
import type { Curves } from "./messages.js";

/** A box to tick for each curve, with its pen, and its value under the cursor. */
export class Legend {
  private readonly box = byId("legend");
  /** What the user has ticked or unticked. */
  private readonly choices = new Map<string, boolean>();
  /** If given, these are shown in place of all that is no derivative. */
  private usual: readonly string[] | undefined;
  private listed = "";
  private values: HTMLElement[] = [];

  constructor(private readonly onChange: () => void) {}

  reset(usual?: readonly string[]): void {
    this.usual = usual;
    this.choices.clear();
    this.listed = "";
  }

  list({ names, count }: Curves): void {
    if (`${names} ${count}` === this.listed) return;
    this.listed = `${names} ${count}`;
    this.values = names.map(() => make("span", { className: "value" }));
    const pens = this.pensFor(names);
    const entries = names.map((name, k) => {
      const tick = make("input", { type: "checkbox", checked: this.isChosen(name), ariaLabel: name });
      tick.onchange = () => {
        this.choices.set(name, tick.checked);
        this.onChange();
      };
      return make("label", {}, tick, swatchOf(pens[k]), name, this.values[k]);
    });
    const rest = count > names.length ? [`${names.length} of ${count} columns; the CSV has all`] : [];
    this.box.replaceChildren(...entries, ...rest);
  }

  chosen(names: readonly string[]): { column: number; pen: Pen }[] {
    return this.pensFor(names).flatMap((pen, column) => (this.isChosen(names[column]) ? [{ column, pen }] : []));
  }

  showValues(figures: readonly string[]): void {
    for (const [k, element] of this.values.entries()) element.textContent = figures[k] ?? "";
  }

  private isChosen(name: string): boolean {
    return this.choices.get(name) ?? this.isUsual(name);
  }

  private isUsual(name: string): boolean {
    return this.usual?.some((each) => each === name || each === arrayNameOf(name)) ?? !isDerivative(name);
  }

  /** The first colours go to what is shown at first. */
  private pensFor(names: readonly string[]): Pen[] {
    const ranked = [...names].sort((a, b) => Number(this.isUsual(b)) - Number(this.isUsual(a)));
    return names.map((name) => penOf(ranked.indexOf(name)));
  }
}

function swatchOf(pen: Pen): HTMLElement {
  const line = lineThrough(
    [0, 24].map((x) => [x, 3]),
    pen,
  );
  return make("img", { alt: "", src: imageOf(picture(24, 6, "", line)) });
}

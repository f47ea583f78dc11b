import { rounded } from "../src/support/wording.js";
import { byId, make } from "./dom.js";
import type { Editor } from "./editor.js";
import { adjustablesIn } from "./parameters.js";

/** A value outside these sizes slides by factors, over a decade each way. */
const [SMALL, LARGE] = [0.01, 1000];

/** A slider for each parameter. It writes its value into the text, so that the text always is what is solved. */
export class Sliders {
  private readonly box = byId<HTMLFieldSetElement>("sliders");
  private sliders: Slider[] = [];
  private sizes: readonly string[] = [];

  constructor(
    private readonly editor: Editor,
    private readonly onChange: () => void,
  ) {}

  /** Follows the text. The `sizes` set a size or an index. */
  update(sizes = this.sizes): void {
    this.sizes = sizes;
    const found = adjustablesIn(this.editor.text);
    this.box.disabled = !found;
    if (!found) return;
    if (`${found.map(({ name }) => name)}` !== `${this.sliders.map(({ name }) => name)}`) {
      this.sliders = found.map(({ name }, k) => new Slider(name, (value) => this.write(k, name, value)));
      this.box.replaceChildren(...this.sliders.map(({ label }) => label));
    }
    for (const [k, { name, value }] of found.entries()) this.sliders[k].follow(value, sizes.includes(name));
  }

  private write(index: number, name: string, value: number): void {
    const place = adjustablesIn(this.editor.text)?.[index];
    if (place?.name !== name) return;
    this.editor.replace(place.from, place.to, written(value));
    this.onChange();
  }
}

class Slider {
  readonly label: HTMLLabelElement;
  private readonly input = make("input", { type: "range" });
  private readonly figure = make("span", { ariaHidden: "true" });
  private value = NaN;
  private setsSize = false;
  private isWhole = false;
  /** The sign of the value if the slider holds its logarithm, and else 0. */
  private logSign = 0;

  constructor(
    readonly name: string,
    onInput: (value: number) => void,
  ) {
    const { input } = this;
    this.label = make("label", {}, make("span", { title: name }, name), input, this.figure);
    input.oninput = () => {
      const { valueAsNumber: place } = input;
      this.show(this.logSign === 0 ? place : Number((this.logSign * 10 ** place).toPrecision(3)));
      onInput(this.value);
    };
    // Let go at an end, it makes room to go further.
    input.onchange = () => this.value !== 0 && [input.min, input.max].includes(input.value) && this.centre();
  }

  follow(value: number, setsSize: boolean): void {
    if (value === this.value && setsSize === this.setsSize) return;
    const size = Math.abs(value);
    this.setsSize = setsSize;
    this.isWhole = setsSize && Number.isInteger(value);
    this.logSign = !this.isWhole && (size < SMALL || size > LARGE) ? Math.sign(value) : 0;
    this.show(value);
    this.centre();
  }

  private show(value: number): void {
    this.value = value;
    this.figure.textContent = this.input.ariaValueText = written(Number(rounded(value, 4)));
  }

  private centre(): void {
    const { value, isWhole, input } = this;
    const place = this.logSign === 0 ? value : Math.log10(Math.abs(value));
    const [min, max, step] =
      this.logSign === 0 ? linearRange(value, isWhole) : [-1, 1].map((k) => Math.round(place) + k);
    Object.assign(input, { min, max, step: step ?? 0.02 });
    input.valueAsNumber = place;
  }
}

/** From 0 to about twice the value, in round steps. */
function linearRange(value: number, isWhole: boolean): number[] {
  if (isWhole) return [Math.min(1, 2 * value), Math.max(10, 2 * value), 1];
  const reach = Number((2 * value).toPrecision(1));
  const step = Number(`1e${Math.floor(Math.log10(Math.abs(value) || 1)) - 2}`);
  return value === 0 ? [-1, 1, step] : [Math.min(0, reach), Math.max(0, reach), step];
}

function written(value: number): string {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e5) ? value.toExponential().replace("+", "") : String(value);
}

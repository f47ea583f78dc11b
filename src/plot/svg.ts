/** SVG that is safe to put into a document. Plain strings are always escaped. */
export interface Markup {
  readonly svg: string;
}

type Attributes = Readonly<Record<string, string | number | undefined>>;
export type Content = Markup | string | false | undefined | readonly Content[];

export const FONT_SIZE = 13;
export const [INK, FAINT_INK, GRID] = ["#222", "#595959", "#e6e6e6"];

/** XML has no way to write control characters or half a surrogate pair. */
const escaped = (text: string) =>
  text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ").replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** A length, to a tenth of a pixel. */
export const px = (length: number) => String(Math.round(10 * length) / 10);

/** A point in a path. */
export const coordinates = ([x, y]: readonly number[]) => `${px(x)} ${px(y)}`;

function markupOf(content: Content): string {
  if (typeof content === "string") return escaped(content);
  if (!content) return "";
  return "svg" in content ? content.svg : content.map(markupOf).join("");
}

export function element(name: string, attributes: Attributes, ...content: Content[]): Markup {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${typeof value === "number" ? px(value) : escaped(value)}"`,
  );
  const inner = markupOf(content);
  return { svg: `<${name}${written.join("")}${inner ? `>${inner}</${name}>` : "/>"}\n` };
}

/** A line of text whose middle is at the height y. */
export function text(x: number, y: number, words: string, attributes: Attributes = {}): Markup {
  return element("text", { x, y, dy: "0.35em", ...attributes }, words);
}

export function centred(x: number, y: number, words: string, fill?: string): Markup {
  return text(x, y, words, { "text-anchor": "middle", fill });
}

/** A line of text that is read from below. */
export function uprightText(x: number, y: number, words: string, attributes: Attributes = {}): Markup {
  return text(x, y, words, { transform: `rotate(-90 ${px(x)} ${px(y)})`, ...attributes });
}

/** An estimate in pixels, which errs on the wide side: the reader's font is not known. */
export function widthOfText(words: string): number {
  const share = (letter: string) =>
    /[ .,:;'|()[\]fijlrt⁰¹²³⁴-⁻]/.test(letter) ? 0.38 : /[mwMW\u2e80-\uffff]/.test(letter) ? 1 : 0.63;
  return FONT_SIZE * [...words].reduce((sum, letter) => sum + share(letter), 0);
}

/** Cut to a width, with an ellipsis. */
export function shortened(words: string, width: number): string {
  if (widthOfText(words) <= width) return words;
  const letters = [...words].slice(0, width);
  while (letters.length > 1 && widthOfText(`${letters.join("")}…`) > width) letters.pop();
  return `${letters.join("")}…`;
}

/** Items in rows, as words are in a paragraph. */
export function inRows<V>(items: readonly V[], widthOf: (item: V) => number, width: number): V[][] {
  const rows: V[][] = [];
  let used = Infinity;
  for (const item of items) {
    used += widthOf(item);
    if (used <= width) rows[rows.length - 1].push(item);
    else [rows[rows.length], used] = [[item], widthOf(item)];
  }
  return rows;
}

/** A whole picture, on white, so that it can be read on a dark page too. */
export function picture(width: number, height: number, description: string, ...content: Content[]): string {
  const attributes = {
    xmlns: "http://www.w3.org/2000/svg",
    width,
    height,
    viewBox: `0 0 ${px(width)} ${px(height)}`,
    role: "img",
    "font-family": "Helvetica, Arial, sans-serif",
    "font-size": FONT_SIZE,
    fill: INK,
  };
  const ground = element("rect", { width, height, fill: "#fff" });
  return element("svg", attributes, element("title", {}, description), ground, content).svg;
}

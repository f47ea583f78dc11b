import { type Content, FAINT_INK, inRows, shortened, text, widthOfText } from "./svg.js";

export const [MARGIN, LINE_HEIGHT] = [12, 18];

/** Something that goes above or below a picture. */
export interface Caption {
  readonly height: number;
  at(top: number): Content;
}

export function titleOf(title: string | undefined, width: number): Caption {
  return paragraphs(title ? [title] : [], width, { "font-weight": "bold" }, 1.1);
}

export function notesOf(notes: readonly string[], width: number): Caption {
  return paragraphs(notes, width, { fill: FAINT_INK }, 0.9);
}

function paragraphs(texts: readonly string[], width: number, style: Record<string, string>, stretch: number): Caption {
  const room = (width - 2 * MARGIN) / stretch;
  const lines = texts
    .flatMap((each) => each.split("\n"))
    .flatMap((each) => inRows(each.trim().split(/\s+/), (word) => widthOfText(`${word} `), room));
  return {
    height: lines.length * LINE_HEIGHT + (lines.length > 0 ? MARGIN / 2 : 0),
    at: (top) =>
      lines.map((words, k) => text(MARGIN, top + (k + 0.5) * LINE_HEIGHT, shortened(words.join(" "), room), style)),
  };
}

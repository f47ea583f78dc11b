import katex from "katex";
import "katex/dist/katex.css";
import { attempt, DaeError } from "../src/support/errors.js";
import { byId, make } from "./dom.js";
import { texLinesOf } from "./tex.js";

const [MOST_LINES, LONGEST_LINE] = [60, 4000];

let shown = "";

/** Typesets the equations of a text. If that cannot be read, the last ones stay, faded. */
export function showEquations(text: string): void {
  const box = byId("equations");
  const lines = attempt(() => texLinesOf(text));
  box.classList.toggle("stale", lines instanceof DaeError);
  if (lines instanceof DaeError || lines.join("\n") === shown) return;
  shown = lines.join("\n");
  const rest = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  box.replaceChildren(...lines.slice(0, MOST_LINES).map(typeset), ...rest);
}

function typeset(line: string): HTMLElement {
  const element = make("div");
  if (line.length > LONGEST_LINE) element.append("(too long to typeset)");
  else katex.render(line, element, { displayMode: true, throwOnError: false, trust: false, strict: "ignore" });
  return element;
}

import { CATALOG } from "../solve/catalog.js";
import { EXIT, type Terminal } from "./terminal.js";

export function methodsCommand({ format }: { format: string }, { stdout }: Terminal): number {
  const paragraphs = CATALOG.map(
    ({ name, class: kind, solves, order, options }) =>
      `${name}\n  class    ${kind}\n  solves   ${solves}\n  order    ${order}\n  options  ${options.join(", ")}\n`,
  );
  stdout.write(format === "json" ? `${JSON.stringify(CATALOG)}\n` : paragraphs.join("\n"));
  return EXIT.done;
}

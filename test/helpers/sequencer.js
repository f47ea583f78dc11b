import { readFileSync } from "node:fs";
import { BaseSequencer } from "vitest/node";

/** Checks of methods raise the precision by themselves. */
const OTHER_ARITHMETIC = /digits:|--digits|verify:|verify\.js|\/big\//;

/**
 * Runs the files that keep to doubles first. Once a worker has put other arithmetics through the same code, the engine no
 * longer specialises it, and steps in doubles take at least twice as long.
 */
export class DoublesFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => turnOf(a.moduleId) - turnOf(b.moduleId));
  }
}

function turnOf(file) {
  // The manual takes longest, so the other worker must have the rest to do meanwhile.
  if (file.endsWith("docs.test.ts")) return 1;
  const usesOthers = /\/verify\/[^/]+$/.test(file) || OTHER_ARITHMETIC.test(readFileSync(file, "utf8"));
  return usesOthers ? 2 : 0;
}

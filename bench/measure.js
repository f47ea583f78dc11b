import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parse } from "../dist/index.js";

const examples = new URL("../examples/", import.meta.url);
const testModels = new URL("../test/models/", import.meta.url);

/** Of a file, given from the folder of the benchmark. */
export const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

const fileOf = (name) => [examples, testModels].map((folder) => new URL(`${name}.dae`, folder)).find(existsSync);
export const loadExample = (name, params) => parse(readFileSync(fileOf(name)), { params });
export const referenceOf = (name) => JSON.parse(readFileSync(new URL(`reference/${name}.json`, examples))).values;

/** -log10 of the largest |error| / max(|reference|, floor). A floor of 0 gives relative digits. */
export function correctDigits(values, references, floor = 1) {
  const errors = references.map(
    (reference, i) => Math.abs(values[i] - reference) / Math.max(floor, Math.abs(reference)),
  );
  return Math.min(16, -Math.log10(Math.max(...errors)));
}

/** The best time of at least 3 runs and at least 200 ms, and the last result. */
export function bestOf(run) {
  const began = performance.now();
  let milliseconds = Infinity;
  let result;
  for (let i = 0; i < 3 || performance.now() - began < 200; i++) {
    const start = performance.now();
    result = run();
    milliseconds = Math.min(milliseconds, performance.now() - start);
  }
  return { milliseconds, result };
}

/** What a script in `peers` prints; undefined if no Python can run it. */
export function runPython(script, args) {
  const file = pathOf(`peers/${script}`);
  for (const python of ["/usr/bin/python3", "python3"]) {
    const { status, stdout } = spawnSync(python, [file, ...args], { encoding: "utf8" });
    if (status === 0) return stdout;
  }
  return undefined;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const figure = (value) => String(Number(value.toPrecision(3)));

/** Prints a Markdown table. */
export function printTable(head, rows) {
  const all = [head, head.map(() => "---"), ...rows].map((row) => row.map(String));
  const widths = head.map((_, column) => Math.max(...all.map((row) => row[column].length)));
  for (const row of all) console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`);
  console.log();
}

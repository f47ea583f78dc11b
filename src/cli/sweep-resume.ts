import { createHash } from "node:crypto";
import { csvLine } from "../support/cells.js";
import { optionError } from "../support/errors.js";
import { chunksOf, type ModelText, pairsOf } from "./arguments.js";
import type { RunFlags } from "./run-flags.js";
import type { Layout } from "./sweep-layout.js";
import type { NumberedCase } from "./sweep-pool.js";

/** What a file holds of a sweep. */
export interface Stored {
  /** Up to the end of its last whole case. */
  readonly bytes: number;
  readonly cases: number;
  readonly failed: number;
}

export const NOTHING_STORED: Stored = { bytes: 0, cases: 0, failed: 0 };

/** Flags that have no bearing on the result of a case. Any other does, also one that is added later. */
const OUTSIDE_SETUP = ["grid", "cases", "decimal", "shard", "threads", "format", "out", "resume"];
const LINE_FEED = 0x0a;

/**
 * A mark of the model and the flags, for every line of a result. It is made of what the user wrote, and of no default,
 * so that it stays the same from release to release.
 */
export function setupOf({ text }: ModelText, flags: RunFlags): string {
  const byName = (object: object) => Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1));
  const pairs = (list?: readonly string[]) => list && byName(pairsOf("", list));
  const method = flags.method === "auto" ? undefined : flags.method;
  const given = byName({ ...flags, method, set: pairs(flags.set), option: pairs(flags.option) }).filter(
    ([name, value]) => value !== undefined && !OUTSIDE_SETUP.includes(name),
  );
  const digest = (of: string) => createHash("sha256").update(of).digest("hex").slice(0, 8);
  return `m${digest(text.replace(/\r\n?/g, "\n").trim())}-f${digest(JSON.stringify(given))}`;
}

/** Checks that a file is the beginning of just this sweep. */
export function readStored(path: string, layout: Layout, setup: string, cases: Iterable<NumberedCase>): Stored {
  const refusal = (why: string) => optionError("--resume", `cannot resume ${path}: ${why}`);
  const header = Buffer.from(csvLine(layout.header));
  if (!beginsLike(path, header)) {
    throw refusal("it has other columns. It is of another model, other cases or other flags, or was saved anew");
  }
  const upcoming = cases[Symbol.iterator]();
  let [stored, bytes, number, opening] = [NOTHING_STORED, 0, 0, ""];
  for (const whole of linesOf(path)) {
    bytes += whole.length;
    if (++number === 1) {
      stored = { ...stored, bytes };
      continue;
    }
    const [line, place] = [whole.toString(), (number - 2) % layout.linesPerCase];
    if (!line.endsWith(`,${setup}\n`)) throw refusal(`line ${number} ${faultInSetup(line, setup)}`);
    if (place === 0) {
      const { done, value } = upcoming.next();
      if (done) throw refusal(`from line ${number} on, it holds cases that this sweep or shard does not have`);
      opening = csvLine(layout.caseCells(value)).trimEnd();
    }
    const isFailed = line.startsWith(`${opening},failed,`);
    if (!isFailed && !line.startsWith(`${opening},ok,`)) {
      throw refusal(`it is of other cases or another shard: line ${number} should begin with ${opening}`);
    }
    if (place === layout.linesPerCase - 1) {
      stored = { bytes, cases: stored.cases + 1, failed: stored.failed + Number(isFailed) };
    }
  }
  return stored;
}

function faultInSetup(line: string, setup: string): string {
  const [, modelPart] = /,(m\w{8}-)f\w{8}\n$/.exec(line) ?? [];
  if (modelPart === undefined) return "is damaged; delete it and all lines after it";
  if (!setup.startsWith(modelPart)) return "was computed from another model, or the model has been edited since";
  return "was computed with other flags, such as --set, --to, --tol or --method; give them as they were written then";
}

/** A file may end within its header. */
function beginsLike(path: string, header: Buffer): boolean {
  let rest = header;
  for (const chunk of chunksOf("--out", path)) {
    if (!chunk.subarray(0, rest.length).equals(rest.subarray(0, chunk.length))) return false;
    rest = rest.subarray(chunk.length);
    if (rest.length === 0) break;
  }
  return true;
}

/** Each line with its line feed. A last one without it was torn off, and is left out. */
function* linesOf(path: string): Generator<Buffer, void, undefined> {
  const parts: Buffer[] = [];
  for (const chunk of chunksOf("--out", path)) {
    let from = 0;
    for (let to = chunk.indexOf(LINE_FEED) + 1; to > 0; to = chunk.indexOf(LINE_FEED, from) + 1) {
      yield Buffer.concat([...parts.splice(0), chunk.subarray(from, to)]);
      from = to;
    }
    parts.push(chunk.subarray(from));
  }
}

import { readFileSync, statSync } from "node:fs";
import { valueOfConstant } from "../ad/evaluate.js";
import type { Model } from "../model/model.js";
import { parse } from "../model/parse.js";
import { readConstant } from "../model/values.js";
import { doubles } from "../numeric/double.js";
import { optionError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { shown } from "../support/wording.js";

/** The flags that all commands on a model share. */
export interface ModelFlags {
  readonly set?: readonly string[];
  readonly from?: string;
  readonly to?: string;
  readonly derivativeArray?: boolean;
}

const STANDARD_INPUT = 0;
const MOST_BYTES_PER_CHARACTER = 4;
const FILE_PROBLEMS = new Map(
  Object.entries({
    ENOENT: "there is no such file or folder",
    EISDIR: "it is a folder",
    EACCES: "permission is denied",
  }),
);

export function fileError(option: string, action: string, path: string, error: unknown): Error {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return optionError(option, `cannot ${action} ${path}: ${FILE_PROBLEMS.get(code) ?? message}`);
}

/** The model in a file, with `--set`, `--from` and `--to` applied. If no end is given, and none needed, it is the start. */
export function loadModel(file: string, { set, from, to }: ModelFlags, needsEnd = false): Model {
  const model = parse(readBytes(file), { file: file === "-" ? "stdin" : file, params: pairsOf("--set", set) });
  const { graph, time } = model;
  if (needsEnd && !time && to === undefined) {
    throw optionError("--to", "no interval is given: add a line such as time 0..10 to the model, or use --to");
  }
  const start = from === undefined ? (time?.[0] ?? graph.zero) : readConstant("--from", from, graph);
  const end = to === undefined ? (time?.[1] ?? start) : readConstant("--to", to, graph);
  return { ...model, time: [start, end] };
}

function readBytes(file: string): Uint8Array {
  try {
    if (file === "-") return readFileSync(STANDARD_INPUT);
    checkLimit("characters", statSync(file).size / MOST_BYTES_PER_CHARACTER);
    return readFileSync(file);
  } catch (error) {
    throw fileError("model", "read", file, error);
  }
}

/** Gathers the values of a flag that may be repeated. */
export const collect = (value: string, earlier: string[] = []) => [...earlier, value];

/** Flags of the form NAME=VALUE. */
export function pairsOf(flag: string, pairs: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, name, value] = /^\s*([^=]*[^=\s])\s*=(.+)$/s.exec(pair) ?? [];
      if (name === undefined) throw optionError(flag, `${flag} takes NAME=VALUE, not ${shown(pair)}`);
      return [name, value.trim()];
    }),
  );
}

/** A flag's value, which may be a formula such as 2*pi. */
export function numberOf(flag: string, text: string): number {
  return valueOfConstant(doubles, readConstant(flag, text));
}

export function optionalNumber(flag: string, text: string | undefined): number | undefined {
  return text === undefined ? undefined : numberOf(flag, text);
}

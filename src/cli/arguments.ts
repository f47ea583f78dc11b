import { closeSync, openSync, readSync } from "node:fs";
import { decodeText } from "../model/decode.js";
import type { Model } from "../model/model.js";
import { type ParseOptions, parse } from "../model/parse.js";
import { readConstant, readNumber } from "../model/values.js";
import { doubles } from "../numeric/double.js";
import type { StartOptions } from "../solve/options.js";
import { optionError } from "../support/errors.js";
import { checkLimit, LIMITS } from "../support/limits.js";
import { shown } from "../support/wording.js";

/** The flags that all commands on a model share. */
export interface ModelFlags {
  readonly set?: readonly string[];
  readonly from?: string;
  readonly to?: string;
  readonly derivativeArray?: boolean;
  readonly start?: StartOptions["start"];
}

export function startFlagsOf({ derivativeArray, start }: ModelFlags): StartOptions {
  return { derivativeArray, start };
}

const STANDARD_INPUT = 0;
const CHUNK_BYTES = 2 ** 16;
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

/** Does something to a file that is being written, and names any failure in the user's terms. */
export function writingTo<V>(option: string, path: string, action: () => V): V {
  try {
    return action();
  } catch (error) {
    throw fileError(option, "write", path, error);
  }
}

/** A model as it was given, in a form that another thread can read too. */
export interface ModelText extends ParseOptions, Pick<ModelFlags, "from" | "to"> {
  readonly text: string;
}

/** The model in a file, with `--set`, `--from` and `--to` applied. If no end is given, and none needed, it is the start. */
export function loadModel(file: string, flags: ModelFlags, needsEnd = false): Model {
  return modelOf(readModelText(file, flags), needsEnd);
}

export function readModelText(file: string, { set, from, to }: ModelFlags): ModelText {
  const bytes = readBytes("model", file, MOST_BYTES_PER_CHARACTER * LIMITS.characters.most);
  checkLimit("characters", bytes.length / MOST_BYTES_PER_CHARACTER);
  return { text: decodeText(bytes), file: nameOfFile(file), params: pairsOf("--set", set), from, to };
}

export function modelOf({ text, file, params, from, to }: ModelText, needsEnd = false): Model {
  const model = parse(text, { file, params });
  if (needsEnd && !model.time && to === undefined) {
    throw optionError("--to", "no interval is given: add a line such as time 0..10 to the model, or use --to");
  }
  return withInterval(model, from, to);
}

/** The interval holds in every shape of the model. */
function withInterval(model: Model, from: string | undefined, to: string | undefined): Model {
  const { graph, time, reread } = model;
  const start = from === undefined ? (time?.[0] ?? graph.zero) : readConstant("--from", from, graph);
  const end = to === undefined ? (time?.[1] ?? start) : readConstant("--to", to, graph);
  return { ...model, time: [start, end], reread: reread && ((values) => withInterval(reread(values), from, to)) };
}

export const nameOfFile = (file: string) => (file === "-" ? "stdin" : file);

/** A file, or standard input for `-`. It stops soon after `most` bytes, since a pipe may never end. */
export function readBytes(option: string, file: string, most: number): Uint8Array {
  const chunks: Buffer[] = [];
  let size = 0;
  for (const chunk of chunksOf(option, file)) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > most) break;
  }
  return Buffer.concat(chunks);
}

export function* chunksOf(option: string, file: string): Generator<Buffer, void, undefined> {
  const buffer = Buffer.alloc(CHUNK_BYTES);
  let descriptor = STANDARD_INPUT;
  try {
    if (file !== "-") descriptor = openSync(file, "r");
    for (let size = readSync(descriptor, buffer); size > 0; size = readSync(descriptor, buffer)) {
      yield Buffer.from(buffer.subarray(0, size));
    }
  } catch (error) {
    throw fileError(option, "read", file, error);
  } finally {
    if (descriptor !== STANDARD_INPUT) closeSync(descriptor);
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
  return readNumber(doubles, flag, text);
}

/** The items of a repeatable flag, each of whose values is a list with commas. */
export function itemsOf(lists: readonly string[]): string[] {
  return lists.flatMap((list) => list.split(","));
}

/** The same for items that may hold commas in brackets, as the entry A[1,2] or a list of weights does. */
export function bracketedItemsOf(lists: readonly string[]): string[] {
  return lists.flatMap((list) => list.split(/,(?![^[]*\])/));
}

export function optionalNumber(flag: string, text: string | undefined): number | undefined {
  return text === undefined ? undefined : numberOf(flag, text);
}

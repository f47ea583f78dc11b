import { optionError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { checkOptionNames } from "../support/options.js";
import { shown } from "../support/wording.js";
import { decodeText } from "./decode.js";
import type { Model } from "./model.js";
import { parseStatements } from "./parse-statements.js";
import { readModel } from "./read-model.js";
import { Source } from "./source.js";
import { checkParameterNames, type NamedValues, readNamedValues } from "./values.js";

export interface ParseOptions {
  /** What messages call the text. Default: "model". */
  readonly file?: string;
  /** Values in place of those that the text gives its parameters. */
  readonly params?: NamedValues;
}

/** What each parsed model was read from, so that another thread can read it too. */
export const origins = new WeakMap<Model, ParseOptions & { readonly text: string }>();

/** So many bytes are over the limit on characters in any encoding. Far more would not fit into a string. */
const ENOUGH_BYTES = 4 * LIMITS.characters.most;

/** Reads a model in the `.dae` language, from text or from the bytes of a file. */
export function parse(input: string | Uint8Array, options: ParseOptions = {}): Model {
  checkOptionNames(options, ["file", "params"]);
  if (typeof input !== "string" && !(input instanceof Uint8Array)) {
    throw optionError("text", `parse takes the text of a model or its bytes, not ${shown(input)}`);
  }
  const text = typeof input === "string" ? input : decodeText(input.subarray(0, ENOUGH_BYTES));
  if (/^[^\s#=]{1,4096}\.dae$/.test(text))
    throw optionError("text", `parse takes the text of a model, not its path: read ${text} first`);
  const source = new Source(text.replace(/^\ufeff/, ""), options.file ?? "model");
  const values = readNamedValues("params", options.params);
  const model = readModel(source, parseStatements(source), values);
  if (options.params) checkParameterNames(model, options.params, values);
  origins.set(model, { text, file: options.file, params: { ...options.params } });
  return model;
}

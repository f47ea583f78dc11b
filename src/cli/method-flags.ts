import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Command } from "commander";
import type { Method } from "../integrate/method.js";
import { CATALOG, methodNamed } from "../solve/catalog.js";
import { optionError } from "../support/errors.js";
import { collect, fileError, numberOf, pairsOf } from "./arguments.js";

export interface MethodFlags {
  readonly method: string;
  readonly order?: string;
  readonly option?: readonly string[];
}

export function withMethodFlags(command: Command): Command {
  const names = CATALOG.map(({ name }) => name).join(", ");
  return command
    .option("--method <name>", `${names}; or a JavaScript file that exports one`, "auto")
    .option("--order <p>", "the method's order (default: from the tolerance)")
    .option("--option <key=value>", "an option of the method (repeatable)", collect);
}

const isMethodFile = (name: string) => /\.[cm]?[jt]s$/i.test(name);

function optionsOf({ order, option }: MethodFlags): object {
  const options = Object.entries(pairsOf("--option", option)).map(([key, text]) => [
    key,
    /^[-+.\d]/.test(text) ? numberOf(key, text) : /^(true|false)$/.test(text) ? text === "true" : text,
  ]);
  return { ...Object.fromEntries(options), ...(order !== undefined && { order: numberOf("--order", order) }) };
}

export function builtInMethodOf(flags: MethodFlags): Method {
  if (!isMethodFile(flags.method)) return methodNamed("--method", flags.method, optionsOf(flags));
  throw optionError("--method", "this command takes only the library's methods; for your own, use sweep in a program");
}

/** A file is run as a module. Its default export is a method, or a function from the options to one. */
export async function methodOf(flags: MethodFlags): Promise<Method> {
  const { method: file } = flags;
  if (!isMethodFile(file)) return builtInMethodOf(flags);
  const options = optionsOf(flags);
  const exported = await defaultExportOf(file);
  const method = typeof exported === "function" ? exported(options) : exported;
  if (typeof method?.prepare !== "function")
    throw optionError("--method", `${file} must export a method, as in: export default defineMethod({ ... })`);
  if (method === exported && Object.keys(options).length > 0)
    throw optionError("--method", `${file} takes no --order or --option; for those, export a function of the options`);
  return method;
}

async function defaultExportOf(file: string) {
  try {
    statSync(file);
    return (await import(pathToFileURL(file).href)).default as Method | ((options: object) => Method) | undefined;
  } catch (error) {
    throw fileError("--method", "load", file, error);
  }
}

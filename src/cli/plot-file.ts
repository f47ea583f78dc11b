import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { Option } from "commander";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import { writingTo } from "./arguments.js";
import { isSameFile } from "./sink.js";

export interface PlotFlags {
  readonly plot?: string;
  readonly out?: string;
}

export const plotOption = (subject: string) => new Option("--plot <file.svg>", `draw ${subject} into this file`);

/**
 * The file of `--plot`, if there is one. It is checked before the work begins, and touched only when that is done.
 * The commands load their plots on demand, so that they start no slower without one.
 */
export function plotFileOf({ plot: path, out }: PlotFlags, modelPath?: string) {
  if (path === undefined) return undefined;
  if (!/\.svg$/i.test(path)) throw optionError("--plot", `--plot takes a file that ends in .svg, not ${shown(path)}`);
  for (const [other, name] of [
    [modelPath, "the model"],
    [out, "the file of --out"],
  ]) {
    if (other !== undefined && (resolve(other) === resolve(path) || isSameFile(other, path)))
      throw optionError("--plot", `--plot ${path} would overwrite ${name}`);
  }
  writingTo("--plot", path, () => checkWritable(path));
  return { write: (svg: string) => writingTo("--plot", path, () => writeFileSync(path, svg)) };
}

function checkWritable(path: string): void {
  accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error("it is a folder");
}

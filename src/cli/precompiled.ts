import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

/**
 * The build joins the whole command line into one script, and saves V8's bytecode for it. That starts several times as
 * fast as hundreds of modules. Bytecode suits only the Node that made it, so any other compiles the script.
 */
export const BUNDLE = fileURLToPath(new URL("bundle.cjs", import.meta.url));
export const BYTECODE = `${BUNDLE}.${process.version}-${process.platform}-${process.arch}.bytecode`;

type Program = typeof import("./program.js");

/** Undefined when run from the source. */
export function loadBundle(): { program: Program; script: Script } | undefined {
  if (!existsSync(BUNDLE)) return undefined;
  const source = `(function (exports, require, __filename) {${readFileSync(BUNDLE, "utf8")}\n})`;
  const cachedData = existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined;
  const script = new Script(source, { filename: BUNDLE, cachedData });
  const program = {};
  script.runInThisContext()(program, createRequire(BUNDLE), BUNDLE);
  return { program: program as Program, script };
}

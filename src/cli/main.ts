#!/usr/bin/env node
import { loadBundle } from "./precompiled.js";

// A reader such as `head` may close the pipe; nothing is left to do then.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") process.stderr.write(`error: cannot write the result: ${error.message}\n`);
  process.exit(error.code === "EPIPE" ? 0 : 1);
});

const args = process.argv.slice(2);
// The bundle lacks two commands. And a method in a file imports the library's modules, which must meet no second copy.
const needsModules = args.some((arg) => /^(play|sweep)$|\.[cm]?[jt]s\b/i.test(arg));
const { runCommandLine } = (needsModules ? undefined : loadBundle()?.program) ?? (await import("./program.js"));
process.exitCode = await runCommandLine(args, process);

import { EventEmitter } from "node:events";
import { Writable } from "node:stream";
import { runCommandLine } from "../../src/cli/program.js";
import { modelPath } from "./models.js";

/** Runs a command on a mock terminal. `onStderr` may send it signals. */
export async function run(args, onStderr?) {
  const text = { stdout: "", stderr: "" };
  const terminal = new EventEmitter();
  for (const name of ["stdout", "stderr"]) {
    const write = (chunk, _, done) => {
      text[name] += chunk;
      if (name === "stderr") onStderr?.(terminal);
      done();
    };
    terminal[name] = Object.assign(new Writable({ write }), { isTTY: onStderr !== undefined });
  }
  const words = args.split(" ").map((word) => modelPath(word) ?? word);
  return { code: await runCommandLine(words, terminal), ...text };
}

export const json = async (args) => JSON.parse((await run(`${args} --format json`)).stdout);
export const lastRow = ({ values }) =>
  Object.fromEntries(Object.entries(values).map(([name, column]) => [name, column.at(-1)]));

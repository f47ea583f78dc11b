// Joins the built command line into one script, and saves the bytecode that some typical commands have needed.
import { rmSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { Writable } from "node:stream";
import { build } from "vite";
import { BUNDLE, BYTECODE, loadBundle } from "../dist/cli/precompiled.js";

const WARM_UP = [
  "solve examples/pendulum.dae",
  "solve examples/robertson.dae --format csv",
  "solve examples/bouncing-ball.dae --format json",
  "analyze examples/car-axis.dae",
];

// V8 would take old bytecode for any script of the same length.
rmSync(BYTECODE, { force: true });
await build({
  configFile: false,
  logLevel: "warn",
  build: {
    ssr: "dist/cli/program.js",
    outDir: dirname(BUNDLE),
    emptyOutDir: false,
    rolldownOptions: {
      // These would load Node's servers, hashes and threads for every command.
      external: /(play|sweep)-command\.js$/,
      output: {
        format: "cjs",
        entryFileNames: basename(BUNDLE),
        codeSplitting: false,
        dynamicImportInCjs: false,
        minify: { compress: false, mangle: false },
      },
    },
  },
});

const { program, script } = loadBundle();
const silent = new Writable({ write: (_chunk, _encoding, done) => done() });
const terminal = { stdout: silent, stderr: silent, on() {}, off() {} };
for (const command of WARM_UP) {
  const exitCode = await program.runCommandLine(command.split(" "), terminal);
  if (exitCode !== 0) throw new Error(`the bundle fails on: ${command}`);
}
writeFileSync(BYTECODE, script.createCachedData());

import { defineConfig } from "vitest/config";
import { compiledSource } from "./test/helpers/compiled-source.js";
import { DoublesFirst } from "./test/helpers/sequencer.js";

export default defineConfig({
  plugins: [compiledSource()],
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/helpers/seed.ts"],
    testTimeout: 60_000,
    isolate: false,
    sequence: { sequencer: DoublesFirst },
    maxWorkers: 2,
    // Long numbers are short-lived, and a small nursery spends much of the time collecting them.
    execArgv: ["--max-semi-space-size=64", "--min-semi-space-size=64"],
  },
});

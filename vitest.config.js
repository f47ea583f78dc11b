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
  },
});

import { execSync } from "node:child_process";
import { copyFileSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";

const PREFIX = "taylor-dae-compiled-";

/**
 * A plugin that leads each import from src/ to a fresh compilation, which Node loads itself. Vite would turn every use
 * of an imported name into a call of a getter, which slows numerical code, and each thread would need a loader.
 */
export function compiledSource() {
  let isWatching = false;
  let folder;
  return {
    name: "compiled-source",
    enforce: "pre",
    config: () => ({ test: { server: { deps: { external: [new RegExp(PREFIX)] } } } }),
    configureVitest({ vitest }) {
      // Watching needs Vite to know the source.
      isWatching = vitest.config.watch;
    },
    resolveId(id, importer) {
      if (isWatching || !importer || !id.includes("src/")) return;
      const file = relative("src", resolve(dirname(importer), id));
      if (file.startsWith("..")) return;
      folder ??= compile();
      return join(folder, "dist", file.replace(/\.ts$/, ".js"));
    },
  };
}

/** Lays out the package as it is shipped, in a folder that lasts as long as this process. */
function compile() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), PREFIX)));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  copyFileSync("package.json", join(folder, "package.json"));
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"), "junction");
  execSync(`npx tsc --noCheck --declaration false --sourceMap --outDir "${folder}/dist"`, { stdio: "inherit" });
  return folder;
}

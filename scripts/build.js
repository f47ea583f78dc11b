// Compiles src/ and playground/ to a clean dist/, so that no file of an earlier build gets packed.
import { execSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
execSync("tsc", { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);
execSync("node scripts/bundle-command.js", { stdio: "inherit" });
execSync("vite build playground", { stdio: "inherit" });

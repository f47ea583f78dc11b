// The built playground in a real Chromium, for the browser tests and the benchmark.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export function launchChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error("no Chromium is on the PATH; install it, or name it in the variable CHROMIUM");
  return chromium.launch({ executablePath });
}

/** Runs `taylor-dae play` on a free port. */
export async function startPlayground(...args) {
  const command = ["dist/cli/main.js", "play", ...args, "--port", "0"];
  const server = spawn(process.execPath, command, { stdio: ["ignore", "pipe", "ignore"] });
  const [address] = await once(server.stdout, "data");
  return { url: String(address).trim(), stop: () => server.kill() };
}

import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** A peer in C. Its `prepare` compiles the driver, and gives undefined if that fails. */
function nativePeer(name, driver, libraries, hint) {
  const binary = path(`../build/${driver}`);
  function prepare(problem) {
    mkdirSync(path("../build"), { recursive: true });
    const flags = ["-O3", "-march=native", "-o", binary, path(`${driver}.c`), ...libraries.map((each) => `-l${each}`)];
    if (spawnSync("cc", flags).status !== 0) return undefined;
    return (tolerance) => {
      const { status, stdout } = spawnSync(binary, [problem, String(tolerance)], { encoding: "utf8", timeout: 30_000 });
      const [milliseconds, ...positions] = stdout.split(" ").map(Number);
      return status === 0 ? { milliseconds, positions } : undefined;
    };
  }
  return { name, hint, prepare };
}

export const ida = nativePeer(
  "IDA",
  "ida",
  ["sundials_ida", "sundials_nvecserial", "m"],
  "apt install gcc libsundials-dev",
);
export const rk8pd = nativePeer("GSL rk8pd", "rk8pd", ["gsl", "gslcblas", "m"], "apt install gcc libgsl-dev");

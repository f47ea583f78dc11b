import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { pathOf } from "../measure.js";

/** A peer in C. Its `prepare` compiles the driver, and gives undefined if that fails. */
function nativePeer(name, driver, libraries, hint) {
  const binary = pathOf(`build/${driver}`);
  function prepare(problem) {
    mkdirSync(pathOf("build"), { recursive: true });
    const source = pathOf(`peers/${driver}.c`);
    const flags = ["-O3", "-march=native", "-o", binary, source, ...libraries.map((each) => `-l${each}`)];
    if (spawnSync("cc", flags).status !== 0) return undefined;
    return (...tolerances) => {
      const args = [problem, ...tolerances.map(String)];
      const { status, stdout } = spawnSync(binary, args, { encoding: "utf8", timeout: 30_000 });
      const [milliseconds, ...values] = stdout.split(" ").map(Number);
      return status === 0 ? { milliseconds, values } : undefined;
    };
  }
  return { name, hint, prepare };
}

const sundialsPeer = (name, driver) =>
  nativePeer(
    name,
    driver,
    [`sundials_${name.toLowerCase()}`, "sundials_nvecserial", "m"],
    "apt install gcc libsundials-dev",
  );

export const ida = sundialsPeer("IDA", "ida");
export const idaOnReactions = sundialsPeer("IDA", "ida-reactions");
export const cvode = sundialsPeer("CVODE", "cvode");
export const rk8pd = nativePeer("GSL rk8pd", "rk8pd", ["gsl", "gslcblas", "m"], "apt install gcc libgsl-dev");

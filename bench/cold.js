import { execFileSync } from "node:child_process";
import { figure, median, pathOf, printTable } from "./measure.js";

const ROUNDS = 31;
const COMMANDS = {
  "node -e 0": ["-e", "0"],
  "taylor-dae solve pendulum.dae": [pathOf("../dist/cli/main.js"), "solve", pathOf("../examples/pendulum.dae")],
};

function millisecondsOf(args) {
  const began = performance.now();
  // With no environment: extra certificates, for one, would slow both down alike, and flatter the ratio.
  execFileSync(process.execPath, args, { env: {}, stdio: "pipe" });
  return performance.now() - began;
}

/** The median time of a whole process, with the commands taking turns. */
export function cold() {
  const rounds = Array.from({ length: ROUNDS }, () => Object.values(COMMANDS).map(millisecondsOf));
  const times = Object.keys(COMMANDS).map((_, i) => median(rounds.map((round) => round[i])));
  printTable(
    ["command", "ms", "ratio"],
    Object.keys(COMMANDS).map((command, i) => [command, figure(times[i]), figure(times[i] / times[0])]),
  );
}

import { compile, minNormGlobal } from "../dist/index.js";
import { figure, loadExample, printTable } from "./measure.js";

const ROUNDS = 3;

/** The time of the least-squares solution against its number of steps. Each timing covers the same work, and so the same slow spells. */
export function generalized() {
  const solver = compile(loadExample("householder-least-squares"), { method: minNormGlobal(), dense: false });
  function timeOf(steps, runs) {
    const began = performance.now();
    for (let i = 0; i < runs; i++) solver.solve({ step: 1 / steps });
    return (performance.now() - began) / runs;
  }
  const rounds = Array.from({ length: ROUNDS }, () => [timeOf(1e4, 10), timeOf(1e5, 1)]);
  const [few, many] = [0, 1].map((k) => Math.min(...rounds.map((round) => round[k])));
  printTable(
    ["min-norm-global", "10,000 steps, ms", "100,000 steps, ms", "ratio"],
    [["householder-least-squares", ...[few, many, many / few].map(figure)]],
  );
}

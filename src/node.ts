// What needs Node: sweeps on worker threads.
export { type ParallelSweepOptions, parallelSweep } from "./cli/parallel-sweep.js";
export type { NamedMethod } from "./cli/sweep-job.js";

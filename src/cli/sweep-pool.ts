import { availableParallelism } from "node:os";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Piscina } from "piscina";
import type { Numeral } from "../integrate/notation.js";
import { checkWhole } from "../support/options.js";
import type { Case } from "../sweep/cases.js";
import type { SweepRow } from "../sweep/sweep.js";
import { fromSent, type Job } from "./sweep-job.js";
import type { Answer, Task } from "./sweep-worker.js";

export type NumberedCase = Pick<SweepRow<string, Numeral>, "index" | "case">;

/** Long enough to make the messages cheap, and short enough that the threads finish together. */
const BATCH_MILLISECONDS = 40;
/** A batch whose cases turn out much slower than those before is cut short, and its rest is shared out again. */
const MOST_BATCH_MILLISECONDS = 10 * BATCH_MILLISECONDS;
const LARGEST_BATCH = 256;
/** So many keep the threads busy while the oldest batch is awaited. They bound the memory. */
const BATCHES_PER_THREAD = 8;
const MOST_THREADS = 1024;

export function threadCount(option: string, given: number | undefined): number {
  checkWhole(option, given, 1, MOST_THREADS);
  return given ?? availableParallelism();
}

/** The rows of the cases in their order, a batch at a time. The threads end when the loop does, or at the signal. */
export async function* solveOnThreads(
  job: Job,
  cases: Iterable<NumberedCase>,
  threads: number,
  signal?: AbortSignal,
): AsyncGenerator<SweepRow<string, Numeral>[], void, undefined> {
  const pool = await startPool(job, threads);
  const queue = new BatchQueue(pool, cases[Symbol.iterator](), BATCHES_PER_THREAD * threads);
  // Ending the threads also ends the wait for a long case.
  const stop = () => pool.destroy();
  signal?.addEventListener("abort", stop);
  try {
    while (!signal?.aborted && queue.refill()) yield await queue.takeOldest();
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    signal?.removeEventListener("abort", stop);
    await stop();
    queue.close();
  }
}

async function startPool(job: Job, threads: number): Promise<Piscina<Task, Answer>> {
  const { Piscina } = await import("piscina");
  const ending = extname(import.meta.url);
  const pool = new Piscina<Task, Answer>({
    filename: fileURLToPath(new URL(`sweep-worker${ending}`, import.meta.url)),
    workerData: job,
    // Run from its source, as in the tests, a thread needs a loader. The flags of the main program are not for it.
    execArgv: ending === ".ts" ? ["--import", "tsx"] : [],
    // Threads start as there is work for them, and keep their compiled model to the end.
    minThreads: 0,
    maxThreads: threads,
    idleTimeout: Infinity,
    recordTiming: false,
  });
  // The batch of a thread that fails is rejected too, and reports it.
  return pool.on("error", () => {});
}

interface Batch {
  readonly cases: readonly NumberedCase[];
  answer?: Promise<Answer>;
}

/** The batches under way, oldest first. */
class BatchQueue {
  private readonly batches: Batch[] = [];
  private batchSize = 1;
  /** What the cases threw. It waits for the rows before it. */
  private failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly pool: Piscina<Task, Answer>,
    private readonly source: Iterator<NumberedCase>,
    private readonly capacity: number,
  ) {}

  /** False when no work is left. */
  refill(): boolean {
    while (this.batches.length < this.capacity) {
      const cases = this.nextCases();
      if (cases.length === 0) break;
      this.batches.push({ cases });
    }
    for (const batch of this.batches.slice(0, this.capacity)) this.answerTo(batch);
    if (this.batches.length === 0 && this.failure) throw this.failure.error;
    return this.batches.length > 0;
  }

  async takeOldest(): Promise<SweepRow<string, Numeral>[]> {
    const [oldest] = this.batches;
    const { outcomes, milliseconds } = await this.answerTo(oldest);
    const fitting = Math.ceil((BATCH_MILLISECONDS * outcomes.length) / milliseconds);
    this.batchSize = Math.min(fitting, 2 * this.batchSize, LARGEST_BATCH);
    const rest = oldest.cases.slice(outcomes.length).map((numbered) => ({ cases: [numbered] }));
    this.batches.splice(0, 1, ...rest);
    return outcomes.map((outcome, i) => ({ ...oldest.cases[i], ...fromSent(outcome) }));
  }

  close(): void {
    this.source.return?.();
  }

  private answerTo(batch: Batch): Promise<Answer> {
    if (!batch.answer) {
      const cases: Case[] = batch.cases.map((numbered) => numbered.case);
      batch.answer = this.pool.run({ cases, mostMilliseconds: MOST_BATCH_MILLISECONDS });
      // A failure is met in its turn, or never if the sweep is left early.
      batch.answer.catch(() => {});
    }
    return batch.answer;
  }

  private nextCases(): NumberedCase[] {
    const cases: NumberedCase[] = [];
    try {
      while (cases.length < this.batchSize && !this.failure) {
        const { done, value } = this.source.next();
        if (done) break;
        cases.push(value);
      }
    } catch (error) {
      this.failure = { error };
    }
    return cases;
  }
}

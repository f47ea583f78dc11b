import { isLast, type Reply, type Request } from "./messages.js";

/** A run that is no longer wanted may go on for this long, since a new worker takes about as long to get up to speed. */
const PATIENCE_MS = 300;

/** Has one request at a time solved by a worker. Of those that come in the meantime, only the latest is. */
export class Runner {
  private worker: Worker | undefined;
  private current: Request | undefined;
  private waiting: Request | undefined;
  private timer: number | undefined;

  constructor(private readonly onReply: (edition: number, reply: Reply) => void) {}

  get isBusy(): boolean {
    return this.current !== undefined;
  }

  run(request: Request): void {
    this.waiting = request;
    if (this.current) this.timer ??= window.setTimeout(() => this.replaceWorker(), PATIENCE_MS);
    else this.next();
  }

  stop(): void {
    this.waiting = undefined;
    this.replaceWorker();
  }

  /** A worker hears no message while it computes, so the only way to stop it is to end it. */
  private replaceWorker(): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.next();
  }

  private next(): void {
    clearTimeout(this.timer);
    [this.current, this.waiting, this.timer] = [this.waiting, undefined, undefined];
    if (!this.current) return;
    this.worker ??= this.newWorker();
    this.worker.postMessage(this.current);
  }

  private newWorker(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<[number, Reply]>) => worker === this.worker && this.receive(...data);
    worker.onerror = () => {
      const problem = {
        message: "the solver has stopped, or could not be loaded; is the server still running?",
        places: [],
      };
      const { current } = this;
      this.stop();
      if (current) this.onReply(current.edition, { type: "refused", problem });
    };
    return worker;
  }

  private receive(edition: number, reply: Reply): void {
    if (isLast(reply)) this.next();
    this.onReply(edition, reply);
  }
}

import { answer } from "./job.js";
import type { Request } from "./messages.js";

/** Other work waits for a pause, so that it does not hold up the curves of a moving slider. */
const PAUSE_MS = 120;
/** The first runs of a worker are several times slower than later ones. So quick ones are repeated while it is idle. */
const REHEARSAL = { runs: 16, slowestMs: 250 };

let timer: number | undefined;
let rehearsed = 0;

self.onmessage = ({ data: request }: MessageEvent<Request>) => {
  clearTimeout(timer);
  const began = performance.now();
  const describe = answer(request, (reply) => self.postMessage([request.edition, reply]));
  if (!request.isSliding) describe();
  const isQuick = performance.now() - began < REHEARSAL.slowestMs;
  timer = self.setTimeout(() => {
    describe();
    if (isQuick) rehearse(request);
  }, PAUSE_MS);
};

function rehearse(request: Request): void {
  if (rehearsed === REHEARSAL.runs) return;
  timer = self.setTimeout(() => {
    rehearsed++;
    answer(request, () => {});
    rehearse(request);
  });
}

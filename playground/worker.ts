import { answer } from "./job.js";
import type { Request } from "./messages.js";

/** The structure waits for a pause, so that it does not hold up the curves of a moving slider. */
const PAUSE_MS = 40;

let timer: number | undefined;

self.onmessage = ({ data: request }: MessageEvent<Request>) => {
  clearTimeout(timer);
  const describe = answer(request, (reply) => self.postMessage([request.edition, reply]));
  timer = self.setTimeout(describe, PAUSE_MS);
};

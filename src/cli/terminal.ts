import type { Writable } from "node:stream";

export type Stream = Writable & { readonly isTTY?: boolean; readonly columns?: number };

/** What a command needs of its process. */
export interface Terminal {
  readonly stdout: Stream;
  readonly stderr: Stream;
  on(signal: "SIGINT" | "SIGTERM", listener: () => void): unknown;
  off(signal: "SIGINT" | "SIGTERM", listener: () => void): unknown;
}

export const EXIT = { done: 0, stoppedEarly: 1, badInput: 2 } as const;

const DEFAULT_WIDTH = 120;
const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Listens for Ctrl-C and a scheduler's request to end. Returns the function that stops listening. */
export function onInterrupt(terminal: Terminal, listener: () => void): () => void {
  for (const signal of SIGNALS) terminal.on(signal, listener);
  return () => {
    for (const signal of SIGNALS) terminal.off(signal, listener);
  };
}

export function widthOf(stream: Stream): number {
  return stream.columns || DEFAULT_WIDTH;
}

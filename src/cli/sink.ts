import { closeSync, fstatSync, ftruncateSync, openSync, statSync, writeFileSync } from "node:fs";
import { optionError } from "../support/errors.js";
import { writingTo } from "./arguments.js";
import type { Stream } from "./terminal.js";

/** Where a result goes. Text gathers until `flush`, which waits for a slow reader. */
export class Sink {
  private pending = "";
  private readonly descriptor: number | undefined;
  /** The size that a file which is added to should have. */
  private size: number | undefined;

  /** With `keptBytes`, the text is added to so much of the file. */
  constructor(
    private readonly stdout: Stream,
    private readonly path: string | undefined,
    modelPath: string,
    keptBytes?: number,
  ) {
    if (path === undefined) return;
    checkNotInput(path, modelPath, "the model");
    const descriptor = this.onFile(() => openSync(path, keptBytes === undefined ? "w" : "a"));
    this.descriptor = descriptor;
    if (keptBytes === undefined || !fstatSync(descriptor).isFile()) return;
    this.onFile(() => ftruncateSync(descriptor, keptBytes));
    this.size = keptBytes;
  }

  write(text: string): void {
    this.pending += text;
  }

  async flush(): Promise<void> {
    const { pending: text, descriptor } = this;
    this.pending = "";
    if (descriptor !== undefined) this.onFile(() => this.append(descriptor, text));
    else if (text) await new Promise((resolve) => this.stdout.write(text, resolve));
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  /** Two jobs that went on with one file would repeat each other's rows. */
  private append(descriptor: number, text: string): void {
    if (this.size !== undefined) {
      if (fstatSync(descriptor).size !== this.size) throw new Error("another process is writing to it");
      this.size += Buffer.byteLength(text);
    }
    writeFileSync(descriptor, text);
  }

  private onFile<V>(action: () => V): V {
    return writingTo("--out", this.path ?? "", action);
  }
}

export function checkNotInput(path: string, inputPath: string, input: string): void {
  if (isSameFile(path, inputPath)) throw optionError("--out", `--out ${path} would overwrite ${input}`);
}

export function isSameFile(first: string, second: string): boolean {
  try {
    const [a, b] = [first, second].map((path) => statSync(path, { bigint: true }));
    return a.isFile() && a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}

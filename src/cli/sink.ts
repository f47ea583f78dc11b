import { closeSync, openSync, statSync, writeFileSync } from "node:fs";
import { optionError } from "../support/errors.js";
import { fileError } from "./arguments.js";
import type { Stream } from "./terminal.js";

/** Where a result goes. Text gathers until `flush`, which waits for a slow reader. */
export class Sink {
  private pending = "";
  private readonly descriptor: number | undefined;

  constructor(
    private readonly stdout: Stream,
    private readonly path: string | undefined,
    modelPath: string,
  ) {
    if (path === undefined) return;
    if (isSameFile(path, modelPath)) throw optionError("--out", `--out ${path} would overwrite the model`);
    this.descriptor = this.onFile(() => openSync(path, "w"));
  }

  write(text: string): void {
    this.pending += text;
  }

  async flush(): Promise<void> {
    const { pending: text, descriptor } = this;
    this.pending = "";
    if (descriptor !== undefined) this.onFile(() => writeFileSync(descriptor, text));
    else if (text) await new Promise((resolve) => this.stdout.write(text, resolve));
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private onFile<V>(action: () => V): V {
    try {
      return action();
    } catch (error) {
      throw fileError("--out", "write", this.path ?? "", error);
    }
  }
}

function isSameFile(first: string, second: string): boolean {
  try {
    const [a, b] = [first, second].map((path) => statSync(path, { bigint: true }));
    return a.isFile() && a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}

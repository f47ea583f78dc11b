import type { Stepper } from "./method.js";
import { NOISE_WARNING } from "./tolerance.js";

/** Gathers the warnings of a run and the names of its methods, over all its steppers. */
export class Remarks {
  /** By their words without the numbers, so that what recurs at every switch is said once. */
  private readonly byWords = new Map<string, string>();
  private readonly methods = new Set<string>();

  get warnings(): string[] {
    return [...this.byWords.values()];
  }

  warn(warning: string | undefined): void {
    const words = warning?.replace(/(?<![\p{L}[])[-+]?\d[\d.]*(e[-+]?\d+)?/gu, "") ?? "";
    if (warning && !this.byWords.has(words)) this.byWords.set(words, warning);
  }

  /** Ends a stepper. The noise that it has measured goes on with the sizes, so only the last one tells of that. */
  finish<T>(stepper: Stepper<T>, isLast: boolean): void {
    for (const warning of stepper.finish()) if (isLast || !warning.startsWith(NOISE_WARNING)) this.warn(warning);
    for (const name of stepper.method?.split("+") ?? []) this.methods.add(name);
  }

  /** Such as `taylor+pade`; empty if the steppers have no choice of method. */
  methodWith<T>(current: Stepper<T>): string {
    return [...new Set([...this.methods, ...(current.method?.split("+") ?? [])])].join("+");
  }
}

export type ErrorCode =
  // the model
  | "syntax"
  | "unknown-name"
  | "invalid-model"
  | "limit"
  | "unsupported"
  // the call
  | "invalid-option"
  // the equations
  | "structurally-singular"
  | "singular-jacobian"
  | "inconsistent-start"
  | "ill-posed"
  | "no-convergence"
  // the run
  | "not-finite"
  | "unbounded"
  | "step-too-small"
  | "step-too-large"
  | "too-many-steps"
  | "events-accumulate"
  | "chattering"
  | "not-verified"
  | "interrupted";

/** A place in a model's text. Lines and columns count from 1. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly lineText: string;
}

/** What an error is about, for a program to read. */
export interface ErrorDetails {
  readonly location?: Location;
  /** The option or argument at fault. */
  readonly option?: string;
  readonly equations?: readonly string[];
  readonly unknowns?: readonly string[];
  readonly t?: number;
}

/** Everything that the library throws, and the reason that a failed run gives. */
export class DaeError extends Error implements ErrorDetails {
  override readonly name = "DaeError";
  readonly code: ErrorCode;
  /** The message without its place in the text. */
  readonly reason: string;
  declare readonly location?: Location;
  declare readonly option?: string;
  declare readonly equations?: readonly string[];
  declare readonly unknowns?: readonly string[];
  declare readonly t?: number;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(details.location ? pointAt(details.location, message) : message);
    this.code = code;
    this.reason = message;
    Object.assign(this, details);
  }
}

export function optionError(option: string, message: string): DaeError {
  return new DaeError("invalid-option", message, { option });
}

/** The result of some work, or its refusal. Any other error is a fault, and is thrown on. */
export function attempt<R>(work: () => R): R | DaeError {
  try {
    return work();
  } catch (error) {
    if (error instanceof DaeError) return error;
    throw error;
  }
}

const EXCERPT_REACH = 80;

/** `file:line:column: message`, then the line (or the part of a long one near the column) above a caret. */
function pointAt({ file, line, column, lineText }: Location, message: string): string {
  const from = Math.max(0, column - 1 - EXCERPT_REACH);
  const to = column - 1 + EXCERPT_REACH;
  const before = printable((from > 0 ? "…" : "") + lineText.slice(from, column - 1));
  const after = printable(lineText.slice(column - 1, to) + (to < lineText.length ? "…" : ""));
  const indent = before.replace(/\p{M}/gu, "").replace(/./gu, " ");
  return `${file}:${line}:${column}: ${message}\n  ${before}${after}\n  ${indent}^`;
}

/** Control characters in a user's text must not reach a terminal. */
function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}]/gu, " ");
}

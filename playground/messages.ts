// What the page and its worker say to each other.
import type { Span } from "../src/plot/ticks.js";

/** The fields beside the model, as they were typed. An empty one has its default. */
export const FIELDS = ["method", "tol", "digits", "order", "step"] as const;

/** All that a result depends on, and that a link holds. */
export type Setup = Readonly<Record<"model" | (typeof FIELDS)[number], string>>;

export interface Request {
  /** Counts the changes of the setup. Each reply repeats it, and so is known to be out of date. */
  readonly edition: number;
  readonly setup: Setup;
  /** The times that the plot is zoomed to. */
  readonly focus?: Span;
  readonly wantsCsv?: boolean;
  /** Whether it comes from a slider, so that the next is likely to follow at once. */
  readonly isSliding?: boolean;
}

export interface Place {
  readonly line: number;
  readonly column: number;
}

export interface Problem {
  readonly message: string;
  /** In the model's text. */
  readonly places: readonly Place[];
}

export interface Curves {
  readonly names: readonly string[];
  /** How many columns the solution has. A large model has curves for only some. */
  readonly count: number;
  readonly times: number[];
  readonly columns: readonly number[][];
  readonly isThinned: boolean;
  readonly isRough: boolean;
  /** The times that it has been drawn finely for. */
  readonly focus?: Span;
}

export interface Structure {
  readonly summary: string;
  readonly svg: string;
  /** The parameters that set a size or an index. */
  readonly sizes: readonly string[];
}

export type Reply =
  | { readonly type: "analysed"; readonly structure?: Structure }
  | { readonly type: "progress"; readonly curves: Curves; readonly t: number; readonly share: number }
  | LastReply;

/** With this, the worker is free again. The structure may still follow. */
export type LastReply =
  | { readonly type: "refused"; readonly problem: Problem }
  | {
      readonly type: "ended";
      readonly curves: Curves;
      readonly summary: string;
      readonly warnings: readonly string[];
      /** Why it has stopped early. */
      readonly problem?: Problem;
      readonly t: string;
      readonly final: readonly (readonly [name: string, value: string])[];
      readonly csv?: Blob;
    };

export const isLast = (reply: Reply): reply is LastReply => reply.type !== "analysed" && reply.type !== "progress";

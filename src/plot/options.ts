import type { Constant } from "../model/values.js";
import { optionError } from "../support/errors.js";
import { checkOptionNames, checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";

export interface PlotOptions {
  /** A line above the picture. */
  readonly title?: string;
  /** In pixels. Default: 720, or what a square picture needs. */
  readonly width?: number;
  /** In pixels. Default: what the panels need. */
  readonly height?: number;
}

export const KINDS = ["series", "phase", "error", "drift", "steps"] as const;
export const LOGS = ["x", "y", "xy", "none"] as const;

export interface SolutionPlotOptions extends PlotOptions {
  /** Default: "series". */
  readonly kind?: (typeof KINDS)[number];
  /** What to draw, such as `["x", "y'"]`. That of an array stands for all its entries. Default: by the kind. */
  readonly names?: readonly string[];
  /** The part of the run to draw. Default: all of it. */
  readonly time?: readonly [Constant, Constant];
  /** The axes that are logarithmic. Default: time, if nearly all happens at its start; and errors, drifts and steps. */
  readonly log?: (typeof LOGS)[number];
}

const [LEAST_SIZE, MOST_SIZE] = [240, 10_000];

export function checkPlotOptions(options: PlotOptions, further: readonly string[] = []): void {
  checkOptionNames(options, [...further, "title", "width", "height"]);
  const { title = "", width, height } = options;
  if (typeof title !== "string") throw optionError("title", `title must be text, not ${shown(title)}`);
  checkWhole("width", width, LEAST_SIZE, MOST_SIZE);
  checkWhole("height", height, LEAST_SIZE, MOST_SIZE);
}

/** Refuses what is not the result of the call that a plot is for. */
export function checkSubject(isRight: boolean, plot: string, call: string, given: unknown): asserts isRight {
  if (!isRight) throw optionError("subject", `${plot} takes what ${call} returns, not ${shown(given)}`);
}

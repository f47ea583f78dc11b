import { valueOfConstant } from "../ad/evaluate.js";
import type { Model } from "../model/model.js";
import { doubles } from "../numeric/double.js";
import { checkLimit } from "../support/limits.js";
import { checkWhole } from "../support/options.js";
import { contradictions } from "./consistency.js";
import { Indexes, namesOf } from "./indexes.js";
import { Lines } from "./lines.js";
import { Modes } from "./modes.js";
import type { Choice } from "./resolvent.js";
import { type LinearPdaeSpec, readSpec } from "./spec.js";
import { Spectrum } from "./spectrum.js";

/** A mode, the sine with so many half waves, in which the time index or the free initial values are not the usual ones. */
export interface ModeJump {
  readonly mode: number;
  readonly timeIndex: number;
  readonly freeInitial: readonly string[];
}

export interface PdaeLines<Name extends string = string> {
  /** Its unknown `u[k]` stands for u at `x[k - 1]`. */
  readonly model: Model<`${Name}[${number}]`>;
  /** The inner points of the grid. */
  readonly x: readonly number[];
  /** Among the modes of this grid. */
  readonly jumps: readonly ModeJump[];
  /** Those of the PDAE, and then those of this grid. */
  readonly warnings: readonly string[];
}

export interface LinearPdae<Name extends string = string> {
  /** In all modes but the `jumps`. */
  readonly timeIndex: number;
  readonly spaceIndex: number;
  readonly jumps: readonly ModeJump[];
  /** The unknowns whose initial values can be chosen. Those of the others follow. */
  readonly freeInitial: readonly string[];
  readonly freeBoundary: readonly string[];
  /** Every set that could be the free one, from the best to the worst. */
  readonly choices: Readonly<Record<"initial" | "boundary", readonly (readonly string[])[]>>;
  readonly warnings: readonly string[];
  /** The method of lines, on so many evenly spaced inner points. */
  lines(points: number): PdaeLines<Name>;
}

/** Analyses A u_t + B u_xx + C u = f(t, x), after Lucht, Strehmel and Eichler-Liebenow (1999). */
export function linearPdae<const Name extends string = string>(spec: LinearPdaeSpec<Name>): LinearPdae<Name> {
  const indexes = new Indexes(readSpec(spec));
  const modes = new Modes(indexes, new Spectrum(indexes.R, indexes.length));
  const warnings = [...indexes.warnings(), ...modes.warnings(), ...contradictions(indexes)];
  const named = (choice: Choice) => namesOf(indexes.problem, choice);
  return {
    timeIndex: indexes.inTime.index,
    spaceIndex: indexes.spaceIndex,
    jumps: jumpsOf(indexes, modes),
    freeInitial: named(indexes.freeInitial),
    freeBoundary: named(indexes.boundaryChoices[0]),
    choices: { initial: indexes.initialChoices.map(named), boundary: indexes.boundaryChoices.map(named) },
    warnings,
    lines: (points) => linesOf(indexes, points, warnings) as PdaeLines<Name>,
  };
}

function linesOf(indexes: Indexes, points: number, warnings: readonly string[]) {
  checkWhole("points", points ?? null, 1);
  checkLimit("unknowns", points * indexes.problem.unknowns.length);
  const modes = new Modes(indexes, new Spectrum(indexes.R, indexes.length, points));
  const lines = new Lines(indexes, points);
  return {
    model: lines.model(modes.jumps),
    x: lines.places.map((place) => valueOfConstant(doubles, place)),
    jumps: jumpsOf(indexes, modes),
    warnings: [...warnings, ...modes.warnings()],
  };
}

function jumpsOf({ problem }: Indexes, { jumps }: Modes): ModeJump[] {
  return jumps.map(({ mode, timeIndex, free }) => ({ mode, timeIndex, freeInitial: namesOf(problem, free) }));
}

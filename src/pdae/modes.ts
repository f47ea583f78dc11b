import type { BigFloat } from "../numeric/big/float.js";
import { range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { listOf, rounded } from "../support/wording.js";
import { growthRate } from "./growth.js";
import { type Indexes, namesOf } from "./indexes.js";
import type { Choice } from "./resolvent.js";
import type { Spectrum } from "./spectrum.js";

export interface Jump {
  readonly mode: number;
  readonly timeIndex: number;
  readonly free: Choice;
}

/** A mode is near a jump if its leading coefficient is below this share of both its neighbours'. */
const NEAR = 0.01;
/** Growth by more than this over the interval is reported. */
const LARGE_GROWTH = 1e6;
/** Growth is looked for in all low modes, then in modes a fifth apart up to a million, and beside each jump. */
const SAMPLED_MODES = range(77).map((k) => Math.round(1.2 ** k));

/** The DAEs A u' + (zB + C) u = f into which a PDAE, or its lines, fall apart: one for each eigenvalue z. */
export class Modes {
  readonly jumps: readonly Jump[];
  /** The modes whose eigenvalues are roots of a polynomial that decides the index or the free values. */
  private readonly roots = new Map<number, BigFloat>();
  private readonly place: string;

  constructor(
    private readonly indexes: Indexes,
    private readonly spectrum: Spectrum,
  ) {
    this.place = spectrum.points ? "on this grid, " : "";
    const { inTime, freeInitial, initialChoices } = indexes;
    for (const p of [inTime.leading, inTime.leadingOfAdjugate, inTime.freeness(freeInitial, initialChoices[0])]) {
      for (const mode of spectrum.modesBeside(p)) {
        const root = this.roots.get(mode) ?? spectrum.rootAt(p, mode);
        if (root) this.roots.set(mode, root);
      }
    }
    this.jumps = [...this.roots].flatMap(([mode, z]) => this.jumpAt(mode, z) ?? []).sort((a, b) => a.mode - b.mode);
  }

  warnings(): string[] {
    const beside = this.spectrum.modesBeside(this.indexes.inTime.leading);
    const warnings = [
      ...this.jumps.map((jump) => this.describe(jump)),
      ...beside.flatMap((mode) => this.nearJump(mode) ?? []),
      ...this.growth(beside),
    ];
    return warnings.map((warning) => this.place + warning);
  }

  private jumpAt(mode: number, z: BigFloat): Jump | undefined {
    const { indexes } = this;
    const pencil = indexes.inTime.at(z);
    if (pencil.isSingular) {
      const cause = `det(sA + zB + C) is 0 for all s at its eigenvalue z = ${rounded(z.toNumber())}`;
      const remedy = this.spectrum.points ? "; take another number of points" : "";
      throw new DaeError("ill-posed", `${this.place}mode ${mode} has no solution or many: ${cause}${remedy}`);
    }
    const choices = pencil.choices();
    const keepsChoice = choices.some((choice) => `${choice}` === `${indexes.freeInitial}`);
    if (keepsChoice && pencil.index === indexes.inTime.index) return undefined;
    return { mode, timeIndex: pencil.index, free: keepsChoice ? indexes.freeInitial : indexes.bestGiven(choices) };
  }

  private describe({ mode, timeIndex, free }: Jump): string {
    const { inTime, freeInitial, problem } = this.indexes;
    const [here, elsewhere] = [free, freeInitial].map((choice) => listOf(namesOf(problem, choice)) || "no unknown");
    const changes = [
      timeIndex !== inTime.index && `the time index jumps from ${inTime.index} to ${timeIndex}`,
      free !== freeInitial && `the initial values of ${here} are free, in place of ${elsewhere}`,
    ];
    return `in mode ${mode} ${changes.filter(Boolean).join(", and ")}`;
  }

  private nearJump(mode: number): string | undefined {
    const sizeAt = (k: number) => this.spectrum.valueAt(this.indexes.inTime.leading, k).log2();
    const share = 2 ** (sizeAt(mode) - Math.min(sizeAt(mode - 1), sizeAt(mode + 1)));
    if (!(share < NEAR) || this.jumps.some((jump) => jump.mode === mode)) return undefined;
    const effect = `it may amplify errors ${rounded(1 / share, 1)} times as much as its neighbours`;
    return `mode ${mode} is near an index jump: ${effect}`;
  }

  private growth(beside: readonly number[]): string[] {
    const { spectrum } = this;
    const modes = [...new Set([...SAMPLED_MODES.filter((mode) => mode < spectrum.count), ...beside])];
    const rates = modes.map((mode) => this.rateOf(mode));
    const fastest = Math.max(...rates);
    if (fastest === 0) return [];
    if (!spectrum.points && this.rateOf(spectrum.count) > 2 * this.rateOf(spectrum.count / 2 ** 16))
      return ["the problem is ill-posed: high modes grow ever faster. For diffusion, b is negative, as in u_t - u_xx"];
    const effect = "and so does any error in it. Long implicit steps hide that";
    return [`mode ${modes[rates.indexOf(fastest)]} grows like exp(${rounded(fastest, 3)} t), ${effect}`];
  }

  private rateOf(mode: number): number {
    const { inTime, duration } = this.indexes;
    const p = inTime.characteristicAt(this.roots.get(mode) ?? this.spectrum.at(mode));
    return growthRate(inTime.R, p, Math.log(LARGE_GROWTH) / duration);
  }
}

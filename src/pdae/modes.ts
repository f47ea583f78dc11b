import type { BigFloat } from "../numeric/big/float.js";
import { range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { listOf, rounded } from "../support/wording.js";
import { growthRate } from "./growth.js";
import { type Indexes, namesOf } from "./indexes.js";
import type { Polynomial } from "./polynomials.js";
import type { Choice } from "./resolvent.js";
import type { Spectrum } from "./spectrum.js";

export interface Jump {
  readonly mode: number;
  readonly timeIndex: number;
  readonly free: Choice;
}

/** A mode is near a jump if a deciding polynomial dips by this factor there. */
const DEEP_DIP = 100;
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
    const { inTime, freeInitial } = indexes;
    for (const p of [inTime.leading, inTime.leadingOfAdjugate, this.freenessOf(freeInitial)]) {
      for (const mode of spectrum.modesBeside(p)) {
        const root = this.roots.get(mode) ?? spectrum.rootAt(p, mode);
        if (root) this.roots.set(mode, root);
      }
    }
    this.jumps = [...this.roots].flatMap(([mode, z]) => this.jumpAt(mode, z) ?? []).sort((a, b) => a.mode - b.mode);
  }

  warnings(): string[] {
    const { inTime, freeInitial } = this.indexes;
    const beside = [inTime.leading, this.freenessOf(freeInitial)].flatMap((p) => this.spectrum.modesBeside(p));
    const others = [...new Set(beside)].filter((mode) => !this.jumps.some((jump) => jump.mode === mode));
    const warnings = [
      ...this.jumps.map((jump) => this.describe(jump)),
      ...others.flatMap((mode) => this.nearJump(mode) ?? this.nearChange(mode) ?? []),
      ...this.growth(),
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
    const [here, elsewhere] = [free, freeInitial].map((choice) => listOf(namesOf(problem, choice)) || "none");
    const changes = [
      timeIndex !== inTime.index && `the time index jumps from ${inTime.index} to ${timeIndex}`,
      free !== freeInitial && `the free initial values change from ${elsewhere} to ${here}`,
    ];
    return `in mode ${mode} ${changes.filter(Boolean).join(", and ")}`;
  }

  /** How many times smaller p is at a mode than half a mode away, on both sides. */
  private dipOf(p: Polynomial, mode: number): number {
    const sizeAt = (k: number) => this.spectrum.valueAt(p, k).log2();
    return 2 ** (Math.min(sizeAt(mode - 0.5), sizeAt(mode + 0.5)) - sizeAt(mode));
  }

  private nearJump(mode: number): string | undefined {
    const dip = this.dipOf(this.indexes.inTime.leading, mode);
    if (!(dip > DEEP_DIP)) return undefined;
    return `mode ${mode} is near an index jump, and may amplify errors about ${rounded(dip, 1)} times`;
  }

  /** Factors that all choices share do no harm. */
  private nearChange(mode: number): string | undefined {
    const { problem, freeInitial, initialChoices } = this.indexes;
    const dipFor = (choice: Choice) => this.dipOf(this.freenessOf(choice), mode);
    const own = dipFor(freeInitial);
    const dip = own > DEEP_DIP ? own / Math.min(...initialChoices.map(dipFor)) : 1;
    if (!(dip > DEEP_DIP)) return undefined;
    const effect = `and may amplify errors about ${rounded(dip, 1)} times; give those of another choice alone`;
    return `in mode ${mode} the initial values of ${listOf(namesOf(problem, freeInitial))} barely determine the others, ${effect}`;
  }

  private freenessOf(choice: Choice): Polynomial {
    return this.indexes.inTime.freeness(choice, this.indexes.initialChoices[0]);
  }

  private growth(): string[] {
    const { spectrum } = this;
    const { R, inTime, inSpace } = this.indexes;
    // A band of modes that grow without oscillating ends where det K has the least such rate for a root.
    const edges = inSpace.characteristicAt(R.number(this.leastRate));
    const beside = [inTime.leading, edges].flatMap((p) => spectrum.modesBeside(p));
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
    const { inTime } = this.indexes;
    const p = inTime.characteristicAt(this.roots.get(mode) ?? this.spectrum.at(mode));
    return growthRate(inTime.R, p, this.leastRate);
  }

  private get leastRate(): number {
    return Math.log(LARGE_GROWTH) / this.indexes.duration;
  }
}

import type { RunSetup } from "../integrate/method.js";
import { log2ToleranceOf } from "../integrate/tolerance.js";
import { type Vector, widthOf } from "../numeric/arithmetic.js";
import type { Corrector } from "./corrector.js";
import type { Form } from "./form.js";
import type { Judge } from "./judge.js";
import type { Block } from "./stages.js";

/** How a method iterates. */
export interface Policy {
  /** The most corrections. */
  readonly most: number;
  /** The error that it may leave, as a share of the tolerance; and as a share of the first correction. */
  readonly leftOver: number;
  readonly reduction: number;
  /** Corrections whose sizes say nothing of the rate. Above index 1 an error passes from one kind of value to the next. */
  readonly grace: number;
  /** Whether one correction may do, by the rate of earlier steps. What it left of a constraint, no shorter step would undo. */
  readonly trustsOldRate: boolean;
  /** Whether it keeps the Jacobians while their factors serve, and converge. */
  readonly keepsJacobians: boolean;
  /** A fixed step cannot be shortened, so it renews the Jacobians while it is slow, and never gives up early. */
  readonly isPatient: boolean;
}

/** Rates of contraction: one that is worth new Jacobians, one that may be noise, and one that is given up. */
const [SLOW, STALLED, DIVERGING] = [0.25, 0.5, 0.9];
/** For each double's worth of digits. */
const MOST_PATIENT_ITERATIONS = 60;
/** rate / (1 - rate), while no rate is known. */
const UNKNOWN_RATE = 100;
/** Jacobians grow stale, so a rate that is remembered rises until it has to be measured again. */
const AGEING = { factor: 1.2, least: 1e-4 };
/** The share of the tolerance at which a stalled iteration is good enough. */
const HARMLESS = 0.1;
/** log2 of the share of a value below which a stall is suspected to be noise. */
const LOG2_SMALL = -10;

/** The simplified Newton iteration, with the tests of DASSL (Petzold 1982). */
export class Iteration<T> {
  /** How many corrections the last block took. */
  private count = 0;
  private leftPerChange = UNKNOWN_RATE;

  constructor(
    private readonly corrector: Corrector<T>,
    private readonly judge: Judge<T>,
    private readonly policy: Policy,
  ) {}

  /** Whether it has needed most of the corrections that it may make, so that a longer step would likely fail. */
  get isLaboured(): boolean {
    return this.count > 0.6 * this.policy.most;
  }

  /** Solves a block from its prediction. `isWary` says that the last attempt has failed. */
  solve(block: Block<T>, predict: () => void, start: Vector<T>, isWary: boolean): boolean {
    const { keepsJacobians, isPatient } = this.policy;
    predict();
    if (keepsJacobians && !isWary && this.corrector.isFactoredFor(block)) {
      if (this.iterate(block, false, false)) return true;
      predict();
    }
    if (this.iterate(block, true, isWary || this.judge.noise.isNoisy)) return true;
    if (!isPatient) return false;
    // The prediction of a stiff transient is far off.
    predict();
    this.corrector.moveTo(block, start);
    return this.iterate(block, true, true);
  }

  private iterate(block: Block<T>, isFresh: boolean, isWary: boolean): boolean {
    const { corrector } = this;
    const { most, reduction, grace, trustsOldRate, isPatient } = this.policy;
    let { leftOver } = this.policy;
    let [older, old] = [Number.NaN, Number.NaN];
    if (isFresh && !this.renew(block)) return false;
    for (this.count = 1; ; this.count++) {
      const change = corrector.correct(block);
      if (!(change < Infinity)) return false;
      if (this.count === 1) leftOver = Math.min(leftOver, reduction * change);
      if (this.count <= grace) continue;
      // The changes often fall in pairs, so the rate is taken over two of them.
      const ratio = change / old;
      const rate = Math.sqrt(change / older) || ratio;
      const worse = Math.max(rate, ratio);
      if (worse >= 0) this.leftPerChange = worse < DIVERGING ? worse / (1 - worse) : UNKNOWN_RATE;
      else this.leftPerChange = trustsOldRate ? AGEING.factor * this.leftPerChange + AGEING.least : UNKNOWN_RATE;
      if (change === 0 || (this.leftPerChange * change < leftOver && !(worse >= DIVERGING))) return true;
      const isStalled = isFresh && (isPatient ? rate : ratio) > STALLED;
      if (isStalled && (change < HARMLESS || this.isNoise(block, change, isWary))) return true;
      const isHopeless = rate > DIVERGING || (change * rate ** (most + grace - this.count + 1)) / (1 - rate) > leftOver;
      if (this.count >= most + grace || (isHopeless && !isPatient)) return false;
      if (isPatient && ratio > SLOW && !this.renew(block)) return false;
      [older, old] = [old, change];
    }
  }

  /** False if the matrix is singular; or, for a step that can be shortened, if it is too long to be trusted. */
  private renew(block: Block<T>): boolean {
    const { corrector } = this;
    corrector.linearize(block.first + (block.count >> 1));
    this.leftPerChange = UNKNOWN_RATE;
    return corrector.factor(block) && (this.policy.isPatient || !corrector.hasTurned());
  }

  private isNoise(block: Block<T>, change: number, isWary: boolean): boolean {
    const isSuspect = isWary || Math.log2(change) + this.judge.log2Tolerance < LOG2_SMALL;
    return isSuspect && this.corrector.sizeBeyondNoise(block) < 1;
  }
}

/** A method's own policy under error control. A fixed step is solved down to rounding, so that its error is the method's. */
export function policyFor<T>(
  form: Form<T>,
  setup: RunSetup<T>,
  own: Omit<Policy, "grace" | "trustsOldRate" | "isPatient">,
): Policy {
  const A = form.problem.arithmetic;
  const grace = Number(form.index > 1);
  if (setup.fixedStep === undefined) return { ...own, grace, trustsOldRate: form.index === 0, isPatient: false };
  const leftOver = 2 ** Math.max(-1000, A.log2(A.epsilon) - log2ToleranceOf(A, setup));
  return {
    most: MOST_PATIENT_ITERATIONS * widthOf(A),
    leftOver,
    reduction: 1,
    grace,
    trustsOldRate: false,
    keepsJacobians: false,
    isPatient: true,
  };
}

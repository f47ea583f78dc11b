import type { RunSetup } from "../integrate/method.js";
import { type Arithmetic, type Vector, widthOf } from "../numeric/arithmetic.js";
import type { Corrector } from "./corrector.js";
import type { Form } from "./form.js";
import type { Judge } from "./judge.js";
import { type Block, readPoint } from "./stages.js";

/** How a method iterates under error control. */
export interface Policy {
  /** The most corrections. */
  readonly most: number;
  /** The error that it may leave, as a share of the tolerance; and as a share of the first correction. */
  readonly leftOver: number;
  readonly reduction: number;
  /** Whether it keeps the Jacobians while their factors serve, and converge. */
  readonly keepsJacobians: boolean;
}

/** Rates of contraction: one that is worth new Jacobians, one that may be noise, and one that is given up. */
const [SLOW, STALLED, DIVERGING] = [0.25, 0.5, 0.9];
/** For each double's worth of digits. */
const MOST_PATIENT_ITERATIONS = 60;
/** rate / (1 - rate), while no rate is known. */
const UNKNOWN_RATE = 100;
/** Jacobians grow stale, so a rate that is remembered rises until it has to be measured again. */
const AGEING = { factor: 1.1, least: 1e-4 };
/** Shares of the tolerance: one at which a stalled iteration is good enough, and one that needs no reduction. */
const [HARMLESS, NEGLIGIBLE] = [0.1, 1e-3];
/** log2 of a small share of a value. A correction below it leaves the weights as they are, and if it stalls is suspected to be noise. */
const LOG2_SMALL = -10;
const NOISE_SAMPLES = 2;

/**
 * The simplified Newton iteration, with the tests of DASSL (Petzold 1982).
 * Unlike `Newton`, it keeps its factors, stops at the tolerance, and gives up early, since a step can be shortened.
 */
export class Iteration<T> {
  private readonly A: Arithmetic<T>;
  private readonly policy: Policy;
  /** A fixed step cannot be shortened, and its error should be the method's. So it goes on down to rounding, with new Jacobians while it is slow. */
  private readonly isPatient: boolean;
  /** The share of the tolerance that is small. */
  private readonly small: number;
  /** How many corrections the last block took. */
  private count = 0;
  private leftPerChange = UNKNOWN_RATE;

  constructor(
    private readonly form: Form<T>,
    setup: RunSetup<T>,
    private readonly corrector: Corrector<T>,
    private readonly judge: Judge<T>,
    policy: Policy,
  ) {
    const A = form.problem.arithmetic;
    const rounding = 2 ** Math.max(-1000, A.log2(A.epsilon) - judge.log2Tolerance);
    this.A = A;
    this.isPatient = setup.fixedStep !== undefined;
    this.small = 2 ** (LOG2_SMALL - judge.log2Tolerance);
    const most = (this.isPatient ? MOST_PATIENT_ITERATIONS * widthOf(A) : policy.most) + this.grace;
    this.policy = this.isPatient
      ? { most, leftOver: rounding, reduction: 1, keepsJacobians: false }
      : { ...policy, most };
  }

  /** Whether it has needed most of the corrections that it may make, so that a longer step would likely fail. */
  get isLaboured(): boolean {
    return this.count > 0.6 * this.policy.most;
  }

  /** Solves a block from its prediction. `isWary` says that the last attempt has failed. */
  solve(block: Block<T>, predict: (block: Block<T>) => void, start: Vector<T>, isWary: boolean): boolean {
    predict(block);
    if (this.policy.keepsJacobians && !isWary && this.corrector.isFactoredFor(block)) {
      if (this.iterate(block, false, false)) return true;
      predict(block);
    }
    if (this.renew(block) && this.iterate(block, true, isWary || this.judge.noise.isNoisy)) return true;
    if (!this.isPatient) return false;
    // The prediction of a stiff transient is far off.
    predict(block);
    this.corrector.moveTo(block, start);
    return this.renew(block) && this.iterate(block, true, true);
  }

  measureNoise(block: Block<T>): void {
    const { A, corrector, judge } = this;
    const { values, changes, times } = corrector.tables;
    const last = block.first + block.count - 1;
    const stateIn = (table: Vector<T>) =>
      readPoint(table, corrector.count, last, A.vector(this.form.problem.layout.size));
    judge.noise.discardFresh();
    for (let sample = 0; sample < NOISE_SAMPLES; sample++) {
      corrector.respondToJitter(block);
      judge.sampleNoise({ t: times.get(last), state: stateIn(values) }, stateIn(changes), corrector.h, sample === 0);
    }
    judge.weigh(values, last, corrector.count);
  }

  /** Above index 1 an error passes from one kind of value to the next, so the first correction says nothing of the rate. */
  private get grace(): number {
    return Number(this.form.index > 1);
  }

  private iterate(block: Block<T>, isFresh: boolean, isWary: boolean): boolean {
    const { corrector, isPatient, grace } = this;
    const { most, reduction } = this.policy;
    let { leftOver } = this.policy;
    let older = Number.NaN;
    let old = Number.NaN;
    for (this.count = 1; ; this.count++) {
      corrector.correct(block);
      const change = this.sizeOfCorrection(block);
      if (!(change < Infinity)) return false;
      if (this.count === 1) leftOver = Math.min(leftOver, Math.max(NEGLIGIBLE, reduction * change));
      if (this.count <= grace) continue;
      // The changes often fall in pairs, so the rate is taken over two of them.
      const ratio = change / old;
      const rate = Math.sqrt(change / older) || ratio;
      if (this.leftAfter(change, Math.max(rate, ratio)) < leftOver || change === 0) return true;
      const isStalled = isFresh && (isPatient ? rate : ratio) > STALLED;
      if (isStalled && (change < HARMLESS || ((isWary || change < this.small) && this.isNoise(block)))) return true;
      const leftAtLast = (change * rate ** (most - this.count + 1)) / (1 - rate);
      const isHopeless = rate > DIVERGING || leftAtLast > leftOver;
      if (this.count >= most || (isHopeless && !isPatient)) return false;
      if (isPatient && ratio > SLOW && !this.renew(block)) return false;
      older = old;
      old = change;
    }
  }

  /** With no rate yet, that of earlier steps serves. But not for a DAE: what one correction left of a constraint, no shorter step would undo. */
  private leftAfter(change: number, rate: number): number {
    if (rate >= 0) this.leftPerChange = rate < DIVERGING ? rate / (1 - rate) : Infinity;
    else this.leftPerChange = this.form.index > 0 ? UNKNOWN_RATE : AGEING.factor * this.leftPerChange + AGEING.least;
    return this.leftPerChange * change;
  }

  /** The weights follow the values, unless those have hardly moved. */
  private sizeOfCorrection(block: Block<T>): number {
    const { values, changes } = this.corrector.tables;
    const size = this.count > 1 ? this.sizeOf(block, changes) : Infinity;
    if (size < this.small) return size;
    this.judge.weigh(values, block.first + block.count - 1, this.corrector.count);
    return this.sizeOf(block, changes);
  }

  private sizeOf({ first, count }: Block<T>, changes: Vector<T>): number {
    const { corrector } = this;
    return this.judge.shareOfCorrection(changes, first, first + count, corrector.count, corrector.h);
  }

  /** False if the matrix is singular; or, for a step that can be shortened, if it is too long to be trusted. */
  private renew(block: Block<T>): boolean {
    this.leftPerChange = UNKNOWN_RATE;
    return this.corrector.factor(block) && (this.isPatient || !this.corrector.hasTurned());
  }

  private isNoise(block: Block<T>): boolean {
    const last = this.corrector.tables.changes.clone();
    this.measureNoise(block);
    return this.sizeOf(block, last) < 1;
  }
}

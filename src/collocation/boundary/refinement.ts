import type { BoundarySetup } from "../../integrate/method.js";
import { Wakefulness } from "../../integrate/wakefulness.js";
import { roundings } from "../../numeric/arithmetic.js";
import { range } from "../../support/collections.js";
import type { Curve } from "../curve.js";
import { equationsOf } from "../equations.js";
import type { Goal } from "../gauss-newton.js";
import { Judge, type Verdict } from "../judge.js";
import { allowedJump, highest } from "../log-sizes.js";
import { goalFor, type Level, type Scheme, type Solved, solveOn } from "../scheme.js";
import { Breaks, withBreaks } from "./breaks.js";
import { Failures } from "./failures.js";
import type { Statement } from "./statement.js";

/** The levels that a method goes through. */
export interface Ladder<T> {
  readonly first: Level<T>;
  /** Whether the user has chosen that level, so that its error is only measured. */
  readonly isFixed: boolean;
  /** The next level, if there is room for it. Each piece should be cut into so many parts; `isBlind` if the solution gives no hint. */
  next(level: Level<T>, parts: readonly number[], isBlind: boolean): Level<T> | undefined;
}

/** A solution and its check. */
export interface Round<T> {
  readonly coarse: Solved<T>;
  readonly fine: Solved<T>;
  readonly verdict: Verdict;
}

export interface Refined<T> extends Round<T> {
  readonly ending: "met" | "fixed" | "rounding" | "adrift" | "limit" | "pulse";
}

const MOST_ROUNDS = 100;
const MOST_PARTS = 4;
/** How often Newton's method starts again on a finer level; and how many rounds may bring no gain. */
const [MOST_RESTARTS, MOST_IDLE] = [3, 4];
/** In bits: firmness that falls so much with the degree is only the error of the method. */
const FIRMNESS_FALL = 4;
/** In bits: rounding errors of this share may have held a nonlinear problem far from its solution, as they hold a shock. */
const ADRIFT = -14;
/** In bits: an error below this share that no longer falls is put down to rounding. */
const SMALL = -20;
/** In bits: with an error above this share, a solution says little of where the mesh is too coarse. */
const UNRESOLVED = -3;
/** In bits: where residuals are the fault, the pieces whose own are this near to the largest are cut. */
const MISFIT_SPREAD = 12;
/** A piece of high degree has dense nodes, and counts as several cells. */
const [TERMS_OF_ONE_CELL, TERMS_PER_CELL] = [16, 3];
/** A cell may be this many times as wide as the stretch that is known to hold no pulse; a piece need not be narrower than that share. */
const [SAMPLED, LOG2_NARROWEST] = [2.5, -30];

/** Solves a boundary value problem on ever finer levels, until two degrees agree to the tolerance or rounding takes over. */
export class Refinement<T> {
  private readonly judge: Judge<T>;
  private readonly failures: Failures<T>;
  private readonly wakefulness: Wakefulness<T>;
  private readonly breaks: Breaks<T> | undefined;
  private readonly isLinear: boolean;
  private placedBreaks: readonly T[] = [];
  private restarts = 0;
  private readonly parameters: readonly T[];

  constructor(
    private readonly scheme: Scheme<T>,
    private readonly ladder: Ladder<T>,
    private readonly statement: Statement<T>,
    { request: { parameters }, tolerance }: BoundarySetup<T>,
  ) {
    const { problem } = scheme;
    const equations = equationsOf(problem, problem.system.written.residuals);
    this.isLinear = equations.isLinear && statement.isLinear;
    this.judge = new Judge(problem, equations, parameters, tolerance);
    this.failures = new Failures(problem, parameters, statement, this.isLinear);
    this.parameters = parameters;
    this.wakefulness = new Wakefulness(problem);
    this.breaks = problem.system.isPiecewise ? new Breaks(problem, parameters) : undefined;
  }

  run(): Refined<T> {
    const { ladder, failures } = this;
    const progress = new Progress<T>(this.judge.log2Tolerance);
    let round = this.roundOn(ladder.first);
    if (ladder.isFixed) return this.fixed(round);
    for (let count = 1; ; count++) {
      const { excess, misfit, error, noisy } = round.verdict;
      const suspects = this.suspectsIn(round.fine.curve);
      const { best, hasStalled } = progress.note(round, suspects.includes(MOST_PARTS));
      const parts = this.partsFor(round, suspects);
      const isStuck = misfit > Math.max(0, excess);
      if (parts.every((each) => each === 1)) return this.finished(noisy.length > 0 ? best : round);
      if (hasStalled && !isStuck && excess > 0 && isNoise(best.verdict)) return this.finished(best);
      const mayGoOn = count < MOST_ROUNDS && !(hasStalled && isStuck);
      const level = mayGoOn && ladder.next(round.coarse.level, parts, isStuck || error > UNRESOLVED);
      if (!level && isStuck) throw failures.stuck(round.fine.curve);
      if (!level) return { ...round, ending: suspects.includes(MOST_PARTS) ? "pulse" : "limit" };
      round = this.roundOn(level, round.fine);
    }
  }

  /** Solves on a level, with a mesh point on each switch. */
  private roundOn(first: Level<T>, from?: Solved<T>): Round<T> {
    let round = this.solvedPair(first, from);
    for (let count = 0; this.breaks; count++) {
      const level = this.onBreaks(round.coarse.level, this.breaks.along(round.fine.curve));
      if (!level) break;
      if (count === MOST_ROUNDS) throw this.failures.lost(round.fine.curve);
      round = this.solvedPair(level, round.fine);
    }
    return round;
  }

  /** Undefined if the mesh has a point near enough to each. */
  private onBreaks({ times, degree }: Level<T>, breaks: readonly T[]): Level<T> | undefined {
    const A = this.scheme.problem.arithmetic;
    const share = A.max(A.exp2(this.judge.log2Tolerance - 2), roundings(A, 16));
    const gap = A.mul(share, A.abs(A.sub(times[times.length - 1], times[0])));
    if (breaks.every((t) => times.some((point) => !A.less(gap, A.abs(A.sub(t, point)))))) return undefined;
    const level = { times: withBreaks(A, times, this.placedBreaks, breaks, gap), degree };
    this.placedBreaks = breaks;
    return level;
  }

  /** If Newton's method fails, the level may be too coarse to hold the solution. It then starts again on a finer one. */
  private solvedPair(level: Level<T>, from?: Solved<T>): Round<T> {
    const { scheme, statement, ladder, failures } = this;
    const goal = goalFor(this.judge.log2Tolerance, ladder.isFixed);
    const guess = from ?? statement.guessOn(level.times, scheme.guessNodes(level.degree));
    const isSolved = from?.level.times === level.times && from.level.degree === level.degree;
    const coarse = isSolved ? from : this.solvedFromAfar(level, guess, goal);
    if (coarse.status === "undefined" && !from) throw failures.undefinedOn(coarse.curve);
    const higher = { ...level, degree: scheme.higher(level.degree) };
    const fine = coarse.status === "converged" ? this.solvedFromAfar(higher, coarse, goal) : coarse;
    if (fine.isFirm) return { coarse, fine, verdict: this.judge.compare(coarse, fine) };
    const mayRestart = !ladder.isFixed && this.restarts++ < MOST_RESTARTS;
    const finer = mayRestart && ladder.next(level, Array(level.times.length - 1).fill(MOST_PARTS), true);
    if (finer) return this.solvedPair(finer);
    throw fine.status === "converged" ? failures.loose(fine.curve) : failures.lost(fine.curve);
  }

  private solvedFromAfar(level: Level<T>, guess: Curve<T> | Solved<T>, goal: Goal): Solved<T> {
    const { scheme, statement } = this;
    const damped = solveOn(scheme, level, statement, guess, goal);
    const bold =
      damped.status === "lost" && !this.isLinear && solveOn(scheme, level, statement, guess, { ...goal, isBold: true });
    return bold && bold.status === "converged" ? bold : damped;
  }

  /** While a pulse is half seen, the errors say nothing of the other pieces. But a nonlinear one may be the poor curve's own. */
  private partsFor(round: Round<T>, suspects: readonly number[]): readonly number[] {
    if (this.isLinear && suspects.includes(MOST_PARTS)) return suspects;
    return partsByError(round).map((parts, piece) => Math.max(parts, suspects[piece]));
  }

  private suspectsIn(curve: Curve<T>): number[] {
    return range(curve.count).map((piece) => (this.mayHidePulse(curve, piece) ? MOST_PARTS : 1));
  }

  private mayHidePulse(curve: Curve<T>, piece: number): boolean {
    const { wakefulness } = this;
    if (!wakefulness.matters || curve.A.log2(curve.width(piece)) < curve.log2Span + LOG2_NARROWEST) return false;
    const cells = Math.max(1, Math.ceil((curve.terms - TERMS_OF_ONE_CELL) / TERMS_PER_CELL));
    const h = curve.A.toNumber(curve.width(piece)) / cells / SAMPLED;
    return range(cells).some((cell) =>
      [0, 1].some((end) => {
        const jets = curve.jetsAt(curve.timeAt(piece, curve.A.number((cell + end) / cells)), wakefulness.length, piece);
        return wakefulness.reach(this.parameters, jets, end === 0 ? h : -h) < 0.99 * Math.abs(h);
      }),
    );
  }

  private finished(round: Round<T>): Refined<T> {
    this.checkJoints(round);
    const { noisy, errors, sizes } = round.verdict;
    const { system, layout } = this.scheme.problem;
    const isAdrift = (slot: number) => {
      const { unknown, order } = layout.slots[slot];
      return !this.isLinear && order === 0 && system.written.orders[unknown] > 0 && errors[slot] > sizes[slot] + ADRIFT;
    };
    return { ...round, ending: noisy.some(isAdrift) ? "adrift" : noisy.length > 0 ? "rounding" : "met" };
  }

  private fixed(round: Round<T>): Refined<T> {
    const { coarse, fine, verdict } = round;
    const [before, after] = [coarse, fine].map(({ curve }) => this.judge.measure(curve).residual);
    if (verdict.misfit > 0 && after > before - 1 && after > verdict.error) throw this.failures.stuck(fine.curve);
    this.checkJoints(round);
    return { ...round, ending: "fixed" };
  }

  /** An algebraic unknown is solved for on each piece anew, and its equation may have several roots. */
  private checkJoints({ fine: { curve }, verdict: { sizes, error } }: Round<T>): void {
    const { A, times } = curve;
    const most = allowedJump(error);
    for (let piece = 1; piece < curve.count; piece++) {
      const jumps = (slot: number) =>
        A.log2(A.sub(curve.atEnd(piece, slot, 0), curve.atEnd(piece - 1, slot, 1))) > sizes[slot] + most;
      const slot = this.breaks ? undefined : this.judge.slots.find(jumps);
      if (slot !== undefined) throw this.failures.jump(slot, times[piece]);
    }
  }
}

/** Whether an error that no longer falls can be put down to rounding. */
function isNoise({ error, noisy, noise }: Verdict): boolean {
  return error < SMALL || noisy.every((slot) => noise[slot] > -Infinity);
}

/** The error is taken to go with the largest blame, and the blame with a power of the width. */
function partsByError<T>({ coarse, fine, verdict }: Round<T>): number[] {
  const { excess, misfit, misfits } = verdict;
  if (excess <= 0 && misfit <= 0) return misfits.map(() => (fine.firmness < coarse.firmness - FIRMNESS_FALL ? 2 : 1));
  if (misfit > excess) return misfits.map((each) => (each > Math.max(0, misfit - MISFIT_SPREAD) ? MOST_PARTS : 1));
  const blame = verdict.blame();
  const target = highest(blame) - excess - 1;
  return blame.map((each) =>
    Math.min(MOST_PARTS, Math.max(1, Math.ceil(2 ** ((each - target) / coarse.level.degree)))),
  );
}

/** Remembers the best round, and sees when later ones bring nothing. */
class Progress<T> {
  private best: Round<T> | undefined;
  private idle = 0;

  constructor(private readonly log2Tolerance: number) {}

  /** A curve that may have missed a pulse is no yardstick for later ones. */
  note(round: Round<T>, isSuspect: boolean): { best: Round<T>; hasStalled: boolean } {
    const shortfall = (each: Round<T>) => shortfallOf(each, this.log2Tolerance);
    const best = this.best && shortfall(this.best) < shortfall(round) + 1 ? this.best : round;
    this.idle = best === round || isSuspect ? 0 : this.idle + 1;
    this.best = isSuspect ? undefined : best;
    return { best, hasStalled: this.idle >= MOST_IDLE };
  }
}

/** log2 of the error, or of the residual if that is the greater fault. */
function shortfallOf<T>({ verdict: { error, misfit, excess } }: Round<T>, log2Tolerance: number): number {
  return misfit > Math.max(excess, 0) ? misfit + log2Tolerance : error;
}

import type { Point } from "../ad/evaluate.js";
import type { Variable } from "../ad/expr.js";
import { variablesOf } from "../ad/traverse.js";
import { type Arithmetic, maxNorm, type Vector } from "../numeric/arithmetic.js";
import { randomStream } from "../numeric/jitter.js";
import { isClearlyNearer, slideToNearest } from "../numeric/nearest-point.js";
import { type Iterate, type Linearize, moved } from "../numeric/newton.js";
import { Linearization } from "./linearization.js";
import type { Condition, StartPlan, Subsystem } from "./start-plan.js";

/** Held values that meet a condition this closely are polished instead of refused. */
const AGREEMENT = 1e-8;
/** Relative moves away from a guess at which Newton's method is stuck, as at y = 0 for y² = 1. */
const NUDGES = [0.1, 1];
/** Solutions that differ by this share of their size are not the same one. */
const DISTINCT = 1e-4;
const RIDGE_PROBE = 1e-3;

/** The conditions of a subsystem that could not be met. */
export interface Shortfall<T> {
  readonly subsystem: Subsystem<T>;
  readonly unmet: readonly Condition[];
  /** The closest that the search came. */
  readonly values: Vector<T>;
}

/** Moves guesses, as little as it can, until they meet the conditions of a plan. */
export class StartSearch<T> {
  readonly values: Vector<T>;
  readonly point: Point<T>;
  /** Groups of slots for which the guesses left a choice between solutions. */
  readonly ambiguous: (readonly number[])[] = [];
  private needsPolish = false;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly plan: StartPlan<T>,
    /** The held values and the guesses. */
    private readonly given: Vector<T>,
    t: T,
    parameters: readonly T[],
  ) {
    this.values = given.clone();
    this.point = plan.layout.point(t, parameters, this.values);
  }

  run(): Shortfall<T> | undefined {
    const { plan } = this;
    for (const stage of plan.stages) {
      const shortfall = this.solveAll(plan.solving(stage, stage), true);
      if (shortfall && !this.solveWithEarlierStages(stage)) return shortfall;
    }
    if (!this.needsPolish) return undefined;
    return this.solveAll(
      plan.stages.flatMap((stage) => plan.polishing(stage)),
      false,
    );
  }

  /** A value held at a later stage, such as x' = 0 for a steady start, can settle what an earlier stage left free. */
  private solveWithEarlierStages(stage: number): boolean {
    const { plan } = this;
    const hasRoom = plan.stages.some((earlier) => earlier < stage && plan.freeSlots(earlier).length > 0);
    return hasRoom && !this.solveAll(plan.solving(plan.stages[0], stage), true);
  }

  private solveAll(subsystems: readonly Subsystem<T>[], seeksGuesses: boolean): Shortfall<T> | undefined {
    for (const subsystem of subsystems) {
      const best = this.solve(subsystem, seeksGuesses);
      const unmet = subsystem.newton.unmet(best);
      if (unmet.length === 0) continue;
      const { conditions } = subsystem;
      const refused = unmet.filter((i) => !(seeksGuesses && this.agrees(conditions[i], best, i)));
      if (refused.length > 0)
        return { subsystem, unmet: refused.map((i) => conditions[i]), values: this.values.clone() };
      this.needsPolish = true;
    }
    return undefined;
  }

  private solve(subsystem: Subsystem<T>, seeksGuesses: boolean): Iterate<T> {
    const { A, values } = this;
    const { slots, conditions, linearization, newton } = subsystem;
    const place = (x: readonly T[]) => {
      for (let j = 0; j < slots.length; j++) values.set(slots[j], x[j]);
    };
    const linearize = (x: readonly T[]) => {
      place(x);
      return { x, ...linearization.at(A, this.point) };
    };
    const start = slots.map((slot) => values.get(slot));
    let best = newton.solve(linearize, start);
    if (slots.length > 0 && !this.isNearlySolved(subsystem, best)) best = this.retry(subsystem, linearize, start, best);
    if (seeksGuesses && slots.length > conditions.length && newton.unmet(best).length === 0) {
      best = this.nearest(subsystem, linearize, best);
    }
    place(best.x);
    return best;
  }

  /** From one solution to that nearest the guesses. */
  private nearest({ slots, newton }: Subsystem<T>, linearize: Linearize<T>, solution: Iterate<T>): Iterate<T> {
    const { A } = this;
    const guesses = slots.map((slot) => this.given.get(slot));
    if (A.isZero(maxNorm(A, moved(A, solution.x, -1, guesses)))) return solution;
    const best = slideToNearest(newton, linearize, solution, guesses);
    // A symmetric guess can leave the search on a ridge of the distance, with a nearer point to either side.
    const aside = newton.solve(linearize, nudged(A, best.x, RIDGE_PROBE));
    if (newton.unmet(aside).length > 0 || !isClearlyNearer(newton, aside, best, guesses)) return best;
    this.ambiguous.push(slots);
    return slideToNearest(newton, linearize, aside, guesses);
  }

  /** Tries again from either side of the guesses, and notes if the two sides lead to different solutions. */
  private retry(subsystem: Subsystem<T>, linearize: Linearize<T>, start: readonly T[], stuck: Iterate<T>): Iterate<T> {
    const { A } = this;
    let best = stuck;
    for (const nudge of NUDGES) {
      const tries = [nudge, -nudge].map((share) => subsystem.newton.solve(linearize, nudged(A, start, share)));
      const [found, other] = tries.filter((point) => this.isNearlySolved(subsystem, point));
      const gap = other ? maxNorm(A, moved(A, found.x, -1, other.x)) : A.zero;
      if (other && A.less(A.mul(A.number(DISTINCT), maxNorm(A, found.x)), gap)) this.ambiguous.push(subsystem.slots);
      if (found) return found;
      if (!A.isFinite(maxNorm(A, best.residuals))) best = tries[0];
    }
    return best;
  }

  private isNearlySolved({ newton }: Subsystem<T>, point: Iterate<T>): boolean {
    return newton.unmet(point).every((i) => this.isClose(point, i));
  }

  private isClose({ residuals, magnitudes }: Iterate<T>, i: number): boolean {
    const { A } = this;
    return A.less(A.abs(residuals[i]), A.mul(A.number(AGREEMENT), magnitudes[i]));
  }

  /**
   * A residual is judged against its terms. Those may all be tiny, as in 2 x x' + 2 y y' with x = 6e-17 and y' = 0; so
   * it is also judged against its smallest term, with the values that pass for 0 taken at the size of the others.
   */
  private agrees({ residual }: Condition, best: Iterate<T>, i: number): boolean {
    if (this.isClose(best, i)) return true;
    const { A, point } = this;
    const leaves = variablesOf([residual]);
    const variables = leaves.flatMap(({ variable }) => variable ?? []);
    const largest = maxNorm(A, variables.map(point.variable));
    const unit = A.less(largest, A.one) ? largest : A.one;
    const share = A.number(AGREEMENT);
    const sized = (x: Variable) => (A.less(A.abs(point.variable(x)), A.mul(share, unit)) ? unit : point.variable(x));
    const { jacobian } = new Linearization([residual], leaves).at(A, { ...point, variable: sized });
    const bounds = jacobian.map((slope, j) => A.mul(share, A.abs(A.mul(slope, sized(variables[j])))));
    return bounds.length > 0 && bounds.every((bound) => A.less(A.abs(best.residuals[i]), bound));
  }
}

/** Each value moved by a different share, near `nudge`, of 1 plus its size. */
function nudged<T>(A: Arithmetic<T>, values: readonly T[], nudge: number): T[] {
  const random = randomStream();
  return values.map((value) => A.add(value, A.mul(A.add(A.one, A.abs(value)), A.number(nudge * (1 + random() / 2)))));
}

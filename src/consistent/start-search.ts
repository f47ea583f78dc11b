import type { Point } from "../ad/evaluate.js";
import type { Variable } from "../ad/expr.js";
import { variablesOf } from "../ad/traverse.js";
import { type Arithmetic, lesser, maxNorm, type Vector } from "../numeric/arithmetic.js";
import { isClearlyNearer, leadsNearer, slideToNearest } from "../numeric/nearest-point.js";
import { AGREEMENT, type Iterate, isClose, type Linearize, moved } from "../numeric/newton.js";
import { nudged } from "../numeric/scatter.js";
import { Linearization } from "./linearization.js";
import { type Aim, RootSearch } from "./root-search.js";
import type { Condition, StartPlan, Subsystem } from "./start-plan.js";
import { joinedWithSources } from "./subsystems.js";

const RIDGE_PROBE = 1e-3;
/** A value may take on this share of the others by rounding alone. */
const TRACE = 1e-13;

/** The conditions of a subsystem that could not be met. */
export interface Shortfall<T> {
  readonly subsystem: Subsystem<T>;
  readonly unmet: readonly Condition[];
  /** The closest that the search came; or where it began, if it ended where the equations are flat. */
  readonly values: Vector<T>;
}

/** Moves guesses, as little as it can, until they meet the conditions of a plan. */
export class StartSearch<T> {
  readonly values: Vector<T>;
  readonly point: Point<T>;
  /** Groups of slots for which the guesses left a choice between solutions. */
  readonly ambiguous: (readonly number[])[] = [];
  /** The slots that had to leave their guesses, in subsystems that leave a choice of how. */
  readonly strayed = new Set<number>();
  private needsPolish = false;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly plan: StartPlan<T>,
    /** The held values and the guesses. */
    private readonly given: Vector<T>,
    t: T,
    parameters: readonly T[],
    /** Whether to stop at the first solution, however far that is from the guesses. */
    private readonly isRough = false,
  ) {
    this.values = given.clone();
    this.point = plan.layout.point(t, parameters, this.values);
  }

  run(): Shortfall<T> | undefined {
    const { plan } = this;
    for (const stage of plan.stages) {
      const shortfall = this.solveStage(stage);
      if (shortfall) return shortfall;
    }
    if (!this.needsPolish) return undefined;
    return this.solveAll(
      plan.stages.flatMap((stage) => plan.polishing(stage)),
      "polish",
    );
  }

  /** Searches near the guesses before it searches widely, and keeps the earlier stages as they are if it can. */
  private solveStage(stage: number): Shortfall<T> | undefined {
    const { plan, ambiguous } = this;
    const subsystems = plan.solving(stage, stage);
    const earlierChoices = ambiguous.length;
    const shortfall = this.solveAll(subsystems, "near");
    if (!shortfall) return undefined;
    // A value held at a later stage, such as x' = 0 for a steady start, can settle what an earlier stage left free.
    const hasRoom = plan.stages.some((earlier) => earlier < stage && plan.freeSlots(earlier).length > 0);
    if (hasRoom && !this.solveAll(plan.solving(plan.stages[0], stage), "near")) return undefined;
    if (!hasRoom && shortfall.subsystem.slots.length === 0) return shortfall;
    const startOver = () => {
      this.values.assign(shortfall.values);
      for (const { slots } of subsystems) this.restoreGuesses(slots);
      ambiguous.splice(earlierChoices);
    };
    startOver();
    if (!this.solveAll(subsystems, "wide")) return undefined;
    startOver();
    return this.solveJointly(plan.solving(plan.stages[0], stage)) ? undefined : shortfall;
  }

  /** A subsystem may have no solution only because an earlier one took the wrong root, such as c < 0 before log c. */
  private solveJointly(subsystems: readonly Subsystem<T>[]): boolean {
    const tried = new Set<Subsystem<T>>();
    for (;;) {
      const failed = this.solveAll(subsystems, "near")?.subsystem;
      if (!failed || tried.has(failed)) return !failed;
      tried.add(failed);
      const joined = joinedWithSources(this.plan, subsystems.slice(0, subsystems.indexOf(failed)), failed);
      this.restoreGuesses(joined.slots);
      if (this.solveAll([joined], "wide")) return false;
    }
  }

  /** Takes back what was found for some slots, and the choices made on the way. */
  private restoreGuesses(slots: readonly number[]): void {
    for (const slot of slots) this.values.set(slot, this.given.get(slot));
    const standing = this.ambiguous.filter((group) => !group.some((slot) => slots.includes(slot)));
    this.ambiguous.splice(0, this.ambiguous.length, ...standing);
  }

  private solveAll(subsystems: readonly Subsystem<T>[], aim: Aim): Shortfall<T> | undefined {
    for (const subsystem of subsystems) {
      const best = this.solve(subsystem, aim);
      const unmet = subsystem.newton.unmet(best);
      if (unmet.length === 0) continue;
      const { conditions } = subsystem;
      const refused = unmet.filter((i) => !(aim !== "polish" && this.agrees(conditions[i], best, i)));
      if (refused.length > 0)
        return { subsystem, unmet: refused.map((i) => conditions[i]), values: this.values.clone() };
      this.needsPolish = true;
    }
    return undefined;
  }

  private solve(subsystem: Subsystem<T>, aim: Aim): Iterate<T> {
    const { A, values } = this;
    const { slots, conditions, linearization, newton } = subsystem;
    const place = (x: readonly T[]) => {
      for (let j = 0; j < slots.length; j++) values.set(slots[j], x[j]);
    };
    const linearize = (x: readonly T[]) => {
      place(x);
      const { residuals, jacobian, magnitudes } = linearization.at(A, this.point);
      return { x, residuals, jacobian, magnitudes };
    };
    const start = slots.map((slot) => values.get(slot));
    const search = new RootSearch(A, this.plan, subsystem, this.point, linearize, start);
    let best = search.run(aim);
    if (search.isAmbiguous) this.ambiguous.push(slots);
    if (aim !== "polish" && !this.isRough && slots.length > conditions.length && newton.unmet(best).length === 0) {
      best = this.nearest(subsystem, linearize, best);
    }
    place(best.x);
    if (aim !== "polish") this.noteStrays(subsystem);
    return best;
  }

  private noteStrays({ slots, conditions }: Subsystem<T>): void {
    const { A, values, given } = this;
    const counted = slots.filter((slot) => this.plan.counts(slot));
    const sizeOf = (some: readonly number[]) =>
      maxNorm(
        A,
        some.map((slot) => values.get(slot)),
      );
    const least = A.add(A.mul(A.number(AGREEMENT), sizeOf(counted)), A.mul(A.number(TRACE), sizeOf(slots)));
    for (const slot of counted) {
      const hasMoved = A.less(least, A.abs(A.sub(values.get(slot), given.get(slot))));
      if (hasMoved && slots.length > conditions.length) this.strayed.add(slot);
      else this.strayed.delete(slot);
    }
  }

  /** From one solution to that nearest the guesses. */
  private nearest({ slots, newton }: Subsystem<T>, linearize: Linearize<T>, solution: Iterate<T>): Iterate<T> {
    const { A } = this;
    const guesses = slots.map((slot) => this.given.get(slot));
    if (A.isZero(maxNorm(A, moved(A, solution.x, -1, guesses)))) return solution;
    const best = slideToNearest(newton, linearize, solution, guesses);
    // Guesses outside a function's domain draw the slide to its edge, from where no run could start.
    const wanted = best.x.map((value, j) => (newton.shape.counts[j] ? guesses[j] : value));
    if (!A.isFinite(maxNorm(A, linearize(wanted).residuals)) && leadsNearer(newton, best, guesses)) {
      this.ambiguous.push(slots.filter((_, j) => newton.shape.counts[j]));
      return solution;
    }
    // A symmetric guess can leave the search on a ridge of the distance, with a nearer point to either side.
    const aside = newton.solve(linearize, nudged(A, best.x, RIDGE_PROBE));
    if (newton.unmet(aside).length > 0 || !isClearlyNearer(newton, aside, best, guesses)) return best;
    this.ambiguous.push(slots);
    return slideToNearest(newton, linearize, aside, guesses);
  }

  /**
   * A residual is judged against its terms. Those may all be tiny, as in 2 x x' + 2 y y' with x = 6e-17 and y' = 0; so
   * it is also judged against its smallest term, with the values that pass for 0 taken at the size of the others.
   */
  private agrees({ residual }: Condition, best: Iterate<T>, i: number): boolean {
    const { A, point } = this;
    if (isClose(A, best, i)) return true;
    const leaves = variablesOf([residual]);
    const variables = leaves.flatMap(({ variable }) => variable ?? []);
    const largest = maxNorm(A, variables.map(point.variable));
    const unit = lesser(A, A.one, largest);
    const share = A.number(AGREEMENT);
    const sized = (x: Variable) => (A.less(A.abs(point.variable(x)), A.mul(share, unit)) ? unit : point.variable(x));
    const { jacobian } = new Linearization([residual], leaves).at(A, { ...point, variable: sized });
    const bounds = jacobian.map((slope, j) => A.mul(share, A.abs(A.mul(slope, sized(variables[j])))));
    return bounds.length > 0 && bounds.every((bound) => A.less(A.abs(best.residuals[i]), bound));
  }
}

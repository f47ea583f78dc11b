import { type Point, parameterPoint, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { variablesOf } from "../ad/traverse.js";
import type { StateLayout } from "../kernel/state-layout.js";
import type { Equation } from "../model/model.js";
import { type Arithmetic, briefly, roundings, type Vector, vectorOf } from "../numeric/arithmetic.js";
import type { System } from "../structural/system.js";
import { cachedRecent, largest, lazy, range } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { listOf, rounded } from "../support/wording.js";
import type { Kick } from "./impulses.js";
import { Jets } from "./jets.js";
import { Regularity } from "./regularity.js";
import { Resumption, withHeld } from "./resumption.js";
import { startError } from "./start-error.js";
import { StartPlan } from "./start-plan.js";
import { StartSearch } from "./start-search.js";

/** Where and with what a run starts. `init` and `guess` take the place of what the model says of those values. */
export interface StartRequest<T> {
  readonly t: T;
  readonly parameters: readonly T[];
  readonly init: ReadonlyMap<Expr, T>;
  readonly guess: ReadonlyMap<Expr, T>;
  /** From the start to the end of the run; 1 if it has no length. It gives a direction, and a scale of time. */
  readonly span: number;
  /** Where to begin the search, if not at the guesses. It still ends as near to them as it can. */
  readonly near?: Point<T>;
  /** After a switch or an event, the values just before. They take the place of all that the model says of its start. */
  readonly before?: Point<T>;
  /** Whether any consistent point will do. */
  readonly isRough?: boolean;
}

/** What a start must meet: the values that are held, and the other `init` lines. */
export interface Conditions<T> {
  readonly held: ReadonlyMap<Expr, T>;
  readonly others: readonly Equation[];
}

export const log2SpanOf = ({ span }: { readonly span: number }) => Math.log2(Math.abs(span));

/** How a value at the start came about. "default" is a free value with no guess, which was kept near 0. */
export type Origin = "init" | "guess" | "default" | "equations";

export interface ConsistentStart<T> {
  readonly state: Vector<T>;
  /** What a search has found, if that is less than the state: it may leave highest derivatives at their guesses. */
  readonly shown?: Vector<T>;
  readonly warnings: readonly string[];
  /** All derivatives that the search has found, which can be more than the state holds. Any others count as 0. */
  readonly point: Point<T>;
  /** The slots that are only as near to their guesses as they can be. Meaningful for those with a free origin. */
  readonly strayed: readonly number[];
  /** Present if values have jumped at a switch or an event. */
  readonly kick?: Kick<T>;
  jets(): Jets<T>;
  origins(): Origin[];
}

export const NOT_NEAREST = "the start is consistent, but may not be the nearest to the guesses; hold more values";

/** A move of a held value is worth a warning at this many roundings, which is 1e-7 in doubles. */
const VISIBLE = 4.5e8;
/** Each set of values that a run or an event holds has a plan of its own. */
const MOST_PLANS = 32;

/** Finds states that meet a system's equations and hidden constraints. */
export class Starter<T> {
  readonly regularity: Regularity<T>;
  /** The unknowns that the model holds, then those that it guesses; and their values. */
  private readonly held: Expr[] = [];
  private readonly values: Tape;
  private readonly parts: Tape;
  private readonly otherInits: Equation[] = [];
  private readonly plans = new Map<string, StartPlan<T>>();
  private readonly resumption = lazy(() => new Resumption(this.A, this.system));

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: System,
    private readonly layout: StateLayout,
  ) {
    const held = new Map<Expr, Expr>();
    for (const init of system.inits) {
      const isPlain = init.left.variable && !held.has(init.left) && variablesOf([init.right]).length === 0;
      if (isPlain) held.set(init.left, init.right);
      else this.otherInits.push(init);
    }
    this.held = [...held.keys()];
    this.values = new Tape([...held.values(), ...system.guesses.map(({ value }) => value)]);
    this.parts = new Tape(system.parts.map(({ value }) => value));
    this.regularity = new Regularity(A, system);
  }

  /** Parts are solved for before the model's own unknowns. Any freedom that is left must then go to the guesses for those. */
  start(request: StartRequest<T>): ConsistentStart<T> {
    const staged = this.search(request, false);
    const isFree = () => staged.origins().some((origin) => origin === "guess" || origin === "default");
    if (this.system.parts.length === 0 || !isFree()) return staged;
    const joint = attempt(() => this.search({ ...request, near: staged.point }, true));
    if (!(joint instanceof DaeError))
      return joint.warnings.length > 0 ? joint : { ...joint, warnings: staged.warnings };
    return { ...staged, warnings: [...staged.warnings, NOT_NEAREST] };
  }

  private search(request: StartRequest<T>, isJoint: boolean): ConsistentStart<T> {
    const { A, layout } = this;
    const { t, parameters } = request;
    const resumed = request.before && this.resumption().from({ ...request.before, parameters }, request.init);
    const { held, guessed } = resumed ?? this.givenValues(request, !isJoint);
    const near = request.near ?? resumed?.point;
    const plan = this.planFor(held, guessed, request, isJoint);
    const given = A.vector(plan.layout.size);
    for (const [leaf, value] of new Map([...guessed, ...held])) {
      if (!A.isFinite(value)) throw new DaeError("invalid-model", `the start of ${leaf} is not a finite number`);
      if (plan.slotOf(leaf) >= 0) given.set(plan.slotOf(leaf), value);
    }
    const search = new StartSearch(A, plan, given, t, parameters, request.isRough ?? resumed?.isRough);
    if (near) this.moveSearch(search, plan, near);
    const shortfall = search.run();
    if (shortfall) {
      const lastTried = plan.layout.point(t, parameters, shortfall.values);
      throw this.regularity.errorAround(lastTried) ?? startError(A, plan, shortfall, request);
    }
    const singular = this.regularity.errorAt(search.point);
    if (singular) throw singular;
    const slots = layout.slots.map(({ unknown, order }) => plan.layout.slotOf(unknown, order));
    const state = slots.map((slot) => search.values.get(slot));
    return {
      state: vectorOf(A, state),
      warnings: [
        ...this.warningsOf(plan, search),
        ...this.movedWarnings(plan, given, search.values),
        ...(resumed?.warnings(search.strayed.size > 0) ?? []),
      ],
      kick: resumed?.kick,
      strayed: range(slots.length).filter((slot) => search.strayed.has(slots[slot])),
      point: {
        ...search.point,
        variable: (x) => (x.order > plan.layout.orders[x.index] ? A.zero : search.point.variable(x)),
      },
      jets: () =>
        new Jets(A, layout.orders.length, largest(plan.layout.orders) + 1).readState(plan.layout, t, search.values),
      origins: () => originsOf(plan, slots),
    };
  }

  /** The given values alone, with 0 for the rest. */
  guessedPoint(request: StartRequest<T>): Point<T> {
    if (request.before) return withHeld({ ...request.before, parameters: request.parameters }, request.init);
    const { held, guessed } = this.givenValues(request);
    return pointOf(this.A, request, [...guessed, ...held]);
  }

  conditions(request: StartRequest<T>): Conditions<T> {
    return { held: this.givenValues(request).held, others: this.otherInits };
  }

  private moveSearch({ values }: StartSearch<T>, plan: StartPlan<T>, near: Point<T>): void {
    const { held, guessed } = plan;
    for (const [slot, { variable }] of plan.unknownsAt(range(values.length)).entries()) {
      const value = variable ? near.variable(variable) : this.A.zero;
      if (!held.has(slot) && !(guessed.has(slot) && this.A.isZero(value))) values.set(slot, value);
    }
  }

  private warningsOf({ layout }: StartPlan<T>, { ambiguous, values }: StartSearch<T>): string[] {
    const chosen = [...new Set(ambiguous.flat())].map(
      (slot) => `${layout.nameOf(slot)} = ${rounded(this.A.toNumber(values.get(slot)), 6)}`,
    );
    return chosen.length === 0
      ? []
      : [`the guesses fit more than one start; took ${listOf(chosen)}. Give a guess to choose`];
  }

  /** Held values are polished to meet the constraints. Beside far larger values, that can move them visibly. */
  private movedWarnings({ layout, held }: StartPlan<T>, given: Vector<T>, found: Vector<T>): string[] {
    const { A } = this;
    const moves = [...held].flatMap((slot) => {
      const [from, move] = [given.get(slot), A.sub(found.get(slot), given.get(slot))];
      return A.less(A.mul(roundings(A, VISIBLE), A.max(A.one, A.abs(from))), A.abs(move))
        ? [`${layout.nameOf(slot)} from ${A.toNumber(from)} by ${briefly(A, move, 6)}`]
        : [];
    });
    return moves.length === 0 ? [] : [`held values were moved to meet the constraints: ${listOf(moves)}`];
  }

  private givenValues(request: StartRequest<T>, guessesParts = true) {
    const { init, guess } = request;
    const [{ A }, { parts }] = [this, this.system];
    const values = this.values.evaluate(A, pointOf(A, request));
    const held = new Map(this.held.map((leaf, i) => [leaf, values[i]]));
    const guessed = new Map(this.system.guesses.map(({ target }, i) => [target, values[this.held.length + i]]));
    for (const [leaf, value] of guess) {
      held.delete(leaf);
      guessed.set(leaf, value);
    }
    for (const [leaf, value] of init) held.set(leaf, value);
    if (!guessesParts || parts.length === 0) return { held, guessed };
    // A part is guessed to be what the given values make it.
    const given = pointOf(A, request, [...guessed, ...held]);
    for (const [k, value] of this.parts.evaluate(A, given).entries())
      if (!held.has(parts[k].target)) guessed.set(parts[k].target, A.isFinite(value) ? value : A.zero);
    return { held, guessed };
  }

  private planFor(
    held: Map<Expr, T>,
    guessed: Map<Expr, T>,
    { init, guess, before }: StartRequest<T>,
    isJoint: boolean,
  ): StartPlan<T> {
    const key = `${isJoint} ${before !== undefined} ${[...init.keys()]} ${[...guess.keys()]}`;
    return cachedRecent(this.plans, MOST_PLANS, key, () => {
      const givens = {
        held: [...held.keys()],
        guessed: [...guessed.keys()],
        inits: before ? [] : this.otherInits,
        isJoint,
      };
      return new StartPlan(this.A, this.system, this.layout, givens);
    });
  }
}

/** Given values, and 0 for the rest. Later ones take the place of earlier ones. */
function pointOf<T>(A: Arithmetic<T>, { t, parameters }: StartRequest<T>, given: readonly [Expr, T][] = []): Point<T> {
  return withHeld({ ...parameterPoint(A, parameters), time: t }, new Map(given));
}

function originsOf<T>(plan: StartPlan<T>, slots: readonly number[]): Origin[] {
  const free = new Set(plan.stages.flatMap((stage) => plan.freeSlots(stage)));
  return slots.map((slot) => {
    if (plan.held.has(slot)) return "init";
    if (!free.has(slot) || !plan.counts(slot)) return "equations";
    return plan.guessed.has(slot) ? "guess" : "default";
  });
}

import type { Expr } from "../../ad/expr.js";
import { chatterError } from "../../consistent/branch-in-force.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { roundings, signOf } from "../../numeric/arithmetic.js";
import { keyOfThreshold } from "../../structural/branches.js";
import type { System } from "../../structural/system.js";
import { DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import type { Crossing } from "./crossing.js";
import type { Standing } from "./restart.js";

/** Firings of one event that follow within this many units in the last place of t have accumulated. */
const CROWDED_ULPS = 1024;
/** How often each event may fire at one instant, and each guard switch with no time in between. */
const [MOST_FIRINGS, MOST_IDLE_SWITCHES] = [100, 8];

/** Notices where events accumulate or a switch chatters. Each check throws if they do. */
export class Crowding<T> {
  private readonly lastFired = new Map<number, T>();
  /** The side to which each value has last crossed. */
  private readonly lastSides = new Map<Expr, number>();
  private lastSwitch: T | undefined;
  private idleSwitches = 0;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: System,
  ) {}

  note(crossings: readonly Crossing<T>[]): void {
    for (const { guard, side } of crossings) this.lastSides.set(guard.value, side);
  }

  /** Before an event assigns values. `count` events have fired at this instant. */
  checkFiring(index: number, t: T, crossings: readonly Crossing<T>[], count: number): void {
    const last = this.lastFired.get(index);
    this.lastFired.set(index, t);
    if (last === undefined) return;
    const isRepeat = ({ isAtOnce, guard, side }: Crossing<T>) => isAtOnce && this.lastSides.get(guard.value) === side;
    const isSameInstant = this.A.isZero(this.A.sub(t, last));
    const isCrowded = isSameInstant ? count > MOST_FIRINGS * this.system.events.length : this.isClose(t, last);
    if (isCrowded || (crossings.length > 0 && crossings.every(isRepeat)))
      throw this.accumulationError(index, t, "fires again sooner than the rounding of t can tell");
  }

  /** After it: it must not have halted a guard that goes on across all the same, as when a ball no longer bounces. */
  checkRelief(index: number, before: Standing<T>, after: Standing<T>, crossings: readonly Crossing<T>[]): void {
    const isPressedOn = ({ guard, side }: Crossing<T>) => {
      const now = after.branch.guards.find((each) => keyOfThreshold(each) === keyOfThreshold(guard));
      if (now?.band === undefined || now.side !== side) return false;
      const [old, rate] = [before, after].map(
        ({ moment }) => side * signOf(this.A, moment.rateOf(guard.value, moment.parameters)),
      );
      return old > 0 && rate <= 0;
    };
    if (after.branch.truths[index] && crossings.some(isPressedOn))
      throw this.accumulationError(index, before.moment.node.t, "no longer takes the solution away from its condition");
  }

  checkSwitch(crossings: readonly Crossing<T>[], guardCount: number): void {
    const [{ t, guard }] = crossings;
    const isCrowded = this.lastSwitch !== undefined && this.isClose(t, this.lastSwitch);
    this.idleSwitches = isCrowded || crossings.every(({ isAtOnce }) => isAtOnce) ? this.idleSwitches + 1 : 0;
    this.lastSwitch = t;
    if (this.idleSwitches > MOST_IDLE_SWITCHES * guardCount)
      throw chatterError(guard, this.A.toNumber(t), "it switches again sooner than the rounding of t can tell");
  }

  private isClose(t: T, earlier: T): boolean {
    const { A } = this;
    return !A.less(A.mul(roundings(A, CROWDED_ULPS), A.abs(t)), A.abs(A.sub(t, earlier)));
  }

  private accumulationError(index: number, time: T, cause: string): DaeError {
    const [{ name }, t] = [this.system.events[index], this.A.toNumber(time)];
    const message =
      `events accumulate at t = ${rounded(t, 13)}: ${name} ${cause}. ` +
      "If something comes to rest there, let an event switch to equations for that";
    return new DaeError("events-accumulate", message, { equations: [name], t });
  }
}

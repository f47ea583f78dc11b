import type { Expr } from "../../ad/expr.js";
import { Arrival } from "../../consistent/arrival.js";
import { chatterError } from "../../consistent/branch-in-force.js";
import type { Moment } from "../../consistent/moment.js";
import { type Choice, chooseBranch, positionAt } from "../../consistent/sides.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { type Guard, haveSameEquations, keyOfThreshold } from "../../structural/branches.js";
import type { System } from "../../structural/system.js";
import { range } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import type { Crossing } from "./crossing.js";
import { doubtOfDrifts, driftsAt } from "./drift.js";
import { doubtOfImpulse } from "./lost-impulse.js";
import type { Restarter, Standing } from "./restart.js";

/** Firings of one event that follow within this many units in the last place of t have accumulated. */
const CROWDED_ULPS = 1024;
/** How often each event may fire at one instant, and each guard switch with no time in between. */
const [MOST_FIRINGS, MOST_IDLE_SWITCHES] = [100, 8];

export interface Firing<T> {
  readonly index: number;
  readonly before: Moment<T>;
  readonly after: Moment<T>;
  /** The derivative of its time in each direction of the sensitivities. */
  readonly drifts: readonly T[];
}

/** What happens at one instant of a run: events fire in turn, and the equations take their new branches. */
export class Transitions<T> {
  /** Those that the driver has not yet taken. */
  readonly firings: Firing<T>[] = [];
  /** Whether an event has ended the run. */
  hasStopped = false;
  private readonly lastFired = new Map<number, T>();
  /** The side to which each value has last crossed. */
  private readonly lastSides = new Map<Expr, number>();
  private lastSwitch: T | undefined;
  private idleSwitches = 0;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: System,
    private readonly restarter: Restarter<T>,
  ) {}

  /** A condition that is false at the start and true just after it fires there. */
  atStart(here: Standing<T>): Standing<T> {
    const { truths } = here.branch;
    const isOnSwitch = truths.includes(true) && here.branch.guards.some(({ band }) => band > 0);
    return isOnSwitch ? this.fire(here, turnedTrue([this.truthsAt(here.moment, []), truths]), [], []) : here;
  }

  /** One that turns true just as the run ends, such as t >= 10, fires too. */
  atEnd(here: Standing<T>): Standing<T> {
    const { truths, guards } = here.branch;
    const due = turnedTrue([truths, this.truthsAt(here.moment, guards)]);
    return this.fire(here, due, [], []);
  }

  /** The moment in the result is the same one unless the run must start again from it. Throws if it cannot go on. */
  cross({ moment, branch }: Standing<T>, crossings: readonly Crossing<T>[], mustRestart = false): Standing<T> {
    const blur = Math.max(0, ...crossings.map((crossing) => crossing.blur));
    const crossed = new Map(crossings.map((crossing) => [crossing.guard, crossing]));
    const choose = (isInstant: boolean) => {
      const sightings = branch.guards.map((guard) => {
        const { side = guard.side, band = guard.band, hasLeapt = false } = crossed.get(guard) ?? {};
        return { ...guard, side: isInstant && crossed.has(guard) && band > 0 ? 0 : side, band, hasLeapt };
      });
      const arrival = new Arrival(moment, sightings, blur);
      return chooseBranch(this.A, this.system, moment.point, (at, point) => arrival.positionOf(at, point, isInstant));
    };
    const beyond = { moment, branch: choose(false), blur };
    // After a mere touch, a condition that was true before has not turned true.
    const after =
      crossings.every(({ guard, side }) => side === guard.side) && !mustRestart ? [] : [beyond.branch.truths];
    const due = branch.truths.length > 0 ? turnedTrue([branch.truths, choose(true).truths, ...after]) : [];
    const switches = mustRestart || !haveSameEquations(beyond.branch, branch);
    if (switches && crossings.length > 0) this.checkChatter(crossings, branch);
    const drifts = crossings.length > 0 ? driftsAt(moment, crossings[0]) : [];
    const next = this.fire(beyond, due, crossings, drifts, switches);
    this.restarter.warn(doubtOfImpulse({ moment, branch }, next));
    for (const { guard, side } of crossings) this.lastSides.set(guard.value, side);
    if (next.moment !== moment && drifts.length > 0) this.restarter.warn(doubtOfDrifts(moment, crossings));
    return next;
  }

  /** Fires the events that are due, and then those whose conditions have turned true by that. */
  private fire(
    arrived: Standing<T>,
    due: readonly number[],
    crossings: readonly Crossing<T>[],
    drifts: readonly T[],
    switches = false,
  ): Standing<T> {
    const queue = [...due];
    let here = arrived;
    const moveTo = (next: Standing<T>) => {
      queue.push(...turnedTrue([here.branch.truths, next.branch.truths]).filter((index) => !queue.includes(index)));
      here = next;
    };
    for (let count = 0; queue.length > 0 || (switches && here === arrived); count++) {
      const index = queue.shift();
      if (index === undefined) {
        if (this.hasStopped) break;
        moveTo(this.restarter.afterSwitch(here, crossings, drifts));
        continue;
      }
      const [event, before] = [this.system.events[index], here];
      if (event.assignments.length > 0) {
        this.checkAccumulation(index, before.moment.node.t, crossings, count);
        moveTo(this.restarter.afterEvent(before, event, drifts));
      }
      this.firings.push({ index, before: before.moment, after: here.moment, drifts });
      this.hasStopped ||= event.stops;
    }
    const unrelieved = due.find(
      (index) => here.branch.truths[index] && this.system.events[index].assignments.length > 0,
    );
    if (unrelieved !== undefined && !this.hasStopped && isPressedOn(arrived, here, crossings))
      throw this.accumulationError(unrelieved, arrived.moment.node.t, true);
    return here;
  }

  /** At the very instant. Of the `known` guards, only those that have just come to their thresholds change. */
  private truthsAt({ point }: Moment<T>, known: readonly Guard[]): readonly boolean[] {
    const guards = new Map(known.map((guard) => [keyOfThreshold(guard), guard]));
    return chooseBranch(this.A, this.system, point, (threshold, at) => {
      const [guard, position] = [guards.get(keyOfThreshold(threshold)), positionAt(this.A, threshold, at)];
      return guard && (guard.band > 0 || position.side !== 0) ? guard : position;
    }).truths;
  }

  private checkAccumulation(index: number, t: T, crossings: readonly Crossing<T>[], count: number): void {
    const last = this.lastFired.get(index);
    this.lastFired.set(index, t);
    if (last === undefined) return;
    const isIdle =
      crossings.length > 0 &&
      crossings.every(({ isAtOnce, guard, side }) => isAtOnce && this.lastSides.get(guard.value) === side);
    const isCrowded = this.A.isZero(this.A.sub(t, last))
      ? count > MOST_FIRINGS * this.system.events.length
      : this.isClose(t, last);
    if (isIdle || isCrowded) throw this.accumulationError(index, t, false);
  }

  private checkChatter(crossings: readonly Crossing<T>[], { guards }: Choice<T>): void {
    const [{ t, guard }] = crossings;
    const isIdle =
      crossings.every(({ isAtOnce }) => isAtOnce) ||
      (this.lastSwitch !== undefined && this.isClose(t, this.lastSwitch));
    this.idleSwitches = isIdle ? this.idleSwitches + 1 : 0;
    this.lastSwitch = t;
    if (this.idleSwitches > MOST_IDLE_SWITCHES * guards.length) throw chatterError(guard, this.A.toNumber(t));
  }

  private isClose(t: T, earlier: T): boolean {
    const { A } = this;
    return !A.less(A.mul(A.mul(A.number(CROWDED_ULPS), A.epsilon), A.abs(t)), A.abs(A.sub(t, earlier)));
  }

  private accumulationError(index: number, time: T, isPressed: boolean): DaeError {
    const [{ name }, t] = [this.system.events[index], this.A.toNumber(time)];
    const cause = isPressed
      ? "no longer takes the solution away from its condition"
      : "fires again with no time in between";
    const message =
      `events accumulate at t = ${rounded(t, 13)}: ${name} ${cause}. ` +
      "If something comes to rest there, let an event switch to equations for that";
    return new DaeError("events-accumulate", message, { equations: [name], t });
  }
}

/** The events whose conditions go from false to true somewhere along a list of their truths. */
function turnedTrue(truths: readonly (readonly boolean[])[]): number[] {
  return range(truths[0].length).filter((index) =>
    truths.some((now, i) => i > 0 && now[index] && !truths[i - 1][index]),
  );
}

/** Whether an event has halted a guard that goes on across all the same, as the height of a ball that no longer bounces. */
function isPressedOn<T>(before: Standing<T>, after: Standing<T>, crossings: readonly Crossing<T>[]): boolean {
  return crossings.some(({ guard, side }) => {
    const now = after.branch.guards.find((each) => keyOfThreshold(each) === keyOfThreshold(guard));
    if (!now?.band || now.side !== side) return false;
    const [old, rate] = [before, after].map(({ moment }) => side * moment.rateOf(guard.value, moment.parameters));
    return old > 0 && rate <= 0;
  });
}

import { abs, max, min } from "../../ad/functions.js";
import { Arrival } from "../../consistent/arrival.js";
import type { Moment } from "../../consistent/moment.js";
import { chooseBranch, positionAt } from "../../consistent/sides.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { maxNorm } from "../../numeric/arithmetic.js";
import { type Guard, haveSameEquations, keyOfThreshold } from "../../structural/branches.js";
import type { System } from "../../structural/system.js";
import { range } from "../../support/collections.js";
import { attempt, DaeError } from "../../support/errors.js";
import type { Crossing } from "./crossing.js";
import { sharpCrossing } from "./crossing.js";
import { Crowding } from "./crowding.js";
import { doubtOfDrifts, driftsAt } from "./drift.js";
import { doubtOfImpulse } from "./lost-impulse.js";
import type { Restarter, Standing } from "./restart.js";

export interface Firing<T> {
  readonly index: number;
  readonly before: Moment<T>;
  readonly after: Moment<T>;
  /** The derivative of its time in each direction of the sensitivities. */
  readonly drifts: readonly T[];
}

/** What is to be done at one instant. */
interface Agenda<T> {
  readonly due: readonly number[];
  readonly crossings: readonly Crossing<T>[];
  /** The drifts of the event with this name, or else of the first crossing. */
  driftsOf(name?: string): readonly T[];
  /** Whether the equations change. A run that ends here anyway can do without that, if it fails. */
  readonly switches?: boolean;
  readonly isLast?: boolean;
}

/**
 * What happens at one instant of a run: events fire in turn, and the equations take their new branches. The moment in each
 * result is the same one unless the run must start again from it. What cannot go on throws.
 */
export class Transitions<T> {
  /** Those that the driver has not yet taken. */
  readonly firings: Firing<T>[] = [];
  /** Whether an event has ended the run. */
  hasStopped = false;
  private readonly crowding: Crowding<T>;

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: System,
    private readonly restarter: Restarter<T>,
  ) {
    this.crowding = new Crowding(A, system);
  }

  /** A condition that is false at the start and true just after it fires there. `drifts` are those of the start time. */
  atStart(here: Standing<T>, drifts: readonly T[]): Standing<T> {
    const due = turnedTrue([this.truthsAtInstant(here), here.branch.truths]);
    return this.carryOut(here, { due, crossings: [], driftsOf: () => drifts });
  }

  /** Guards that come to their thresholds just as the run ends are on them: t >= 10 turns true, and t > 10 does not. */
  atEnd(here: Standing<T>): Standing<T> {
    const { t } = here.moment.node;
    const isKink = ({ source: { fn } }: Guard<T>) => fn === abs || fn === min || fn === max;
    const crossings = here.branch.guards.flatMap((guard): Crossing<T>[] => {
      const { band } = positionAt(this.A, guard, here.moment.point);
      if (band === undefined || guard.band !== undefined || guard.side === 0 || isKink(guard)) return [];
      return [{ ...sharpCrossing(this.A, guard, t, 0), band }];
    });
    return crossings.length > 0 ? this.cross(here, crossings, { isLast: true }) : here;
  }

  /** The delayed values go on to their next piece. A jump in them may fire events. */
  renew(here: Standing<T>, parameters: readonly T[], isLast: boolean): Standing<T> {
    const next = this.restarter.afterPiece(here, parameters);
    const due = this.causedBy(here, next).filter((index) => !isLast || this.truthsAtInstant(next)[index]);
    return this.carryOut(next, { due, crossings: [], driftsOf: () => [] });
  }

  /** After a leap the run must start again in any case, and the crossings are best seen from where it had `stalled`. */
  cross(
    { moment, branch }: Standing<T>,
    crossings: readonly Crossing<T>[],
    { stalled, isLast }: { stalled?: Moment<T>; isLast?: boolean } = {},
  ): Standing<T> {
    const blur = maxNorm(
      this.A,
      crossings.map((crossing) => crossing.blur),
    );
    const choose = (isInstant: boolean) => {
      const arrival = new Arrival(moment, sightingsOf(branch.guards, crossings, isInstant), blur);
      return chooseBranch(this.A, this.system, moment.point, (at, point) => arrival.positionOf(at, point, isInstant));
    };
    const beyond = { moment, branch: choose(false), blur };
    // After a mere touch, a condition that was true before has not turned true.
    const after = crossings.every(({ guard, side }) => side === guard.side) && !stalled ? [] : [beyond.branch.truths];
    const due = branch.truths.length > 0 ? turnedTrue([branch.truths, choose(true).truths, ...after]) : [];
    const switches = stalled !== undefined || !haveSameEquations(beyond.branch, branch);
    if (switches && crossings.length > 0) this.crowding.checkSwitch(crossings, branch.guards.length);
    const driftsOf = (name?: string) => {
      const crossing = crossings.find(({ guard }) => guard.place === name) ?? crossings.at(0);
      return crossing ? driftsAt(stalled ?? moment, crossing) : [];
    };
    const next = this.carryOut(beyond, { due, crossings, driftsOf, switches, isLast });
    this.crowding.note(crossings);
    this.restarter.warn(doubtOfImpulse({ moment, branch }, next));
    if (next.moment !== moment && crossings.length > 1)
      this.restarter.warn(doubtOfDrifts(stalled ?? moment, crossings));
    return next;
  }

  /** Fires the events that are due, and then those whose conditions have turned true by that. */
  private carryOut(arrived: Standing<T>, agenda: Agenda<T>): Standing<T> {
    const queue = [...agenda.due];
    let here = arrived;
    for (let count = 0; queue.length > 0 || (agenda.switches && here === arrived); count++) {
      const index = queue.shift();
      const next = index === undefined ? this.switched(here, agenda) : this.fired(here, index, agenda, count);
      if (!next) break;
      queue.push(...this.causedBy(here, next).filter((each) => !queue.includes(each)));
      here = next;
    }
    for (const index of this.hasStopped ? [] : agenda.due) {
      if (this.system.events[index].assignments.length > 0)
        this.crowding.checkRelief(index, arrived, here, agenda.crossings);
    }
    return here;
  }

  private switched(here: Standing<T>, { crossings, driftsOf, isLast }: Agenda<T>): Standing<T> | undefined {
    const next = attempt(() => this.restarter.afterSwitch(here, crossings, driftsOf()));
    if (!(next instanceof DaeError)) return next;
    if (this.hasStopped || isLast) return undefined;
    throw next;
  }

  private fired(here: Standing<T>, index: number, agenda: Agenda<T>, count: number): Standing<T> {
    const event = this.system.events[index];
    const [drifts, assigns] = [agenda.driftsOf(event.name), event.assignments.length > 0];
    if (assigns) this.crowding.checkFiring(index, here.moment.node.t, agenda.crossings, count);
    const next = assigns ? this.restarter.afterEvent(here, event, drifts) : here;
    this.firings.push({ index, before: here.moment, after: next.moment, drifts });
    this.hasStopped ||= event.stops;
    return next;
  }

  /** The events whose conditions a restart has made true, at its instant or just after. */
  private causedBy(before: Standing<T>, after: Standing<T>): number[] {
    if (before === after) return [];
    const holds = (standing: Standing<T>) =>
      this.truthsAtInstant(standing).map((truth, index) => truth || standing.branch.truths[index]);
    return turnedTrue([holds(before), holds(after)]);
  }

  /** With the guards that are on their thresholds taken as equal to them. */
  private truthsAtInstant({ moment, branch }: Standing<T>): readonly boolean[] {
    if (branch.truths.length === 0 || branch.guards.every(({ band }) => band === undefined)) return branch.truths;
    const guards = new Map(branch.guards.map((guard) => [keyOfThreshold(guard), guard]));
    return chooseBranch(this.A, this.system, { ...moment.point, parameters: branch.parameters }, (threshold, at) => {
      const position = guards.get(keyOfThreshold(threshold)) ?? positionAt(this.A, threshold, at);
      return position.band !== undefined ? { side: 0, band: position.band } : position;
    }).truths;
  }
}

/** The guards with the sides that they have just after some crossings, or at their very instant. */
function sightingsOf<T>(
  guards: readonly Guard<T>[],
  crossings: readonly Crossing<T>[],
  isInstant: boolean,
): Guard<T>[] {
  const crossed = new Map(crossings.map((crossing) => [crossing.guard, crossing]));
  return guards.map((guard) => {
    const crossing = crossed.get(guard);
    if (!crossing) return guard.isFirm ? { ...guard, isFirm: false } : guard;
    const { side, band, isFirm } = crossing;
    return { ...guard, side: isInstant && band !== undefined ? 0 : side, band, isFirm };
  });
}

/** The events whose conditions go from false to true somewhere along a list of their truths. */
function turnedTrue(truths: readonly (readonly boolean[])[]): number[] {
  return range(truths[0].length).filter((index) =>
    truths.some((now, i) => i > 0 && now[index] && !truths[i - 1][index]),
  );
}

import { Moment } from "../../consistent/moment.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { attempt, DaeError } from "../../support/errors.js";
import type { Sample } from "../columns.js";
import { carriedOver } from "../delays/jump.js";
import type { Pieces } from "../delays/pieces.js";
import type { Node, Stepper } from "../method.js";
import { undefinedError } from "../obstacles.js";
import { nodeWithin, type Segment } from "../segment.js";
import type { ErrorScale } from "../tolerance.js";
import { checkDivisors, leapFrom } from "./leap.js";
import { type Beginning, Restarter, type Standing } from "./restart.js";
import { type Firing, Transitions } from "./transitions.js";
import { Watch } from "./watch.js";

/** Leaps with no step between them have not got past the cause when there are more than this many. */
const MOST_LEAPS = 16;
/** A step is cut short after this many crossings, so that their events can be streamed. */
const MOST_CROSSINGS = 1000;

/** Where a step must be cut off. Without an error, the run starts again from the course's moment. */
export interface Halt<T> {
  readonly t: T;
  readonly blur?: T;
  readonly error?: DaeError;
}

/** The way of one run through its switches and events. */
export class Course<T> {
  /** Where the run last had to start. */
  moment: Moment<T>;
  private readonly A: Arithmetic<T>;
  private readonly transitions: Transitions<T>;
  private branch: Standing<T>["branch"];
  private watch: Watch<T> | undefined;
  private leaps = { count: 0, steps: 0 };

  constructor(
    private readonly beginning: Beginning<T>,
    warn: (warning: string | undefined) => void,
  ) {
    const { arithmetic, system } = beginning.formulations.written;
    const restarter = new Restarter(beginning, warn);
    const first = restarter.first();
    this.A = arithmetic;
    this.transitions = new Transitions(arithmetic, system, restarter);
    [this.moment, this.branch] = [first.moment, first.branch];
    this.moveTo(first);
  }

  get firings(): Firing<T>[] {
    return this.transitions.firings;
  }

  get hasStopped(): boolean {
    return this.transitions.hasStopped;
  }

  get isWatched(): boolean {
    const { events, differentiated, isPiecewise } = this.moment.problem.system;
    return events.length + differentiated.length > 0 || isPiecewise;
  }

  begin(): void {
    const { directions = [] } = this.moment.problem.system.model.sensitivities ?? {};
    const drifts = directions.map(({ drift }) => this.beginning.request.parameters[drift]);
    this.moveTo(this.transitions.atStart({ moment: this.moment, branch: this.branch }, drifts));
  }

  end(node: Node<T>): void {
    if (!this.watch || this.hasStopped) return;
    const here = this.standingAt(node);
    this.moveTo(this.transitions.atEnd(here), here);
  }

  /** Whether nothing happens in the step that a stepper has just taken, as far as one look shows. */
  isClear(stepper: Stepper<T>, from: T, to: T): boolean {
    return this.watch?.isClear(stepper, from, to) ?? true;
  }

  /** Follows that step up to `last`, through all crossings that leave it valid. */
  search(stepper: Stepper<T>, step: Segment<T>, last: T): Halt<T> | undefined {
    for (let from = step.from.t, count = 1; ; count++) {
      const finding = this.watch?.search(stepper, step, from, last);
      if (!finding || finding.error) return finding;
      const { t, crossings } = finding;
      const here = this.standingAt(nodeWithin(this.A, step, t));
      const next = crossings.length > 0 ? attempt(() => this.transitions.cross(here, crossings)) : here;
      if (next instanceof DaeError) return { t, error: next };
      const halts =
        next.moment !== here.moment || this.hasStopped || crossings.length === 0 || count === MOST_CROSSINGS;
      this.moveTo(next, halts ? undefined : here);
      if (halts) return { t, blur: crossings[0]?.spread };
      from = t;
    }
  }

  /** Gets past a point at which the steps have stalled, if it can. `steps` counts those taken so far. */
  leap(node: Node<T>, steps: number): void {
    this.leaps = { count: steps > this.leaps.steps + 1 ? 1 : this.leaps.count + 1, steps };
    const { moment, branch } = this.standingAt(node);
    const leap = this.leaps.count > MOST_LEAPS ? undefined : leapFrom(moment, branch.guards, this.beginning.end);
    if (!leap) {
      checkDivisors(moment, this.beginning.end);
      return;
    }
    const { moment: landing, crossings } = leap;
    const next = attempt(() => this.transitions.cross({ moment: landing, branch }, crossings, { stalled: moment }));
    if (next instanceof DaeError) {
      throw (crossings.length === 0 && undefinedError(moment.problem, moment.parameters, landing.node)) || next;
    }
    this.moveTo(next);
  }

  /** Starts again with the next piece of the delayed values. `errors` are those of the last stepper. */
  renew(node: Sample<T>, pieces: Pieces<T>, errors: ErrorScale<T>): void {
    const { branch, moment } = this;
    const { t } = node;
    const { parameters, isContinuous } = pieces.next(t, moment.problem.system, branch.parameters);
    const isLast = !this.A.less(t, this.beginning.end);
    const state = isContinuous && branch.guards.length === 0 && carriedOver(node, parameters, errors);
    if (!state)
      this.moveTo(this.transitions.renew({ ...this.standingAt(node), blur: pieces.blurAt(t) }, parameters, isLast));
    else if (!isLast)
      this.moveTo({
        moment: new Moment(moment.problem, parameters, { t, state }, moment.span),
        branch: { ...branch, parameters },
      });
  }

  release(): void {
    this.watch?.release();
  }

  private standingAt(node: Node<T>): Standing<T> {
    const { moment, branch } = this;
    return { moment: new Moment(moment.problem, branch.parameters, node, moment.span), branch };
  }

  /** A standing that is still at the moment of `unchanged` needs no new start. */
  private moveTo({ moment, branch }: Standing<T>, unchanged?: Standing<T>): void {
    if (moment !== unchanged?.moment) this.moment = moment;
    if (branch === this.branch && this.watch) return;
    this.release();
    this.branch = branch;
    this.watch = branch.guards.length > 0 ? new Watch(moment.problem, branch) : undefined;
  }
}

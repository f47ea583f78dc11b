import type { Problem } from "../consistent/problem.js";
import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { briefly } from "../numeric/arithmetic.js";
import type { Formulation } from "../structural/system.js";
import { merged } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { Clock } from "./clock.js";
import type { Columns, Phase, Sample } from "./columns.js";
import { hasJumped } from "./delays/jump.js";
import type { Pieces } from "./delays/pieces.js";
import { Course } from "./events/course.js";
import { shortestLeap } from "./events/leap.js";
import type { EventRecord } from "./events/record.js";
import type { Beginning } from "./events/restart.js";
import type { Barrier, CarriedDerivatives, Collocation, RunSetup, Stepper } from "./method.js";
import { fixedStepError, stalledError, tooManyStepsError } from "./obstacles.js";
import { Remarks } from "./remarks.js";
import { instantAt, nodeWithin, type Segment } from "./segment.js";
import type { Tolerance } from "./tolerance.js";

export interface Stats {
  readonly steps: number;
  readonly rejected: number;
  /** How often the equations have taken another branch, an event has changed values, or delayed values have begun a new piece. */
  readonly restarts: number;
  /** Analysis and code generation, which later runs of the same solver do not repeat. */
  readonly compileSeconds: number;
  readonly solveSeconds: number;
}

/** What all runs of one problem with one method share. */
export interface Prepared<T> {
  readonly columns: Columns<T>;
  readonly newStepper: (setup: RunSetup<T>) => Stepper<T>;
}

export interface RunContext<T> extends Beginning<T> {
  readonly method: string;
  readonly tolerance: Tolerance<T>;
  readonly fixedStep?: T;
  readonly grid?: readonly T[];
  readonly maxSteps: number;
  /** Present if the model has delays. The request holds the parameters of the first piece. */
  readonly pieces?: Pieces<T>;
  prepare(problem: Problem<T>): Prepared<T>;
  compileSeconds(): number;
}

/** Steps crawl if this many of them fit into the shortest leap. */
const CRAWL = 4;
/** The rounding of t is worth a warning at this many times the tolerance, as a share of the run. */
const COARSE_TIME = 100;

/** The one driver: it takes any stepper from the start to the end, a step at a time, and a new one after each switch. */
export class Run<T> {
  t: T;
  error: DaeError | undefined;
  readonly start: Sample<T>;
  /** Present if the start is not one from which the equations give the derivatives. */
  readonly startDerivatives: CarriedDerivatives<T> | undefined;
  /** 1 forwards, -1 backwards. */
  readonly direction: number;
  readonly A: Arithmetic<T>;
  private readonly course: Course<T>;
  private readonly began = performance.now();
  private ended: number | undefined;
  private readonly counts = { steps: 0, rejected: 0, restarts: 0 };
  private readonly remarks = new Remarks();
  private readonly clock: Clock<T>;
  private phase: Phase<T>;
  private stepper: Stepper<T>;
  private last: Sample<T> | undefined;
  /** The state before the last step, where that is not kept. */
  private before: Vector<T>;
  /** Steps can crawl near a root of 0 and never stall. They are worth a leap all the same, until one is in vain. */
  private mindsCrawl: boolean;
  private isCrawling = false;
  /** The error that the last step was cut off at. */
  private ahead: DaeError | undefined;

  /** Throws if there is no consistent start. */
  constructor(readonly context: RunContext<T>) {
    this.A = context.formulations.written.arithmetic;
    this.t = context.request.t;
    this.clock = new Clock(this.A, this.t, context.end, context.fixedStep, context.grid);
    this.direction = this.clock.direction;
    this.mindsCrawl = context.fixedStep === undefined;
    this.course = new Course(context, (warning) => this.remarks.warn(warning));
    this.last = this.start = this.sampleOf(this.course.moment);
    [this.phase, this.stepper, this.before] = this.begin(this.start);
    this.startDerivatives = context.solvedStart && this.derivatives;
    this.follow(() => this.course.begin());
  }

  get stats(): Stats {
    const solveSeconds = ((this.ended ?? performance.now()) - this.began) / 1000;
    return merged(this.counts, { compileSeconds: this.context.compileSeconds(), solveSeconds });
  }

  get method(): string {
    return this.remarks.methodWith(this.stepper) || this.context.method;
  }

  get formulation(): Formulation {
    return this.stepper.formulation ?? this.start.phase.columns.problem.system.formulation;
  }

  get collocation(): Collocation | undefined {
    return this.stepper.collocation;
  }

  /** Complete once the run has ended. */
  get warnings(): string[] {
    return this.remarks.warnings;
  }

  /** The derivatives in the last step, if the stepper carries them. */
  get derivatives(): CarriedDerivatives<T> | undefined {
    return this.stepper.derivatives?.();
  }

  /** A copy of where the run stands. */
  get node(): Sample<T> {
    this.last ??= { t: this.t, state: this.stepper.state.clone(), phase: this.phase };
    return this.last;
  }

  /** The events that have fired since they were last asked for. */
  takeEvents(): EventRecord<T>[] {
    return this.course.firings
      .splice(0)
      .map(({ before, after, ...rest }) => ({ ...rest, before: this.sampleOf(before), after: this.sampleOf(after) }));
  }

  /** Takes one step. False if the run has ended instead. */
  advance(): boolean {
    if (this.context.pieces) return this.nextSegment() !== undefined;
    const { t, stepper, phase, before } = this;
    before.assign(stepper.state);
    if (!this.step()) return this.leap();
    const barrier = stepper.barrier?.();
    if (barrier || !this.course.isClear(stepper, t, this.t))
      this.settle(this.segmentFrom({ t, state: before.clone(), phase }), barrier);
    this.closeIfAtEnd();
    return true;
  }

  /** Takes one step, and keeps what is needed to interpolate it. The run may stand at other values after it. */
  nextSegment(): Segment<T> | undefined {
    const { node: from, stepper } = this;
    if (!this.step()) return this.leap() ? this.remembered(instantAt(from)) : undefined;
    const segment = this.segmentFrom(from);
    const barrier = stepper.barrier?.();
    const valid = barrier || !this.course.isClear(stepper, from.t, this.t) ? this.settle(segment, barrier) : segment;
    this.closeIfAtEnd();
    return this.remembered(valid);
  }

  /** Ends the run where it stands. */
  stop(error?: DaeError): false {
    if (this.ended !== undefined) return false;
    this.error = error;
    this.remarks.finish(this.stepper, true);
    this.remarks.warn(this.context.pieces?.warning);
    this.course.release();
    this.ended = performance.now();
    return false;
  }

  /** False if the run has ended, or the steps have stalled. */
  private step(): boolean {
    const { A, stepper, context, counts } = this;
    if (this.ended !== undefined) return false;
    if (this.ahead) return this.stop(this.ahead);
    if (this.clock.isEnd(this.t) || this.course.hasStopped) return this.stop(stepper.shortfall);
    if (counts.steps >= context.maxSteps)
      return this.stop(
        tooManyStepsError(A.toNumber(this.start.t), A.toNumber(this.t), counts, this.method, !!context.pieces),
      );
    for (;;) {
      const suggested = stepper.suggest();
      const to = this.clock.next(this.t, suggested, stepper.sliver, this.pause);
      this.isCrawling =
        to !== undefined &&
        this.mindsCrawl &&
        A.less(A.number(CRAWL * suggested), shortestLeap(A, this.t, context.request.span));
      if (to === undefined || this.isCrawling) return false;
      if (stepper.attempt(to)) {
        this.t = to;
        this.last = undefined;
        counts.steps++;
        return true;
      }
      counts.rejected++;
      if (context.fixedStep !== undefined) return this.stop(fixedStepError(A.toNumber(this.t), stepper.obstacle()));
    }
  }

  /** Where the steps have stalled, gets past the cause, or ends the run. */
  private leap(): boolean {
    if (this.ended !== undefined) return false;
    const obstacle = this.stepper.obstacle();
    const { moment } = this.course;
    if (obstacle?.code !== "unbounded") this.follow(() => this.course.leap(this.node, this.counts.steps));
    if (this.isCrawling && this.course.moment === moment) {
      [this.mindsCrawl, this.ahead] = [false, undefined];
      return true;
    }
    const cause = obstacle?.code === "singular-jacobian" ? obstacle : (this.ahead ?? obstacle);
    return this.course.moment !== moment || this.stop(cause ?? stalledError(this.A.toNumber(this.t)));
  }

  private segmentFrom(from: Sample<T>): Segment<T> {
    return {
      from,
      to: this.node,
      interpolate: this.stepper.interpolant(from, this.node),
      derivatives: this.derivatives,
    };
  }

  /** Cuts a step off where something happens in it, and goes on from there. */
  private settle(step: Segment<T>, barrier: Barrier<T> | undefined): Segment<T> {
    const { A, course, stepper } = this;
    const halt = course.search(stepper, step, barrier?.t ?? step.to.t);
    const to = nodeWithin(A, step, halt?.t ?? barrier?.t ?? step.to.t);
    [this.last, this.t, this.ahead] = [to, to.t, halt ? halt.error : barrier?.error];
    // A singular point at the very end is in no one's way.
    if (!halt && this.clock.isEnd(this.t)) this.ahead = undefined;
    if (halt && !halt.error) this.restart();
    return { ...step, to, blur: halt?.blur };
  }

  /** How far the present equations hold. */
  private get pause(): T {
    const { pieces, end } = this.context;
    return pieces?.pause ?? end;
  }

  /** Keeps a step for the delayed values, and starts again if their piece is spent. Unless values jump, the step ends at that start. */
  private remembered(step: Segment<T>): Segment<T> {
    const { course, stepper, node, t } = this;
    const { pieces } = this.context;
    pieces?.record(step);
    if (!pieces?.isSpent(t) || this.ahead || course.hasStopped) return step;
    this.follow(() => course.renew(node, pieces, stepper.errors));
    // A run that ends here anyway can do without the values after a jump.
    if (this.clock.isEnd(t)) this.ahead = undefined;
    if (step.to !== node) return step;
    return hasJumped(node, this.node, stepper.errors)
      ? { ...step, blur: pieces.blurAt(t) }
      : { ...step, to: this.node };
  }

  private closeIfAtEnd(): void {
    if (this.clock.isEnd(this.t) && !this.ahead) this.follow(() => this.course.end(this.node));
  }

  /** Lets the course act at the present time, and starts again if that has changed the values. */
  private follow(action: () => void): void {
    const { moment } = this.course;
    const outcome = attempt(action);
    if (outcome instanceof DaeError) this.ahead = outcome;
    else if (this.course.moment !== moment) this.restart();
  }

  private restart(): void {
    const { stepper: old, phase, course } = this;
    const node = this.sampleOf(course.moment);
    const begun = attempt(() => this.begin(node));
    if (begun instanceof DaeError) {
      this.ahead = begun;
      return;
    }
    this.remarks.finish(old, false);
    [this.phase, this.stepper, this.before] = begun;
    this.stepper.errors.inherit(old.errors, node.phase.columns.problem.layout.slotsIn(phase.columns.problem.layout));
    if (node.state !== this.last?.state) [this.last, this.t] = [node, node.t];
    if (!course.hasStopped && ++this.counts.restarts === 1) this.remarks.warn(this.doubtOfTime());
  }

  private doubtOfTime(): string | undefined {
    const { A, context } = this;
    const ulp = A.mul(A.epsilon, A.abs(this.t));
    const allowed = A.mul(context.tolerance.relative, A.number(COARSE_TIME * Math.abs(context.request.span)));
    return A.less(allowed, ulp)
      ? `so far from t = 0, switches and events are placed only to about ${briefly(A, ulp, 1)}`
      : undefined;
  }

  private begin(start: Sample<T>): [Phase<T>, Stepper<T>, Vector<T>] {
    const { pieces, request, tolerance, fixedStep, grid } = this.context;
    const { columns, parameters } = start.phase;
    const isRestart = start !== this.start;
    const [{ isWatched }, span] = [this.course, pieces && request.span];
    const setup = { parameters, start, end: this.pause, span, tolerance, fixedStep, grid, isWatched, isRestart };
    return [start.phase, this.context.prepare(columns.problem).newStepper(setup), start.state.clone()];
  }

  private sampleOf({ problem, parameters, node }: Course<T>["moment"]): Sample<T> {
    return { t: node.t, state: node.state, phase: { columns: this.context.prepare(problem).columns, parameters } };
  }
}

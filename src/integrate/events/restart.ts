import { evaluate, parameterPoint } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { formatBriefly } from "../../ad/format.js";
import { hasSwitches } from "../../ad/traverse.js";
import { Arrival } from "../../consistent/arrival.js";
import type { FormulationRequest, Formulations, Started } from "../../consistent/formulation.js";
import { Moment } from "../../consistent/moment.js";
import { type Choice, gapAt, valueAt, valuesInForce } from "../../consistent/sides.js";
import { explainUndefined } from "../../consistent/undefined.js";
import { assignedParameters, type ModelEvent } from "../../model/model.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { lazy, range } from "../../support/collections.js";
import type { ErrorCode } from "../../support/errors.js";
import { attempt, DaeError } from "../../support/errors.js";
import { rounded } from "../../support/wording.js";
import type { Crossing } from "./crossing.js";
import { checkDifferentiable, withDrifts } from "./drift.js";
import { advanced, shortestLeap } from "./leap.js";

const [DELAY_PER_LAG, DELAYS_APART] = [2, 100];

/** Where a run stands, and on which branch. */
export interface Standing<T> {
  readonly moment: Moment<T>;
  readonly branch: Choice<T>;
  /** How uncertain its time is. */
  readonly blur?: T;
}

/** What a run needs to find its start again. */
export interface Beginning<T> {
  readonly formulations: Formulations<T>;
  readonly request: FormulationRequest<T>;
  /** Each parameter in terms of the earlier ones. */
  readonly definitions: readonly Expr[];
  readonly end: T;
  /** In a boundary value problem, where the solution starts. It has no switches to watch. */
  solvedStart?(): Pick<Moment<T>, "problem" | "node">;
}

/** Makes the solution consistent: at the start of a run, and again after each switch and each event. */
export class Restarter<T> {
  private readonly A: Arithmetic<T>;
  private lastDelayed: T | undefined;
  /** The parameters that no event assigns to, but whose definitions hold some that one does. */
  private readonly followers = lazy(() => {
    const { model, changes } = this.beginning.formulations.written.system;
    const assigned = assignedParameters(model);
    return range(changes.length).filter(
      (i) => changes[i] && !assigned.has(i) && !this.beginning.definitions[i].rational,
    );
  });

  constructor(
    private readonly beginning: Beginning<T>,
    readonly warn: (warning: string | undefined) => void,
  ) {
    this.A = beginning.formulations.written.arithmetic;
  }

  first(): Standing<T> {
    const { formulations, request } = this.beginning;
    const solved = this.beginning.solvedStart?.();
    if (!solved) return this.standingOf(formulations.start(request), "hold");
    const { parameters, span } = request;
    const { residuals } = solved.problem.system;
    const branch = { residuals, levels: new Map(), differentiated: [], truths: [], guards: [], parameters };
    return { moment: new Moment(solved.problem, parameters, solved.node, span), branch };
  }

  /**
   * If that fails, or has to move values that should stay, it tries a moment later. New equations may have no value on their very switch, as t log t; and the
   * errors of the last step may have placed the switch too early, so that the new branch leads back.
   */
  afterSwitch(here: Standing<T>, crossings: readonly Crossing<T>[], drifts: readonly T[]): Standing<T> {
    const startAt = (at: Moment<T>) => {
      const drifting = withDrifts(at, drifts);
      return attempt(() => this.startAgain(here, drifting, drifting.parameters, new Map()));
    };
    const isSound = (found: Started<T> | DaeError) => !(found instanceof DaeError) && found.start.strayed.length === 0;
    const first = startAt(here.moment);
    const code = first instanceof DaeError ? first.code : "inconsistent-start";
    const delay = isSound(first) ? undefined : this.delayAfter(code, here.moment, crossings);
    const later = delay === undefined ? first : startAt(advanced(here.moment, delay, this.beginning.end));
    const best = isSound(later) || (first instanceof DaeError && !(later instanceof DaeError)) ? later : first;
    const next = best instanceof DaeError ? best : attempt(() => this.standingOf(best, "assign", here.blur));
    if (!(next instanceof DaeError)) return next;
    const guard = next.code === "chattering" ? undefined : crossings.at(0)?.guard;
    throw guard ? after(`the switch of ${formatBriefly(guard.source)} in ${guard.place}`, next) : next;
  }

  afterEvent(here: Standing<T>, { name, assignments }: ModelEvent, drifts: readonly T[]): Standing<T> {
    const { A } = this;
    const moment = withDrifts(here.moment, drifts);
    const values = this.rightSides(
      here,
      moment,
      assignments.map(({ value }) => value),
    );
    const [parameters, held] = [[...moment.parameters], new Map<Expr, T>()];
    for (const [i, { target, value }] of assignments.entries()) {
      if (!A.isFinite(values[i])) {
        const t = A.toNumber(moment.node.t);
        const message = `at t = ${rounded(t)}, in ${name}: ${explainUndefined(A, value, moment.point)}`;
        throw new DaeError("not-finite", message, { equations: [name], t });
      }
      if (target.kind.op === "parameter") parameters[target.kind.index] = values[i];
      else held.set(target, values[i]);
    }
    for (const i of this.followers())
      parameters[i] = evaluate(A, this.beginning.definitions[i], parameterPoint(A, parameters));
    const next = attempt(() => this.standingOf(this.startAgain(here, moment, parameters, held), "assign", here.blur));
    if (next instanceof DaeError) throw after(`the event ${name}`, next);
    return next;
  }

  /** With the parameters of the next piece of the delayed values. */
  afterPiece(here: Standing<T>, parameters: readonly T[]): Standing<T> {
    const next = attempt(() =>
      this.standingOf(this.startAgain(here, here.moment, parameters, new Map()), "assign", here.blur),
    );
    if (next instanceof DaeError) throw after("a change in the delayed values", next);
    return next;
  }

  /** A piecewise one that is on its switch takes the side to which the run was going. */
  private rightSides({ branch, blur = this.A.zero }: Standing<T>, moment: Moment<T>, roots: readonly Expr[]): T[] {
    const { A } = this;
    const plain = roots.map((root) => valueAt(A, root, moment.point));
    if (!hasSwitches(roots) || !plain.every(A.isFinite)) return plain;
    const arrival = new Arrival(moment, branch.guards, blur);
    return valuesInForce(A, moment.problem.system, moment.point, (at, point) => arrival.positionOf(at, point), roots);
  }

  /** Long enough for the projected solution to cross too; none where a further try would not help. */
  private delayAfter(code: ErrorCode, moment: Moment<T>, crossings: readonly Crossing<T>[]): T | undefined {
    const { A } = this;
    const shortest = shortestLeap(A, moment.node.t, moment.span);
    const delays = crossings.map(({ guard, side, rate = A.zero }) =>
      A.div(A.mul(A.number(-side * DELAY_PER_LAG), gapAt(A, guard, moment.projected)), A.abs(rate)),
    );
    const delay = delays.filter(A.isFinite).reduce(A.max, shortest);
    if (code !== "chattering") return code === "inconsistent-start" ? delay : undefined;
    // A switch that truly chatters is back at once.
    const [{ t }, last] = [moment.node, this.lastDelayed];
    this.lastDelayed = t;
    const isApart = last === undefined || A.less(A.mul(A.number(DELAYS_APART), delay), A.abs(A.sub(t, last)));
    return isApart && A.less(shortest, delay) ? delay : undefined;
  }

  private startAgain(here: Standing<T>, moment: Moment<T>, parameters: readonly T[], init: Map<Expr, T>): Started<T> {
    const { formulations, request } = this.beginning;
    const arrival = new Arrival(moment, here.branch.guards, here.blur ?? this.A.zero);
    const before = moment.projected;
    return formulations.start({
      ...request,
      t: moment.node.t,
      parameters,
      init,
      guess: new Map(),
      arrival,
      before,
    });
  }

  private standingOf(started: Started<T>, remedy: string, blur?: T): Standing<T> {
    const { problem, start, branch } = started;
    checkDifferentiable(started, remedy);
    for (const warning of start.warnings) this.warn(warning);
    const node = { t: start.point.time, state: start.state };
    const moment = withDrifts(new Moment(problem, branch.parameters, node, this.beginning.request.span), []);
    return { moment, branch: { ...branch, parameters: moment.parameters }, blur };
  }
}

function after(cause: string, { code, message, equations, unknowns, t }: DaeError): DaeError {
  return new DaeError(code, `after ${cause}, ${message}`, { equations, unknowns, t });
}

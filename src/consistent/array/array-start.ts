import { derivativeName } from "../../ad/format.js";
import type { Slot } from "../../kernel/state-layout.js";
import { briefly, entriesOf, maxNorm, powerOfEpsilon, type Vector } from "../../numeric/arithmetic.js";
import { adviceIfLinear } from "../../structural/diagnosis.js";
import { writtenOrders } from "../../structural/structure.js";
import { asDerivativeArray, type System } from "../../structural/system.js";
import { cached, largest, range } from "../../support/collections.js";
import { attempt, DaeError } from "../../support/errors.js";
import { checkLimit } from "../../support/limits.js";
import { listOf, rounded } from "../../support/wording.js";
import { projectedState } from "../derivatives.js";
import { figuresOf, type Precision, type Problem, problemOf } from "../problem.js";
import { type ConsistentStart, log2SpanOf, NOT_NEAREST, type StartRequest } from "../start.js";
import { type DerivativeArray, withArray } from "./derivative-array.js";
import { type ArrayStructure, expandOnArray, lastLevelFor } from "./expansion.js";
import { indexAt, Ranks } from "./ranks.js";

/** How far from the start the ranks are confirmed, as a share of the time in which the solution changes. */
const PROBE = 0.02;
/** While the array is incomplete, its solution may be a singular point by accident, from which further levels move it. */
const MOST_REDUNDANT_LEVELS = 3;

/** As powers of epsilon, times its size: a start that is this far from the constraints is sought again, and this far is worth a warning. */
const [LOOSE, DOUBTFUL] = [0.75, 0.5];
/** The other start must be this many times nearer to them. */
const FIRMER = 100;

/** Finds a consistent start with no help from structural analysis: it adds levels to the array until that is 1-full. */
export class ArrayStarter<T> {
  private readonly base: Problem<T>;
  private readonly byLevel = new Map<number, Problem<T>>();
  private readonly byStructure = new Map<string, Problem<T>>();

  constructor(
    private readonly system: System,
    private readonly precision: Precision<T>,
  ) {
    this.base = this.withLevels(0);
  }

  start(request: StartRequest<T>): { problem: Problem<T>; start: ConsistentStart<T> } {
    const init = this.withEarlierStages(request);
    const staged = init.size > request.init.size ? attempt(() => this.startWhole({ ...request, init })) : undefined;
    return staged && !(staged instanceof DaeError) ? staged : this.startWhole(request);
  }

  /** The array would move all values together. But a velocity that an event assigns is no reason for a position to move. */
  private withEarlierStages({ init, before }: StartRequest<T>): StartRequest<T>["init"] {
    const { graph, model, structure, written } = this.system;
    const stages = [...init.keys()].flatMap(({ variable }) =>
      variable ? [variable.order - structure.d[variable.index]] : [],
    );
    if (!before || stages.length === 0) return init;
    const first = stages.reduce((a, b) => Math.min(a, b));
    const earlier = model.variables.flatMap((name, j) =>
      range(Math.min(written.orders[j], first + structure.d[j])).map((order) => graph.variable(j, name, order)),
    );
    return new Map([
      ...earlier.flatMap((leaf) => (leaf.variable ? [[leaf, before.variable(leaf.variable)] as const] : [])),
      ...init,
    ]);
  }

  private startWhole(request: StartRequest<T>): { problem: Problem<T>; start: ConsistentStart<T> } {
    const { start, structure, last } = this.firstOneFull(request);
    const levels = Math.max(last, lastLevelFor(structure, 1));
    const key = `${levels} ${structure.index} ${structure.settling} ${structure.degreesOfFreedom}`;
    const problem = cached(this.byStructure, key, () => ({
      ...this.withLevels(levels),
      array: structure,
      equations: this.base.equations,
    }));
    const final = this.firmStart(problem, { ...request, near: start.point }, this.sizeOf(start.state));
    this.confirmNearby(request, final, structure, last);
    return { problem, start: { ...final, origins: () => this.originsOf(request, final, levels) } };
  }

  /**
   * On its way towards the guesses, a search can wake a stiff mode until the rounding errors of its derivatives excuse
   * any residual. A start that leaves the constraints so is replaced by the first that was found.
   */
  private firmStart(problem: Problem<T>, request: StartRequest<T>, roughSize: T): ConsistentStart<T> {
    const A = problem.arithmetic;
    const nearest = problem.starter.start(request);
    const gap = this.gapOf(nearest, problem, request);
    const size = A.max(roughSize, this.sizeOf(nearest.state));
    const exceeds = (power: number, value: T) =>
      A.less(A.mul(powerOfEpsilon(A, power), size), value) && !A.isZero(size);
    if (!exceeds(LOOSE, gap)) return nearest;
    const first = attempt(() => problem.starter.start({ ...request, isRough: true }));
    const firstGap = first instanceof DaeError ? gap : this.gapOf(first, problem, request);
    const isFirmer = !(first instanceof DaeError) && A.less(A.mul(A.number(FIRMER), firstGap), gap);
    const [start, left] = isFirmer ? [first, firstGap] : [nearest, gap];
    const isFree = this.system.inits.length + request.init.size < figuresOf(problem).degreesOfFreedom;
    const warnings = [
      isFirmer && isFree && NOT_NEAREST,
      exceeds(DOUBTFUL, left) && `rounding errors leave the start in doubt by about ${briefly(A, left, 1)}`,
    ];
    return { ...start, warnings: [...start.warnings, ...warnings.filter((warning) => warning !== false)] };
  }

  /** How far a start is from the constraints. */
  private gapOf({ state }: ConsistentStart<T>, problem: Problem<T>, request: StartRequest<T>): T {
    const moved = projectedState(problem, request.parameters, { t: request.t, state }, log2SpanOf(request));
    moved.axpy(0, problem.arithmetic.number(-1), state, 0, state.length);
    return this.sizeOf(moved);
  }

  /** The highest derivatives aside. */
  private sizeOf(state: Vector<T>): T {
    const { arithmetic: A, layout } = this.base;
    const isShown = ({ unknown, order }: Slot) => order < Math.max(1, layout.orders[unknown]);
    return maxNorm(
      A,
      entriesOf(state).filter((_, slot) => isShown(layout.slots[slot])),
    );
  }

  private firstOneFull(request: StartRequest<T>) {
    const { layout, system } = this.base;
    const orders = writtenOrders(system.structure.signature);
    const extra = largest(layout.orders.map((order, j) => order - orders[j]));
    // Each level before the index uncovers at least one constraint on the state.
    const most = orders.reduce((sum, order) => sum + Math.max(1, order), 0);
    for (let last = 0, near = request.near, redundancies = 0; ; last++) {
      checkLimit("arrayRows", orders.length * (last + 1));
      const start = this.withLevels(last).starter.start({ ...request, near, isRough: true });
      const found = this.using(request, last, (array) => {
        const jets = start.jets();
        const scales = array.naturalScales(jets, log2SpanOf(request));
        const ranks = new Ranks(array, jets, last, scales);
        redundancies = ranks.redundant.length > 0 ? redundancies + 1 : 0;
        const isFound = ranks.isOneFull && redundancies === 0;
        if (redundancies === MOST_REDUNDANT_LEVELS || (last === most && !isFound))
          throw notDeterminedError(ranks, request.t);
        return isFound ? indexAt(array, jets, last, scales) : undefined;
      });
      if (found)
        return {
          start,
          last,
          structure: {
            index: found.ranks.last,
            settling: found.settling,
            degreesOfFreedom: found.ranks.degreesOfFreedom,
            extra,
          },
        };
      near = start.point;
    }
  }

  /** At a singular point the ranks are not those of the solution that leaves it. */
  private confirmNearby(
    request: StartRequest<T>,
    start: ConsistentStart<T>,
    structure: ArrayStructure,
    last: number,
  ): void {
    const { arithmetic: A, layout } = this.base;
    const count = Math.max(4, last - structure.settling + 1);
    this.using(request, lastLevelFor(structure, count), (array) => {
      const { jets, scales } = expandOnArray(
        array,
        structure,
        { t: request.t, state: start.state },
        count,
        log2SpanOf(request),
      );
      const ahead = jets.advanced(A.mul(A.number(PROBE * Math.sign(request.span)), A.exp2(scales.log2Time)));
      const state = A.vector(layout.size);
      ahead.writeState(layout, state);
      const there = expandOnArray(
        array,
        structure,
        { t: ahead.t, state },
        last - structure.settling + 1,
        scales.log2Time,
      );
      const found = indexAt(array, there.jets, last, there.scales);
      if (found?.settling === structure.settling && found.ranks.degreesOfFreedom === structure.degreesOfFreedom) return;
      const t = A.toNumber(request.t);
      const message = `the start at t = ${rounded(t)} is a singular point: the index or the degrees of freedom there differ from those just after it`;
      throw new DaeError("singular-jacobian", message, { t });
    });
  }

  /** A value follows its guess only if the constraints and the held values leave it room to. */
  private originsOf(request: StartRequest<T>, start: ConsistentStart<T>, last: number) {
    const { arithmetic: A, layout } = this.base;
    const origins = start.origins();
    return this.using(request, last, (array) => {
      const jets = start.jets();
      const ranks = new Ranks(
        array,
        jets,
        last,
        array.naturalScales(jets, log2SpanOf(request)),
        ({ unknown, order }) => origins[layout.slotOf(unknown, order)] === "init",
      );
      const tangents = ranks.tangents().map(entriesOf);
      return layout.slots.map(({ unknown, order }, slot) => {
        const isFree = tangents.some((tangent) => !A.isZero(tangent[array.columnOf(unknown, order)]));
        return isFree || origins[slot] === "init" ? origins[slot] : "equations";
      });
    });
  }

  private withLevels(last: number): Problem<T> {
    return cached(this.byLevel, last, () => problemOf(asDerivativeArray(this.system, last), this.precision));
  }

  private using<R>({ parameters }: StartRequest<T>, last: number, work: (array: DerivativeArray<T>) => R): R {
    return withArray(this.base, parameters, last, work);
  }
}

function notDeterminedError<T>({ array, redundant, undetermined }: Ranks<T>, time: T): DaeError {
  const { names, model, residuals } = array.problem.system;
  const equations = redundant.map((i) => names[i]);
  const unknowns = undetermined.map(({ unknown, order }) => derivativeName(model.variables[unknown], order));
  const causes = [
    ...(equations.length > 0 ? [`${listOf(equations)} or a derivative of it follows from the other equations`] : []),
    ...(unknowns.length > 0 ? [`nothing fixes ${listOf(unknowns)}`] : []),
  ];
  const message =
    `at t = ${rounded(array.A.toNumber(time))} the equations do not determine the solution, however often they are differentiated: ${causes.join(", and ")}.\n` +
    "Check for a repeated equation or a parameter that is 0; or the start may be a singular point.";
  return new DaeError("singular-jacobian", [message, ...adviceIfLinear(residuals)].join("\n"), { equations, unknowns });
}

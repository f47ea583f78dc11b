import type { Point } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { Graph } from "../ad/graph.js";
import { nodesOf } from "../ad/traverse.js";
import type { InNumbers } from "../model/parameter-table.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { briefly } from "../numeric/arithmetic.js";
import { Rational } from "../numeric/rational.js";
import type { Branch } from "../structural/branches.js";
import { Identities } from "../structural/identities.js";
import { isMixedTwice, mayNameParts, operandsIn, withNamedParts } from "../structural/parts.js";
import { combineEquations } from "../structural/repair.js";
import { type System, withEquations } from "../structural/system.js";
import { cached, cachedRecent, lazy } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { ArrayStarter } from "./array/array-start.js";
import type { Arrival } from "./arrival.js";
import { startBasically } from "./basic-start.js";
import { branchInForce, firstChoice } from "./branch-in-force.js";
import { type Precision, type Problem, problemOf } from "./problem.js";
import { Regularity } from "./regularity.js";
import type { Choice } from "./sides.js";
import type { ConsistentStart, StartRequest } from "./start.js";

export interface FormulationRequest<T> extends StartRequest<T> {
  readonly inNumbers: InNumbers;
  /** Whether to use the derivative array even where structural analysis would do. */
  readonly usesArray: boolean;
  /** Whether the start moves as few guesses as it can. */
  readonly isBasic?: boolean;
  /** Whether the form may have unknowns that the model lacks; or should, for what stands under a derivative. */
  readonly namesParts?: boolean | "always";
  /** Present if a run starts again, after a switch or an event. */
  readonly arrival?: Arrival<T>;
}

/** A consistent start, and the form of the equations in which a run goes on from it. */
export interface Started<T> {
  readonly problem: Problem<T>;
  readonly start: ConsistentStart<T>;
  readonly branch: Choice<T>;
}

/** How many branches keep their code, and how many values of levels and changing parameters keep their repairs. */
const [MOST_BRANCHES, MOST_REPAIRS] = [256, 32];
/** Stands for any value of a parameter, since it makes nothing cancel. */
const GENERIC = "0.7390851332151607";

/** The decimal that a value has been rounded from, if it has. */
const likelyDecimal = <T>(A: Arithmetic<T>, value: T) =>
  briefly(A, value, Math.floor(-A.log2(A.epsilon) * Math.log10(2)));

const keyOf = (residuals: readonly Expr[]) => residuals.map(({ id }) => id).join();

/**
 * Puts a system into a form that can be solved, and keeps the forms for later runs. In order of preference: as it is
 * written; with equations combined, if its system Jacobian is singular; with parts of it named; and else as a
 * derivative array.
 */
export class Formulations<T> {
  readonly written: Problem<T>;
  private readonly branches = new Map<string, Formulations<T>>();
  private readonly combined = new Map<string, Problem<T>>();
  private readonly repairs = new WeakMap<InNumbers, Map<string, Problem<T>>>();
  /** The indices of the levels and the changing parameters in the equations. */
  private readonly unsettled = lazy(() => {
    const { residuals, changes } = this.written.system;
    return nodesOf(residuals).flatMap(({ kind }) =>
      kind.op === "parameter" && (changes[kind.index] ?? true) ? [kind.index] : [],
    );
  });
  /** False if it has none. */
  private readonly withParts = lazy(() => {
    const system = mayNameParts(this.written.system) && attempt(() => withNamedParts(this.written.system));
    return !!system && !(system instanceof DaeError) && new Formulations(system, this.precision);
  });
  private readonly hasOperands = lazy(() => operandsIn(this.written.system.model).size > 0);
  private readonly isMixedTwice = lazy(() => isMixedTwice(this.written.system));
  private readonly array = lazy(() => new ArrayStarter(this.written.system, this.precision));
  private readonly unheld = lazy(() => {
    const { system } = this.written;
    const held = system.inits.flatMap(({ name, left, right }) =>
      left.variable && !right.varies ? [{ name, target: left, value: right }] : [],
    );
    return new Formulations({ ...system, inits: [], guesses: [...held, ...system.guesses] }, this.precision);
  });
  /** Spares later runs the look at the system Jacobian. */
  private hasStartedAsWritten = false;

  constructor(
    system: System,
    private readonly precision: Precision<T>,
  ) {
    this.written = problemOf(system, precision);
  }

  start(request: FormulationRequest<T>): Started<T> {
    if (request.isBasic && !request.before)
      return startBasically(this.written, request, (held) => this.start({ ...held, isBasic: false }));
    return branchInForce(this.written, request, (onBranch, branch) => this.on(branch).startSmooth(onBranch));
  }

  /** Any consistent point near the guesses. The held values count as guesses too. */
  startFreely(request: FormulationRequest<T>): Started<T> {
    return this.unheld().start({ ...request, init: new Map() });
  }

  /** The form that structural analysis can solve, as far as the guesses tell, and those guesses; if there is one. */
  likely(request: FormulationRequest<T>): { problem: Problem<T>; guessed: Point<T> } | undefined {
    const branch = firstChoice(this.written, request);
    const onBranch = { ...request, parameters: branch.parameters };
    const problem = this.on(branch).likelySmooth(onBranch);
    return problem && { problem, guessed: problem.starter.guessedPoint(onBranch) };
  }

  private likelySmooth(request: FormulationRequest<T>): Problem<T> | undefined {
    const { starter } = this.written;
    const guessed = starter.guessedPoint(request);
    if (request.usesArray) return undefined;
    const preferred = request.namesParts === "always" && this.hasOperands() && this.byParts(request);
    if (preferred) return preferred;
    if (!starter.regularity.isSingularAround(guessed)) return this.written;
    const named = request.namesParts && this.isMixedTwice() && this.byParts(request);
    if (named) return named;
    const repaired = this.repaired(request);
    if (repaired.starter.regularity.isSingularAround(guessed)) return this.byParts(request);
    // What cancels in a sum leaves rounding errors, and a stiff equation multiplies them with each derivative.
    return (repaired.system.depths.some((depth) => depth > 0) && this.byParts(request)) || repaired;
  }

  private byParts(request: FormulationRequest<T>): Problem<T> | undefined {
    const named = request.namesParts && !request.before && this.withParts();
    const problem = named && attempt(() => named.likelySmooth({ ...request, namesParts: false }));
    if (!problem || problem instanceof DaeError) return undefined;
    const { starter, system } = problem;
    const mixtures = system.blocks.filter(({ columns }) => columns[0] >= (system.firstWatcher ?? Infinity));
    return starter.regularity.mayTurnSingular(mixtures, starter.guessedPoint(request)) ? undefined : problem;
  }

  private on({ residuals }: Branch<T>): Formulations<T> {
    const { system } = this.written;
    if (!system.isPiecewise) return this;
    const make = () => new Formulations(withEquations(system, residuals), this.precision);
    return cachedRecent(this.branches, MOST_BRANCHES, keyOf(residuals), make);
  }

  private startSmooth(request: FormulationRequest<T>): Omit<Started<T>, "branch"> {
    let failure: DaeError | undefined;
    for (const problem of this.candidates(request)) {
      const start = attempt(() => problem.starter.start(request));
      if (!(start instanceof DaeError)) {
        this.hasStartedAsWritten = problem === this.written;
        return { problem, start };
      }
      // The model's own equations make the better message.
      if (!failure || problem.system.formulation !== "named parts") failure = start;
    }
    if (failure && failure.code !== "singular-jacobian") throw failure;
    const started = attempt(() => this.array().start(request));
    if (!(started instanceof DaeError)) return started;
    // Structural analysis says more about a singular point than the array can.
    throw failure?.t !== undefined ? failure : started;
  }

  private *candidates(request: FormulationRequest<T>): Generator<Problem<T>> {
    const first = this.hasStartedAsWritten && !request.usesArray ? this.written : this.likelySmooth(request);
    if (first) yield first;
    if (first === this.written && this.repaired(request) !== first) yield this.repaired(request);
    const named = first && this.byParts(request);
    if (named && named !== first) yield named;
  }

  /** The parameters decide which terms cancel. */
  private repaired(request: FormulationRequest<T>): Problem<T> {
    const { arithmetic: A, system } = this.written;
    const { sensitivities, delays, parameters } = system.model;
    // A repair outlasts the value that the drift of a sensitivity has at a switch, and the series of a delayed value.
    const isPassing = (i: number) =>
      delays
        ? i >= delays.firstParameter && i < parameters.length
        : sensitivities?.directions.some(({ drift }) => drift === i);
    const values = new Map(
      this.unsettled().map((i) => [i, isPassing(i) ? GENERIC : likelyDecimal(A, request.parameters[i])]),
    );
    const inNumbers = (leaf: Expr) => {
      const value = leaf.kind.op === "parameter" ? values.get(leaf.kind.index) : undefined;
      return value === undefined ? request.inNumbers(leaf) : new Graph().constant(Rational.parse(value));
    };
    const repairs = cached(this.repairs, request.inNumbers, () => new Map<string, Problem<T>>());
    return cachedRecent(repairs, MOST_REPAIRS, [...values.values()].join(), () =>
      this.repair({ ...request, inNumbers }),
    );
  }

  /** Combines equations for as long as that helps. */
  private repair(request: FormulationRequest<T>): Problem<T> {
    const { arithmetic: A, starter } = this.written;
    const [guessed, identities] = [starter.guessedPoint(request), new Identities(request.inNumbers)];
    const next = (system: System) =>
      combineEquations(system, new Regularity(A, system).doubtfulAround(guessed), identities);
    let { system } = this.written;
    for (let better = next(system); better; better = next(system)) system = better;
    return system === this.written.system
      ? this.written
      : cached(this.combined, keyOf(system.residuals), () => problemOf(system, this.precision));
  }
}

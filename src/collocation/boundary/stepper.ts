import { nodesOf } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import type { BoundarySetup, Collocation, Stepper } from "../../integrate/method.js";
import { ErrorScale, NOISE_WARNING } from "../../integrate/tolerance.js";
import { residualOf } from "../../model/model.js";
import { briefly } from "../../numeric/arithmetic.js";
import type { Formulation, System } from "../../structural/system.js";
import { DaeError } from "../../support/errors.js";
import { countOf, listOf } from "../../support/wording.js";
import { CurveStepper } from "../curve-stepper.js";
import { highest } from "../log-sizes.js";
import type { Scheme } from "../scheme.js";
import { jumpsIn } from "./breaks.js";
import { type Ladder, type Refined, Refinement } from "./refinement.js";
import { Statement } from "./statement.js";

/** In bits: a fixed level is worth a warning if its error is this share of a value. */
const ERROR_TO_WARN_OF = -7;
const GUESS_RULE = "a boundary value problem starts from guesses for the unknowns themselves, as functions of t";

/** Solves a boundary value problem, and returns a stepper that goes through the solution. */
export function solveBoundary<T>(
  method: string,
  problem: Problem<T>,
  setup: BoundarySetup<T>,
  plan: (statement: Statement<T>) => { scheme: Scheme<T>; ladder: Ladder<T> },
): Stepper<T> {
  checkSupported(problem.system);
  checkSensitivities(problem.system);
  const statement = new Statement(problem, setup);
  const { scheme, ladder } = plan(statement);
  const unused = scheme.isLinear && statement.isLinear ? [] : statement.unusedGuesses();
  const notes = unused.map((name) => `the guess for ${name} is not used: ${GUESS_RULE}`);
  return new BoundaryStepper(method, scheme, setup, new Refinement(scheme, ladder, statement, setup).run(), notes);
}

function checkSupported({ events, differentiated }: System): void {
  if (events.length > 0)
    throw new DaeError("unsupported", `a boundary value problem cannot have events, such as that in ${events[0].name}`);
  if (differentiated.length === 0) return;
  const [{ name }] = differentiated;
  const message = `in ${name}, a piecewise expression is differentiated. In a boundary value problem it needs an unknown of its own, as q = k*u' for (k*u')'`;
  throw new DaeError("unsupported", message, { equations: [name] });
}

class BoundaryStepper<T> extends CurveStepper<T> implements Stepper<T> {
  readonly errors: ErrorScale<T>;
  readonly formulation: Formulation;
  readonly collocation: Collocation;
  readonly shortfall?: DaeError;
  private steps = 0;

  constructor(
    readonly method: string,
    scheme: Scheme<T>,
    { request, end, tolerance }: BoundarySetup<T>,
    private readonly refined: Refined<T>,
    private readonly notes: readonly string[],
  ) {
    const { coarse, fine, verdict, ending } = refined;
    const { curve, level } = scheme.isDegreeGiven || ending === "fixed" ? coarse : fine;
    super(scheme.problem, { t: request.t, state: curve.valuesAt(request.t) }, end, curve);
    this.errors = new ErrorScale(this.A, tolerance, this.state, []);
    this.formulation = scheme.formulation;
    this.collocation = { degree: level.degree, error: 2 ** verdict.error };
    if (ending === "limit" || ending === "pulse") this.shortfall = this.limitError();
    if (ending === "adrift") this.shortfall = this.adriftError();
  }

  suggest(): number {
    return this.lengthTo(this.curve.times[this.steps + 1]);
  }

  attempt(to: T): boolean {
    this.stepTo(to);
    this.steps++;
    return true;
  }

  obstacle(): undefined {
    return undefined;
  }

  finish(): string[] {
    return [...this.notes, ...this.accuracyWarnings()];
  }

  private accuracyWarnings(): string[] {
    const { verdict, ending } = this.refined;
    if (ending === "rounding")
      return [`${NOISE_WARNING}, to about ${this.listOfErrors()}; refining has stopped there. More digits would help`];
    if (ending !== "fixed" || verdict.error < ERROR_TO_WARN_OF) return [];
    return [`the given mesh and degree leave errors of about ${this.listOfErrors()}`];
  }

  private limitError(): DaeError {
    const { A, curve } = this;
    const blame = this.refined.verdict.blame();
    const t = curve.timeAt(blame.indexOf(highest(blame)), A.number(0.5));
    const message =
      `the tolerance is not met with ${countOf(curve.count, "subinterval")} of degree ${this.collocation.degree}, and there is no room for more: ` +
      (this.refined.ending === "pulse"
        ? "a pulse may lie between the nodes. "
        : `the errors are about ${this.listOfErrors()}. `) +
      (this.method === "spectral"
        ? "The method least-squares refines where it is needed"
        : `The solution may not be smooth near t = ${briefly(A, t, 6)}`);
    return new DaeError("too-many-steps", message, { t: A.toNumber(t) });
  }

  private adriftError(): DaeError {
    const message = `the problem is too sensitive for this precision: rounding alone moves the solution by ${this.listOfErrors()}, and it may be wrong by far more. Use more digits`;
    return new DaeError("ill-posed", message);
  }

  private listOfErrors(): string {
    const { noisy, errors, sizes } = this.refined.verdict;
    const worst = [...noisy].sort((a, b) => errors[b] - sizes[b] - (errors[a] - sizes[a]));
    return listOf(
      worst.map((slot) => `${briefly(this.A, this.A.exp2(errors[slot]), 1)} in ${this.problem.layout.nameOf(slot)}`),
      4,
    );
  }
}

/** Where a jump moves, the sensitivities jump, which a curve cannot. */
function checkSensitivities({ model }: System): void {
  const { width = 0, directions = [] } = model.sensitivities ?? {};
  for (const line of model.equations.slice(0, width)) {
    const leaves = nodesOf(jumpsIn([residualOf(line)]));
    const moving = directions.find(({ parameters }) =>
      leaves.some(
        ({ kind, variable }) =>
          variable || (kind.op === "parameter" && parameters[kind.index] !== parameters[kind.index].graph.zero),
      ),
    );
    if (!moving) continue;
    const message =
      `sensitivity: the jump in ${line.name} may move with ${moving.name}, which a boundary value problem cannot follow. ` +
      "Smooth it, as with tanh; or if it is only a kink, write it with abs, min or max";
    throw new DaeError("unsupported", message, { equations: [line.name], location: line.locate?.() });
  }
}

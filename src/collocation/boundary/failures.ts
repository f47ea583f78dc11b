import { variablesOf } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import { explainUndefined } from "../../consistent/undefined.js";
import { layersOf } from "../../model/sensitivity.js";
import { briefly } from "../../numeric/arithmetic.js";
import { nodesIn } from "../../numeric/legendre.js";
import { range } from "../../support/collections.js";
import { attempt, DaeError, type ErrorCode } from "../../support/errors.js";
import { conditionsOn } from "../conditions.js";
import type { Curve } from "../curve.js";
import { layoutHolding } from "../layouts.js";
import { Linearized } from "../linearized.js";
import { jumpsIn } from "./breaks.js";
import { freedomsOf, type Statement } from "./statement.js";

const GUESS_ADVICE = "Give a guess near the solution, such as guess x = sin(pi*t)";
const END_ADVICE = ". The method least-squares, with its default nodes, takes no equation at an end";
const JUMP_ADVICE =
  "\nNewton's method does not see how a jump in the equations moves with the unknowns. " +
  "Smooth the jump, as with tanh; or give each phase its own unknowns, in a time that is scaled by its length";

/** Says why a boundary value problem has not been solved. */
export class Failures<T> {
  private readonly linearized: Linearized<T>;
  private readonly freedoms: string;

  constructor(
    private readonly problem: Problem<T>,
    private readonly parameters: readonly T[],
    private readonly statement: Statement<T>,
    private readonly isLinear: boolean,
  ) {
    this.linearized = new Linearized(problem, parameters);
    this.freedoms = freedomsOf(this.linearized.degreesOfFreedom / layersOf(problem.system.model));
  }

  /** The linearized problem leaves a freedom. */
  loose(curve: Curve<T>): DaeError {
    if (!this.isLinear) {
      const cause =
        "Newton's method has come to a curve near which the equations and the conditions do not determine a solution";
      return this.explained(
        curve,
        "no-convergence",
        `${cause}. ${GUESS_ADVICE}; or the conditions leave one of the ${this.freedoms} open`,
      );
    }
    const message =
      `the conditions are as many as the ${this.freedoms}, but do not determine the solution: there is none, or more than one, ` +
      "as at a resonance or with a constant left free. If it is merely very sensitive, more digits help";
    return this.explained(curve, "ill-posed", message);
  }

  lost(curve: Curve<T>): DaeError {
    if (this.isLinear) return this.loose(curve);
    const message = `Newton's method has not converged from the guesses. ${GUESS_ADVICE}; or there may be no solution`;
    return this.explained(curve, "no-convergence", message);
  }

  /** The residual does not fall on finer meshes. */
  stuck(curve: Curve<T>): DaeError {
    const cause = this.isLinear
      ? "The conditions may contradict the equations, or the solution has a layer that needs a much shorter step"
      : `Newton's method has settled on a curve that is no solution. ${GUESS_ADVICE}; or there may be none`;
    return this.explained(curve, "no-convergence", `the residual does not fall as the mesh is refined. ${cause}`);
  }

  jump(slot: number, t: T): DaeError {
    const { arithmetic: A, layout } = this.problem;
    const name = layout.nameOf(slot);
    const message = `Newton's method has found ${name} on one branch before t = ${briefly(A, t, 6)} and on another after it. Give a guess for ${name}`;
    return new DaeError("no-convergence", message, { unknowns: [name], t: A.toNumber(t) });
  }

  /** The equations or their slopes have no value along the guess. */
  undefinedOn(curve: Curve<T>): DaeError {
    const { arithmetic: A, system, layout } = this.problem;
    const times = range(curve.count).flatMap((piece) =>
      nodesIn(A, "gauss", curve.terms).map((s) => curve.timeAt(piece, s)),
    );
    for (const t of [...times, ...curve.times]) {
      const point = layout.point(t, this.parameters, curve.valuesAt(t));
      for (const [i, residual] of system.written.residuals.entries()) {
        const [cause, { name }] = [explainUndefined(A, residual, point), system.model.equations[i]];
        const advice = curve.times.includes(t) ? END_ADVICE : this.isLinear ? "" : `. ${GUESS_ADVICE}`;
        const details = { equations: [name], t: A.toNumber(t) };
        if (cause)
          return new DaeError(
            "no-convergence",
            `along the guesses, at t = ${briefly(A, t, 6)} in ${name}: ${cause}${advice}`,
            details,
          );
      }
    }
    return this.lost(curve);
  }

  /** A condition that adds nothing is the cause of a linear problem's failure, and a suspect in any other. */
  private explained(curve: Curve<T>, code: ErrorCode, cause: string): DaeError {
    const { linearized, statement } = this;
    const hasMovingJump = variablesOf(jumpsIn(this.problem.system.written.residuals)).length > 0;
    const message = hasMovingJump ? `${cause}.${JUMP_ADVICE}` : cause;
    const { leaves, lines } = statement;
    const ends = [0, curve.count].map((k) => curve.jetsAt(curve.times[k], linearized.length));
    const { rows } = conditionsOn(statement, curve.as(layoutHolding(curve.layout, leaves)));
    const idle = attempt(() => linearized.firstIdle(leaves, rows, ends));
    if (idle instanceof DaeError || idle < 0) return new DaeError(code, message);
    const { name, locate } = lines[idle];
    const fault = `the constraints and the conditions before it fix that value already. The model has ${this.freedoms}, and one is left open`;
    const details = { equations: [name], location: locate?.() };
    return this.isLinear
      ? new DaeError("ill-posed", `the condition in ${name} is ill-placed: ${fault}`, details)
      : new DaeError(
          code,
          `${message}.\nThe condition in ${name} may be ill-placed: on the last curve that was tried, ${fault}`,
          details,
        );
  }
}

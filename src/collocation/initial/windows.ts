import { variablesOf } from "../../ad/traverse.js";
import type { Jets } from "../../consistent/jets.js";
import { Linearization } from "../../consistent/linearization.js";
import type { RunSetup } from "../../integrate/method.js";
import { log2ToleranceOf } from "../../integrate/tolerance.js";
import { residualOf } from "../../model/model.js";
import type { Vector } from "../../numeric/arithmetic.js";
import type { Formulation } from "../../structural/system.js";
import { type Conditions, linearConditions, rowsOf } from "../conditions.js";
import { Curve } from "../curve.js";
import type { Goal } from "../gauss-newton.js";
import { Linearized } from "../linearized.js";
import { goalFor, type Level, type Scheme, type Solved, solveOn } from "../scheme.js";
import type { Marcher, Stride } from "./marching.js";

/** The degrees of the Taylor polynomials that are tried as a guess. In a fast transient only the constant is of use. */
const PREDICTORS = [3, 0];

/**
 * Solves an initial value problem window by window (Hanke and März 2025). Only an accurate initial condition passes from
 * one to the next: at high index, the rest of the values would bring in errors that each window amplifies.
 */
export class Windows<T> implements Marcher<T> {
  readonly formulation: Formulation;
  readonly order: number;
  readonly jetLength: number;
  private readonly linearized: Linearized<T>;
  private readonly goal: Goal;

  constructor(
    private readonly scheme: Scheme<T>,
    private readonly setup: RunSetup<T>,
    readonly stepsPerStride = 1,
  ) {
    const A = scheme.problem.arithmetic;
    this.formulation = scheme.formulation;
    this.order = scheme.degree;
    this.linearized = new Linearized(scheme.problem, setup.parameters);
    this.jetLength = Math.max(this.linearized.length, PREDICTORS[0] + 1);
    this.goal = goalFor(log2ToleranceOf(A, setup), setup.fixedStep !== undefined);
  }

  stride(from: Jets<T>, times: readonly T[]): Stride<T> | undefined {
    const { scheme } = this;
    const A = scheme.problem.arithmetic;
    const jets = from.resized(this.jetLength);
    jets.assign(jets, A.sub(times[1], times[0]));
    const coarse = this.solved(jets, { times, degree: scheme.degree });
    if (!coarse || this.setup.fixedStep !== undefined) return coarse && { result: coarse.solved };
    const level = { times, degree: scheme.higher(scheme.degree) };
    const fine = solveOn(scheme, level, coarse.conditions, coarse.solved, this.goal);
    if (fine.status !== "converged") return undefined;
    return { result: scheme.isDegreeGiven ? coarse.solved : fine, pair: [coarse.solved, fine] };
  }

  private solved(jets: Jets<T>, level: Level<T>): { solved: Solved<T>; conditions: Conditions<T> } | undefined {
    const conditions = this.conditionsAt(jets);
    for (const guess of this.guesses(jets, level)) {
      const solved = solveOn(this.scheme, level, conditions, guess, this.goal);
      if (solved.status === "converged") return { solved, conditions };
    }
    return undefined;
  }

  private *guesses(jets: Jets<T>, level: Level<T>): Generator<Curve<T>> {
    const { arithmetic: A, layout } = this.scheme.problem;
    const passed = level.times.length > 2 && !this.scheme.isLinear && this.pieceByPiece(jets, level);
    if (passed) yield passed;
    for (const degree of PREDICTORS) yield Curve.ofJets(A, layout, level.times, jets, degree);
  }

  /** Newton's method converges on a short window from afar, and on a long one only from near. */
  private pieceByPiece(first: Jets<T>, { times, degree }: Level<T>): Curve<T> | undefined {
    const pieces: Curve<T>[] = [];
    for (let k = 1, jets = first; k < times.length; k++) {
      const curve = this.solved(jets, { times: times.slice(k - 1, k + 1), degree })?.solved.curve;
      if (!curve) return undefined;
      pieces.push(curve);
      jets = curve.jetsAt(times[k], this.jetLength);
    }
    return Curve.joined(pieces);
  }

  private conditionsAt(jets: Jets<T>): Conditions<T> {
    const { linearized } = this;
    const A = this.scheme.problem.arithmetic;
    const targets = linearized.slots.map(({ unknown, order }) => jets.derivative(unknown, order));
    return linearConditions(A, linearized.slots, this.ownRows(jets) ?? linearized.accurateRows(jets), targets);
  }

  /** Fixed steps begin with the model's own conditions, if those alone determine the solution. */
  private ownRows(jets: Jets<T>): Vector<T>[] | undefined {
    const { linearized, setup } = this;
    const { arithmetic: A, system, layout } = this.scheme.problem;
    const isFirst = setup.fixedStep !== undefined && !setup.isRestart && A.isZero(A.sub(jets.t, setup.start.t));
    if (!isFirst || system.inits.length !== linearized.degreesOfFreedom) return undefined;
    const residuals = system.inits.map(residualOf);
    const leaves = linearized.slots.map(({ unknown, order }) =>
      system.graph.variable(unknown, layout.variables[unknown], order),
    );
    if (!variablesOf(residuals).every((leaf) => leaves.includes(leaf))) return undefined;
    const point = layout.point(jets.t, setup.parameters, setup.start.state);
    const { rows } = rowsOf(A, new Linearization(residuals, leaves), leaves.length, point);
    const atStart = linearized.slots.map((slot) => ({ ...slot, end: 0 }));
    return linearized.firstIdle(atStart, rows, [jets]) < 0 ? rows : undefined;
  }
}

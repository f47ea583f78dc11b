import { derivativeName } from "../ad/format.js";
import { withArray } from "../consistent/array/derivative-array.js";
import { projectorsOf } from "../consistent/array/projectors.js";
import { indexAt } from "../consistent/array/ranks.js";
import { jetsAt } from "../consistent/derivatives.js";
import { type FormulationRequest, Formulations, type Started } from "../consistent/formulation.js";
import { Jets } from "../consistent/jets.js";
import { figuresOf, type Problem, problemOf } from "../consistent/problem.js";
import { log2SpanOf, type StartRequest } from "../consistent/start.js";
import { type Formulation, type System, withEquations } from "../structural/system.js";
import { attempt, DaeError } from "../support/errors.js";
import type { modelAtStart } from "./initialize.js";
import { DOUBLE_PRECISION } from "./precision.js";

/** What the derivative array shows at a consistent start. */
export interface ArrayAnalysis {
  /** The rows and columns of the projectors: each unknown with its derivatives below the highest. */
  readonly state: readonly string[];
  /** The orthogonal projector onto what the equations differentiate. */
  readonly P: readonly (readonly number[])[];
  /** Π, the orthogonal projector onto the part of that which is free. Its rank is the degrees of freedom. */
  readonly Pi: readonly (readonly number[])[];
  /** An estimate, from the pivots of the scaled array. It grows without bound near a singular point. */
  readonly condition: number;
}

export interface TrueFigures {
  /** The differentiation index; without `array`, an upper bound. Null if it is not known. */
  readonly index: number | null;
  readonly degreesOfFreedom: number | null;
  /** Why these figures are missing, or may be wrong. */
  readonly doubt?: string;
  /** How the model is solved. */
  readonly formulation: Formulation;
  /** Null for a large model, or one that has no consistent start. */
  readonly array: ArrayAnalysis | null;
}

/** An array of more rows takes too long for a model that does not need it. */
const MOST_ROWS = 200;

/** The figures at the start, or else near the guesses; and the system whose structure is of use. */
export function trueFigures({
  system,
  request,
  obstacle,
}: ReturnType<typeof modelAtStart<number>>): TrueFigures & { system: System } {
  const formulations = new Formulations(system, DOUBLE_PRECISION);
  const first = obstacle ?? attempt(() => formulations.start(request));
  const started = first instanceof DaeError ? attempt(() => formulations.startFreely(request)) : first;
  if (!(started instanceof DaeError))
    return atStart(system, { ...request, parameters: started.branch.parameters }, started);
  const likely = attempt(() => formulations.likely(request));
  if (likely && !(likely instanceof DaeError)) {
    const doubtful = likely.problem.starter.regularity.doubtfulAround(likely.guessed);
    if (doubtful.length === 0)
      return {
        ...structuralFigures(likely.problem.system),
        ...(started.code === "singular-jacobian" && { doubt: started.message }),
      };
  }
  return {
    system,
    index: null,
    degreesOfFreedom: null,
    doubt: started.message,
    formulation: "as written",
    array: null,
  };
}

function structuralFigures(system: System): TrueFigures & { system: System } {
  return { system, ...figuresOf({ system }), formulation: system.formulation, array: null };
}

function atStart(written: System, request: FormulationRequest<number>, { problem, start, branch }: Started<number>) {
  const smooth = written.isPiecewise ? withEquations(written, branch.residuals) : written;
  const structure = problem.array;
  const known = structure
    ? {
        ...structuralFigures(smooth),
        ...figuresOf(problem),
        formulation: problem.system.formulation,
      }
    : structuralFigures(problem.system);
  const most = known.index ?? 0;
  if (!structure && smooth.residuals.length * (most + 1) > MOST_ROWS) return known;
  const jets = jetsAt(problem, request.parameters, { t: request.t, state: start.state }, most + 1, log2SpanOf(request));
  const found = byArray(problemOf(smooth, DOUBLE_PRECISION), request, jets, most);
  return found?.degreesOfFreedom === known.degreesOfFreedom ? { ...known, ...found } : known;
}

function byArray(problem: Problem<number>, request: StartRequest<number>, given: Jets<number>, most: number) {
  return withArray(problem, request.parameters, most, (array) => {
    const jets = new Jets(array.A, array.orders.length, array.lengthFor(most)).assign(given);
    const scales = array.naturalScales(jets, log2SpanOf(request));
    const ranks = indexAt(array, jets, most, scales)?.ranks;
    if (!ranks) return undefined;
    const { state, P, Pi } = projectorsOf(ranks, jets, scales);
    const names = state.map(({ unknown, order }) => derivativeName(problem.layout.variables[unknown], order));
    const { last: index, degreesOfFreedom, condition } = ranks;
    return { index, degreesOfFreedom, array: { state: names, P, Pi, condition } };
  });
}

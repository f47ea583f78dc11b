import { timeDerivatives } from "../ad/derivatives.js";
import { parameterPoint, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { variablesOf } from "../ad/traverse.js";
import { shownDerivatives } from "../integrate/columns.js";
import type { Method } from "../integrate/method.js";
import { traceOf } from "../integrate/recording.js";
import { endsAfter, nodeWithin } from "../integrate/segment.js";
import type { Model } from "../model/model.js";
import type { BigFloat } from "../numeric/big/float.js";
import { auto } from "../solve/auto.js";
import { modelAtStart } from "../solve/initialize.js";
import type { StartOptions } from "../solve/options.js";
import { precisionFor } from "../solve/precision.js";
import type { System } from "../structural/system.js";
import { firstThat } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import {
  evenTimesOf,
  gapsOf,
  intervalIn,
  type Row,
  relativeTo,
  rowOf,
  sizesOf,
  startOptionsOf,
  Trial,
  unitsOf,
} from "./trial.js";

/** A reference has this many digits more than the runs that it judges. */
const EXTRA_DIGITS = 6;
const STEP_LIMIT = 1e6;

/** The solution that errors are measured against: the model's `exact` lines if they give all unknowns, or else a finer run. */
export class Reference {
  /** Where it comes from, for a summary. */
  readonly source: string;
  private readonly at: (t: BigFloat) => Row | undefined;
  /** Rows at even times, for the sizes of the columns. */
  private readonly overview: readonly Row[];

  /** The finer run starts as `method` does, where the guesses leave a choice. */
  constructor(
    method: Method,
    model: Model,
    options: StartOptions,
    private readonly digits: number,
  ) {
    const finer = digits + EXTRA_DIGITS;
    const exact = exactSolution(method, model, options, finer);
    if (!exact && method.takesAnyShape)
      throw new DaeError(
        "not-verified",
        `errors cannot be measured, since no other method finds the solution that ${method.name} does. Add exact lines for all unknowns`,
      );
    this.source = exact ? "the exact lines" : `auto at ${finer} digits`;
    this.at = exact ?? finerSolution({ ...auto(), takesParts: method.takesParts }, model, options, finer);
    this.overview = evenTimesOf(model, options, finer).flatMap((t) => this.at(t) ?? []);
  }

  /** For each column, the largest error in some rows, relative to its largest value; and those values. */
  judge(rows: readonly Row[], names: readonly string[]): { errors: Record<string, number>; units: number[] } {
    const known = rows.flatMap(({ t }) => this.at(t) ?? []);
    const units = unitsOf(sizesOf([...known, ...this.overview], names), 10 ** -(this.digits + EXTRA_DIGITS / 2));
    return { errors: relativeTo(units, gapsOf(rows, known, names), names), units };
  }
}

function exactSolution(method: Method, model: Model, options: StartOptions, digits: number) {
  const A = precisionFor(digits).arithmetic;
  const { system, request } = modelAtStart(A, model, options, method);
  const [ownStart] = intervalIn(A, model, { params: options.params });
  // Another start has another solution.
  const isOwnStart = !options.init && !options.guess && A.isZero(A.sub(request.t, ownStart));
  const formulas = isOwnStart ? exactFormulas(system) : undefined;
  const tape = formulas && new Tape(formulas);
  const point = parameterPoint(A, request.parameters);
  return (
    tape && ((t: BigFloat): Row => ({ t, values: tape.evaluate(A, { ...point, time: A.fromBig(t) }).map(A.toBig) }))
  );
}

function exactFormulas(system: System): Expr[] | undefined {
  const derivative = timeDerivatives(system.graph);
  const formulas = shownDerivatives(system).map(({ unknown, order }) => {
    const line = system.exact.find(({ target: { variable } }) => variable?.index === unknown && variable.order === 0);
    return line && variablesOf([line.value]).length === 0 ? derivative(line.value, order) : undefined;
  });
  return formulas.every((formula) => formula !== undefined) ? formulas : undefined;
}

function finerSolution(method: Method, model: Model, options: StartOptions, digits: number) {
  const trial = new Trial(method, model, { ...startOptionsOf(options), digits, maxSteps: STEP_LIMIT });
  const trace = attempt(() => traceOf(trial.begin({}), true));
  const error = trace instanceof DaeError ? trace : trace.run.error;
  if (error || trace instanceof DaeError) {
    const cause = `errors cannot be measured, since the finer run failed: ${error?.reason}`;
    throw new DaeError("not-verified", `${cause}\nAdd exact lines for all unknowns, or choose a shorter interval`);
  }
  const { run, segments } = trace;
  const { A, direction } = run;
  const hasStopped = !A.isZero(A.sub(run.t, run.context.end));
  return (time: BigFloat): Row | undefined => {
    const t = A.fromBig(time);
    const isBefore = (i: number) => endsAfter(A, segments[i], t, direction);
    const i = firstThat(segments.length, isBefore);
    if (segments.length > 0 && isBefore(i)) return rowOf(nodeWithin(A, segments[i], t));
    return hasStopped ? undefined : rowOf(run.node);
  };
}

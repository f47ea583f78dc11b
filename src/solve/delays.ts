import { valueOfConstant } from "../ad/evaluate.js";
import { Formulations } from "../consistent/formulation.js";
import type { Precision, Problem } from "../consistent/problem.js";
import { Columns } from "../integrate/columns.js";
import { Pieces } from "../integrate/delays/pieces.js";
import { type Prepared, Run, type RunContext } from "../integrate/driver.js";
import type { Segment } from "../integrate/segment.js";
import type { Delays } from "../model/delays.js";
import type { Model } from "../model/model.js";
import type { InNumbers } from "../model/parameter-table.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { delayDepths } from "../structural/reported.js";
import { type System, systemOf } from "../structural/system.js";
import { cached } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { taylor } from "../taylor/explicit.js";

/** Over a step of the Taylor method, Legendre terms fall by about 4 bits each. More terms make for longer pieces. */
const TERMS_PER_BIT = 0.42;

/** A limit that is meant for the run does not cut its history short. */
const LEAST_STEP_LIMIT = 1e6;

export const termsFor = <T>(A: Arithmetic<T>) => Math.ceil(-TERMS_PER_BIT * A.log2(A.epsilon));

/** Gives runs their past. The histories are solved for like any model, which finds their kinks and their derivatives. */
export class Histories<T> {
  private readonly variants = new WeakMap<System, Formulations<T>>();
  private readonly prepared = new WeakMap<Problem<T>, Prepared<T>>();

  constructor(private readonly precision: Precision<T>) {}

  /** The context of a run, with its first piece. */
  attach(context: RunContext<T>, delays: Delays): RunContext<T> {
    const A = this.precision.arithmetic;
    const { formulations, request, end, tolerance } = context;
    const { t, inNumbers } = request;
    const lengths = delays.values.map(({ delay }) => valueOfConstant(A, inNumbers(delay)));
    const likely = attempt(() => formulations.likely(request));
    const { system } = (!(likely instanceof DaeError) && likely?.problem) || formulations.written;
    const setup = { delays, lengths, start: t, end, tolerance, hasFixedSteps: context.fixedStep !== undefined };
    const pieces = new Pieces(A, setup, (from, to) =>
      this.steps(context, this.variantFor(system, delays, inNumbers), from, to),
    );
    return {
      ...context,
      pieces,
      request: { ...request, parameters: pieces.next(t, system, request.parameters).parameters },
    };
  }

  private variantFor(system: System, delays: Delays, inNumbers: InNumbers): Formulations<T> {
    const { precision } = this;
    if (!this.variants.get(system)?.written.system.serves(inNumbers)) this.variants.delete(system);
    const make = () => systemOf(precision.arithmetic, historyModel(system, delays), inNumbers);
    return cached(this.variants, system, () => new Formulations(make(), precision));
  }

  private *steps(context: RunContext<T>, formulations: Formulations<T>, from: T, to: T): Generator<Segment<T>> {
    const A = this.precision.arithmetic;
    const { parameters, inNumbers } = context.request;
    const span = A.toNumber(A.sub(to, from));
    const request = { t: from, span, parameters, inNumbers, init: new Map(), guess: new Map(), usesArray: false };
    const maxSteps = Math.max(context.maxSteps, LEAST_STEP_LIMIT);
    const prepare = (problem: Problem<T>) =>
      cached(this.prepared, problem, () => ({ columns: new Columns(problem), newStepper: taylor().prepare(problem) }));
    const run = attempt(
      () =>
        new Run({ ...context, method: "taylor", formulations, request, end: to, grid: undefined, maxSteps, prepare }),
    );
    if (run instanceof DaeError) throw historyError(run);
    for (let segment = run.nextSegment(); segment; segment = run.nextSegment()) yield segment;
    if (run.error) throw historyError(run.error);
  }
}

/** An unknown for each delayed value, and an output that makes its states hold the derivative that is recalled. */
function historyModel(system: System, { values }: Delays): Model {
  const { model } = system;
  const names = values.map(({ unknown }) => model.variables[unknown]);
  const unknowns = names.map((name, m) => model.graph.variable(m, name));
  return {
    ...model,
    variables: names,
    equations: values.map(({ history }, m) => ({
      name: `the history of ${names[m]}`,
      left: unknowns[m],
      right: history,
    })),
    outputs: delayDepths(system).map((depth, m) => ({ name: names[m], value: unknowns[m].der(depth) })),
    recalled: values.map((_, unknown) => ({ unknown, order: 0 })),
    ...{ inits: [], guesses: [], boundaries: [], events: [], exact: [], delays: undefined },
  };
}

function historyError({ message, t }: DaeError): DaeError {
  const cause = "the history cannot be followed through the longest delay before the start";
  return new DaeError("invalid-model", `${cause}: ${message}`, { t });
}

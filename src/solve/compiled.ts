import { valueOfConstant } from "../ad/evaluate.js";
import { type FormulationRequest, Formulations } from "../consistent/formulation.js";
import type { Precision, Problem } from "../consistent/problem.js";
import { Columns } from "../integrate/columns.js";
import type { RunContext } from "../integrate/driver.js";
import { type Prepared, Run } from "../integrate/driver.js";
import type { BoundarySetup, Method, Stepper } from "../integrate/method.js";
import { BLIND_SHARE } from "../integrate/slots.js";
import type { Model } from "../model/model.js";
import { readNumber } from "../model/values.js";
import { systemOf } from "../structural/system.js";
import { cached, lazy, merged } from "../support/collections.js";
import { attempt, DaeError, optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import { Histories, termsFor } from "./delays.js";
import { type Instance, Instantiator, intervalOf, startRequest } from "./instance.js";
import type { Digits } from "./options.js";
import { type CompileOptions, checkRunOptions, mergeOptions, type RunOptions, toleranceOf } from "./options.js";
import { withSensitiveStart } from "./sensitive-start.js";
import { checkDelayedRun, checkDelaysOnArray, conditionElsewhere, startObstacle } from "./unsupported.js";

/** Parameters that change a whole exponent, a branch or the shape need code of their own. This many are kept. */
const MOST_VARIANTS = 8;

interface PreparedBoundary<T> {
  readonly columns: Columns<T>;
  readonly solve: (setup: BoundarySetup<T>) => Stepper<T>;
}

/** Compiles a model for one method and one precision, and begins runs of it. */
export class Compiled<T> {
  private readonly instantiator: Instantiator<T>;
  private readonly standard: Instance<T>;
  private variants: Formulations<T>[] = [];
  private readonly prepared = new WeakMap<Problem<T>, Prepared<T>>();
  private readonly preparedBoundaries = new WeakMap<Problem<T>, PreparedBoundary<T>>();
  private readonly histories = lazy(() => new Histories(this.precision));
  private compileSeconds = 0;

  constructor(
    private readonly precision: Precision<T>,
    model: Model,
    private readonly method: Method,
    private readonly defaults: CompileOptions<Digits>,
  ) {
    this.instantiator = new Instantiator(
      precision.arithmetic,
      model,
      defaults.sensitivity,
      termsFor(precision.arithmetic),
    );
    toleranceOf(precision.arithmetic, defaults, method.spareDigits);
    this.standard = this.instantiator.instance([defaults.params]);
    this.compileAhead();
  }

  /** Finds the start. `stepLimit` holds for adaptive steps, unless the options set one. */
  begin(given: RunOptions, stepLimit: number): Run<T> {
    checkRunOptions(given);
    const A = this.precision.arithmetic;
    const { defaults } = this;
    const options = mergeOptions(defaults, given);
    const instance =
      given.params === undefined ? this.standard : this.instantiator.instance([defaults.params, given.params]);
    const variant = this.variantFor(instance);
    const interval = intervalOf(A, instance, options.time);
    if (!interval) throw optionError("time", "no interval is given: add a line such as time 0..10, or the option time");
    const [t, end] = interval;
    const tolerance = toleranceOf(A, options, this.method.spareDigits);
    const fixedStep = this.fixedStep(options);
    const { system } = variant.written;
    const isBoundaryProblem = conditionElsewhere(A, instance, t) !== undefined;
    const namesParts = !isBoundaryProblem && this.namesParts;
    const request = merged(startRequest(A, system, instance, interval, [defaults, given]), { namesParts });
    if (request.isBasic && (isBoundaryProblem || this.method.takesAnyShape || defaults.sensitivity))
      throw optionError(
        "start",
        "the basic start is for initial value problems with one solution, and gives no sensitivities",
      );
    const context: RunContext<T> = {
      method: this.method.name,
      formulations: variant,
      request: withSensitiveStart(A, system, request, options.time === undefined),
      definitions: instance.definitions,
      end,
      tolerance,
      fixedStep,
      grid: this.method.grid?.map((length) => valueOfConstant(A, length)),
      maxSteps: options.maxSteps ?? (fixedStep === undefined ? stepLimit : Infinity),
      prepare: (problem) => this.preparedFor(problem),
      compileSeconds: () => this.compileSeconds,
    };
    const { delays } = instance.model;
    if (delays) checkDelayedRun(context, instance, this.method);
    if (delays) return new Run(this.histories().attach(context, delays));
    return new Run(
      isBoundaryProblem || this.method.takesAnyShape ? this.asBoundaryProblem(context, instance) : context,
    );
  }

  /** The run then goes through a solution that is found as it begins, on that solution's own mesh. */
  private asBoundaryProblem(context: RunContext<T>, instance: Instance<T>): RunContext<T> {
    const { method } = this;
    const { formulations, request, end } = context;
    const A = this.precision.arithmetic;
    const { prepareBoundary } = method;
    if (!prepareBoundary || (method.takesAnyShape && conditionElsewhere(A, instance, request.t))) {
      const reason = `and ${method.name} solves only initial value problems; use the method auto or least-squares`;
      throw startObstacle(A, instance, request.t, reason);
    }
    // An end is often a singular point of the equations.
    const within = { ...request, t: A.add(request.t, A.mul(A.number(1 - BLIND_SHARE), A.sub(end, request.t))) };
    const problem = method.takesAnyShape
      ? formulations.written
      : this.timed(() => (formulations.likely(within) ?? formulations.startFreely(within)).problem);
    const prepare = () => ({ columns: new Columns(problem), solve: prepareBoundary(problem) });
    const { columns, solve } = cached(this.preparedBoundaries, problem, () => this.timed(prepare));
    const solved = lazy(() => solve(context));
    return {
      ...context,
      fixedStep: undefined,
      maxSteps: method.takesAnyShape ? context.maxSteps : Infinity,
      prepare: () => ({ columns, newStepper: solved }),
      solvedStart: () => ({ problem, node: { t: request.t, state: solved().state.clone() } }),
    };
  }

  private get namesParts(): FormulationRequest<T>["namesParts"] {
    return this.method.prefersParts ? "always" : this.method.takesParts;
  }

  private fixedStep({ step }: RunOptions): T | undefined {
    const A = this.precision.arithmetic;
    if (step === undefined) return this.method.grid && A.one;
    const length = readNumber(A, "step", step);
    if (A.less(A.zero, length)) return length;
    throw optionError("step", `step must be above 0, backwards in time too, not ${shown(step)}`);
  }

  private variantFor({ model, inNumbers }: Instance<T>): Formulations<T> {
    const ofModel = this.variants.filter(({ written }) => written.system.model === model);
    const known = ofModel.find(({ written }) => written.system.serves(inNumbers));
    if (known) return known;
    if (model.delays && this.method.takesAnyShape)
      throw new DaeError("unsupported", `${this.method.name} takes no model with delay; use the method auto`);
    const variant = this.timed(
      () =>
        new Formulations(
          systemOf(this.precision.arithmetic, model, inNumbers, this.method.takesAnyShape),
          this.precision,
        ),
    );
    this.variants = [variant, ...ofModel].slice(0, MOST_VARIANTS);
    return variant;
  }

  /** Compiles the form that runs are likely to take. What is wrong with a start is for the run to say. */
  private compileAhead(): void {
    const { standard, defaults } = this;
    const A = this.precision.arithmetic;
    const variant = this.variantFor(standard);
    attempt(() => {
      const interval = intervalOf(A, standard, defaults.time) ?? [A.zero, A.zero];
      if (this.method.takesAnyShape || conditionElsewhere(A, standard, interval[0])) return;
      const request = startRequest(A, variant.written.system, standard, interval, [defaults]);
      const likely = this.timed(() => variant.likely({ ...request, namesParts: this.namesParts }));
      if (likely) this.preparedFor(likely.problem);
    });
  }

  private preparedFor(problem: Problem<T>): Prepared<T> {
    checkDelaysOnArray(problem);
    return cached(this.prepared, problem, () =>
      this.timed(() => ({ columns: new Columns(problem), newStepper: this.method.prepare(problem) })),
    );
  }

  private timed<R>(work: () => R): R {
    const began = performance.now();
    const result = work();
    this.compileSeconds += (performance.now() - began) / 1000;
    return result;
  }
}

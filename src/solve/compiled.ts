import { valueOfConstant } from "../ad/evaluate.js";
import { type Precision, type Problem, problemOf } from "../consistent/problem.js";
import { Columns } from "../integrate/columns.js";
import { Run } from "../integrate/driver.js";
import type { Method, RunSetup, Stepper } from "../integrate/method.js";
import { fastestForDoubles } from "../kernel/wasm/backend.js";
import type { Model } from "../model/model.js";
import { readConstant } from "../model/values.js";
import { doubles } from "../numeric/double.js";
import { systemOf } from "../structural/system.js";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";
import { type Instance, Instantiator, intervalOf, startRequest } from "./instance.js";
import { checkRunOptions, mergeOptions, type RunOptions, toleranceOf } from "./options.js";
import { checkSmooth, delayObstacle, startObstacle } from "./unsupported.js";

export const DOUBLE_PRECISION: Precision<number> = { arithmetic: doubles, backend: fastestForDoubles };

/** Parameters that change a whole exponent, a branch or the shape need code of their own. This many are kept. */
const MOST_VARIANTS = 8;

interface Variant<T> {
  readonly problem: Problem<T>;
  readonly columns: Columns<T>;
  readonly newStepper: (setup: RunSetup<T>) => Stepper<T>;
  readonly compileSeconds: number;
}

/** Compiles a model for one method and one precision, and begins runs of it. */
export class Compiled<T> {
  private readonly instantiator: Instantiator<T>;
  private readonly standard: Instance<T>;
  private variants: Variant<T>[] = [];

  constructor(
    private readonly precision: Precision<T>,
    model: Model,
    private readonly method: Method,
    private readonly defaults: RunOptions,
  ) {
    this.instantiator = new Instantiator(precision.arithmetic, model);
    toleranceOf(precision.arithmetic, defaults);
    this.standard = this.instantiator.instance([defaults.params]);
    this.variantFor(this.standard);
  }

  /** Finds the start. `stepLimit` holds for adaptive steps, unless the options set one. */
  begin(given: RunOptions, stepLimit: number): Run<T> {
    checkRunOptions(given);
    const A = this.precision.arithmetic;
    const { defaults } = this;
    const options = mergeOptions(defaults, given);
    const instance =
      given.params === undefined ? this.standard : this.instantiator.instance([defaults.params, given.params]);
    const { parameters } = instance;
    const { problem, columns, newStepper, compileSeconds } = this.variantFor(instance);
    const began = performance.now();
    const interval = intervalOf(A, instance, options.time);
    if (!interval) throw optionError("time", "no interval is given: add a line such as time 0..10, or the option time");
    const [t, end] = interval;
    const tolerance = toleranceOf(A, options);
    const fixedStep = this.fixedStep(options);
    const obstacle = startObstacle(A, instance, t);
    if (obstacle) throw obstacle;
    const { state, warnings } = problem.starter.start(
      startRequest(A, problem.system, parameters, t, [defaults, given]),
    );
    const setup = { parameters, start: { t, state }, end, tolerance, fixedStep };
    const maxSteps = options.maxSteps ?? (fixedStep === undefined ? stepLimit : Infinity);
    return new Run(
      { ...setup, method: this.method.name, columns, maxSteps, compileSeconds, began, warnings },
      newStepper(setup),
    );
  }

  private fixedStep({ step }: RunOptions): T | undefined {
    if (step === undefined) return undefined;
    const A = this.precision.arithmetic;
    const length = valueOfConstant(A, readConstant("step", step));
    if (A.less(A.zero, length)) return length;
    throw optionError("step", `step must be above 0, backwards in time too, not ${shown(step)}`);
  }

  private variantFor({ model, inNumbers }: Instance<T>): Variant<T> {
    const known = this.variants.find(({ problem: { system } }) => system.model === model && system.serves(inNumbers));
    if (known) return known;
    const began = performance.now();
    const obstacle = delayObstacle(model);
    if (obstacle) throw obstacle;
    const system = systemOf(model, inNumbers);
    checkSmooth(system);
    const problem = problemOf(system, this.precision);
    const newStepper = this.method.prepare(problem);
    const variant = {
      problem,
      columns: new Columns(problem),
      newStepper,
      compileSeconds: (performance.now() - began) / 1000,
    };
    this.variants = [variant, ...this.variants.filter((other) => other.problem.system.model === model)].slice(
      0,
      MOST_VARIANTS,
    );
    return variant;
  }
}

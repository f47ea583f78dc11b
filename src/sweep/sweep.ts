import type { Values } from "../integrate/columns.js";
import type { Method } from "../integrate/method.js";
import type { Numeral } from "../integrate/notation.js";
import { isFiniteNumeral } from "../integrate/notation.js";
import type { Solution } from "../integrate/solution.js";
import type { Model } from "../model/model.js";
import { doubles } from "../numeric/double.js";
import { forgetPivots } from "../numeric/sparse-lu.js";
import { Instantiator } from "../solve/instance.js";
import { type Digits, type NumeralFor, SOLVE_OPTIONS, type SolveOptions } from "../solve/options.js";
import { compile, type Solver } from "../solve/solver.js";
import { attempt, DaeError, optionError } from "../support/errors.js";
import { checkOptionNames } from "../support/options.js";
import { listOf, shown } from "../support/wording.js";
import { type Case, CaseNames } from "./cases.js";
import { type SampleOptions, sampleTimes } from "./sample-times.js";

/** The options of `compile`, which hold for every case, and the times to sample. */
export interface SweepOptions<D extends Digits = undefined>
  extends Omit<SolveOptions<D>, "dense" | "verify">,
    SampleOptions {}

export interface Sample<Name extends string = string, N extends Numeral = number> {
  readonly t: N;
  /** Undefined if the run did not reach `t`. */
  readonly values: Values<Name, N> | undefined;
}

/** What became of a case. `t` and `values` are where its run ended; a case that could not start has neither. */
export type Outcome<Name extends string = string, N extends Numeral = number> = {
  readonly warnings: readonly string[];
  /** One for each time that `at` or `samples` asks for. */
  readonly samples: readonly Sample<Name, N>[];
} & (
  | { readonly status: "ok"; readonly t: N; readonly values: Values<Name, N>; readonly error?: undefined }
  | { readonly status: "failed"; readonly t?: N; readonly values?: Values<Name, N>; readonly error: DaeError }
);

/** A case, its place among the cases, counted from 0, and its outcome. */
export type SweepRow<Name extends string = string, N extends Numeral = number> = {
  readonly index: number;
  readonly case: Case;
} & Outcome<Name, N>;

/** Compiles a model once, and solves one case for each row that is asked for. Bad names and options throw at once. */
export function sweep<Name extends string, D extends Digits = undefined>(
  model: Model<Name>,
  cases: Iterable<Case>,
  options: SweepOptions<D> & { method: Method },
): Generator<SweepRow<Name, NumeralFor<D>>, void, undefined> {
  const solver = new CaseSolver(model, options);
  solver.check(cases);
  return (function* () {
    let index = 0;
    for (const given of cases)
      yield { index: index++, case: given, ...solver.solve(given) } as SweepRow<Name, NumeralFor<D>>;
  })();
}

/** A compiled model that answers each case with an outcome, whether or not it can be solved. */
export class CaseSolver<Name extends string = string> {
  readonly names: CaseNames;
  private readonly solver: Solver<Name, Numeral>;
  private readonly timesFor: ReturnType<typeof sampleTimes>;

  constructor(model: Model<Name>, options: SweepOptions<Digits> & { method: Method }) {
    checkSweepOptions(options);
    const { at, samples, ...solveOptions } = options;
    this.solver = compile(model, { ...solveOptions, dense: at !== undefined || samples !== undefined });
    // Some options are checked only by a run, and a bad one would fail every case. But the cases may hold the start
    // value of a sensitivity.
    const trial = attempt(() => this.solver.solve({ maxSteps: 1 }));
    if (trial instanceof DaeError && trial.code === "invalid-option" && trial.option !== "sensitivity") throw trial;
    this.names = new CaseNames(new Instantiator(doubles, model).instance([options.params]).model);
    this.timesFor = sampleTimes(model, options);
  }

  /** Checks the names of the cases, as far as that can be done without using them up. */
  check(cases: Iterable<Case>): void {
    if (typeof cases !== "object" || typeof cases?.[Symbol.iterator] !== "function") {
      throw optionError("cases", `cases must be a list, or come from grid(...) or readCases(...), not ${shown(cases)}`);
    }
    if (Array.isArray(cases)) for (const given of cases) this.names.optionsOf(given);
    else if ("names" in cases && Array.isArray(cases.names)) this.names.meaningsOf(cases.names);
  }

  solve(given: Case): Outcome<Name, Numeral> {
    const options = this.names.optionsOf(given);
    const times = attempt(() => this.timesFor?.(options.params) ?? []);
    if (times instanceof DaeError) return notStarted(times, []);
    forgetPivots();
    const solution = attempt(() => this.solver.solve(options));
    return solution instanceof DaeError ? notStarted(solution, times) : outcomeOf(solution, times);
  }
}

const SWEEP_OPTIONS = [...SOLVE_OPTIONS.filter((name) => name !== "dense" && name !== "verify"), "at", "samples"];

/** `own` are those that the caller takes beside a plain sweep's. */
export function checkSweepOptions(options: object, own: readonly string[] = []): void {
  checkOptionNames(options, Object.keys(options ?? {}));
  if ("dense" in options) throw optionError("dense", "a sweep keeps no steps; ask for times with at or samples");
  if ("verify" in options) throw optionError("verify", "a sweep does not verify its cases; solve one with verify");
  checkOptionNames(options, [...SWEEP_OPTIONS, ...own]);
}

function notStarted<Name extends string>(error: DaeError, times: readonly Numeral[]): Outcome<Name, Numeral> {
  return { status: "failed", error, warnings: [], samples: times.map((t) => ({ t, values: undefined })) };
}

function outcomeOf<Name extends string>(
  solution: Solution<Name, Numeral>,
  times: readonly Numeral[],
): Outcome<Name, Numeral> {
  const end = solution.t[solution.t.length - 1];
  const samples = times.map((t) => {
    const values = attempt(() => solution.at(t));
    return { t, values: values instanceof DaeError ? undefined : values };
  });
  const warnings = [...solution.warnings, ...notFinite([...samples, { t: end, values: solution.final }])];
  const reached = { t: end, values: solution.final, warnings, samples };
  return solution.error ? { status: "failed", error: solution.error, ...reached } : { status: "ok", ...reached };
}

/** A warning for the first time at which some values are not finite, as an output may be. */
function notFinite<Name extends string>(samples: readonly Sample<Name, Numeral>[]): string[] {
  for (const { t, values = {} } of samples) {
    const names = Object.entries<Numeral>(values).flatMap(([name, value]) => (isFiniteNumeral(value) ? [] : name));
    if (names.length > 0) return [`no finite value for ${listOf(names)} at t = ${t}`];
  }
  return [];
}

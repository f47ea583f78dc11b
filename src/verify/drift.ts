import { timeDerivatives } from "../ad/derivatives.js";
import type { Expr } from "../ad/expr.js";
import { equationDerivativeName } from "../ad/format.js";
import { highestOrders } from "../ad/traverse.js";
import { Linearization } from "../consistent/linearization.js";
import type { Problem } from "../consistent/problem.js";
import { byName, type Sample } from "../integrate/columns.js";
import type { Method } from "../integrate/method.js";
import type { Model } from "../model/model.js";
import { cached, range } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { checkNumber } from "../support/options.js";
import { didYouMean, listOf, shown } from "../support/wording.js";
import { type Evidence, inDecimals, roughly, worstBy } from "./evidence.js";
import { checkArguments, progressOf, type SteppingOptions, Trial } from "./trial.js";

export interface DriftOptions extends SteppingOptions {
  /** The names of outputs that should stay constant, such as an energy. */
  readonly invariants?: readonly string[];
  /** The relative drift that counts as none. Default: the tolerance. */
  readonly within?: number;
}

export interface Drift {
  /** At the end of any step: for a constraint, relative to the size of its terms; for an invariant, to its start. */
  readonly largest: number;
  /** That over the largest in the first quarter of the run: about 1 if it is bounded, and 4 if it grows steadily. */
  readonly growth: number;
  /** The least in the last quarter. One that only swings comes back to near 0. */
  readonly lasting: number;
}

export interface DriftEvidence extends Evidence {
  /** Each constraint, and each hidden one, such as `rod'`. */
  readonly constraints: Readonly<Record<string, Drift>>;
  readonly invariants: Readonly<Record<string, Drift>>;
}

const QUARTER = 0.25;
/** A drift is bounded if it grows by no more than the first, and comes back to the second share of its largest. */
const [BOUNDED, RETURNED] = [1.5, 0.5];
/** An invariant that starts below this share of its terms is measured against that. */
const CANCELLED = 0.01;

/** Whether constraints hold at the end of each step, and invariants stay within a bound that does not grow. */
export function checkDrift(method: Method, model: Model, options: DriftOptions = {}): DriftEvidence {
  checkArguments(method, model, options, ["invariants", "within", "tol", "step"]);
  checkNumber("within", options.within, "a number from 0 up", (value) => value >= 0);
  const run = new Trial(method, model, options).begin({ tol: options.tol, step: options.step });
  const { A, start, context } = run;
  const wanted = invariantsIn(start.phase.columns.problem, options.invariants ?? []);
  const gauges = [
    new Gauge(constraintsOf, false),
    new Gauge(({ system }) => system.outputs.filter(({ name }) => wanted.includes(name)), true),
  ];
  do {
    for (const gauge of gauges) gauge.read(run.node, progressOf(run));
  } while (run.advance());
  const [constraints, invariants] = gauges.map((gauge) => gauge.drifts());
  const evidence = (holds: boolean, summary: string) => ({ holds, summary, constraints, invariants });
  if (run.error) return evidence(false, `${method.name} fails: ${run.error.reason}`);
  const within = options.within ?? A.toNumber(context.tolerance.relative);
  const findings = [...onConstraints(constraints, within), ...onInvariants(invariants, within)];
  if (findings.length === 0)
    throw optionError("invariants", "the model shows no constraint; name an output as an invariant");
  return evidence(
    findings.every(({ holds }) => holds),
    `with ${method.name}, ${listOf(findings.map(({ summary }) => summary))}`,
  );
}

function onConstraints(drifts: Record<string, Drift>, within: number): Evidence[] {
  const entries = Object.entries(drifts);
  if (entries.length === 0) return [];
  const [name, { largest: size }] = worstBy(entries, ([, { largest }]) => largest);
  const holds = size <= within;
  const finding = holds ? "all constraints hold to" : `the constraint ${name} drifts by`;
  return [{ holds, summary: `${finding} ${roughly(size)}` }];
}

function onInvariants(drifts: Record<string, Drift>, within: number): Evidence[] {
  return Object.entries(drifts).map(([name, { largest, growth, lasting }]) => {
    const holds = largest <= within || (growth <= BOUNDED && lasting <= RETURNED * largest);
    const how =
      growth > BOUNDED ? `${inDecimals(growth, 1)} times as much as in the first quarter` : "and does not come back";
    const growing = `drifts by ${roughly(largest)}, ${how}`;
    return { holds, summary: `${name} ${holds ? `stays within ${roughly(largest)}` : growing}` };
  });
}

function invariantsIn({ system }: Problem<unknown>, given: readonly string[]): readonly string[] {
  const known = system.outputs.map(({ name }) => name);
  if (!Array.isArray(given)) throw optionError("invariants", `invariants must be a list of names, not ${shown(given)}`);
  const missing = given.findIndex((name) => !known.includes(name));
  if (missing < 0) return given;
  const advice = didYouMean(String(given[missing]), known) || "; add a line such as output E = ...";
  throw optionError("invariants", `the model has no output ${shown(given[missing])}${advice}`);
}

type Quantities = readonly { readonly name: string; readonly value: Expr }[];

/** The equations that hold no highest derivative, and their derivatives as far as those hold none. */
export function constraintsOf<T>({ system, layout }: Problem<T>): Quantities {
  const derivative = timeDerivatives(system.graph);
  return system.residuals.flatMap((residual, i) => {
    const room = [...highestOrders([residual])].map(([j, order]) => Math.max(1, layout.orders[j]) - order);
    return range(Math.min(...room)).map((k) => ({
      name: equationDerivativeName(system.names[i], k),
      value: derivative(residual, k),
    }));
  });
}

/** Follows some expressions along a run, through all branches of its equations. */
class Gauge {
  private readonly evaluators = new Map<Problem<unknown>, { quantities: Quantities; linearization: Linearization }>();
  private readonly records = new Map<
    string,
    { origin: unknown; largest: number; early: number; late: number; size: number }
  >();

  constructor(
    private readonly quantitiesOf: (problem: Problem<unknown>) => Quantities,
    private readonly countsFromStart: boolean,
  ) {}

  read({ t, state, phase }: Sample<unknown>, progress: number): void {
    const { problem } = phase.columns;
    const A = problem.arithmetic;
    const { quantities, linearization } = cached(this.evaluators, problem, () => {
      const quantities = this.quantitiesOf(problem);
      const values = quantities.map(({ value }) => value);
      return { quantities, linearization: new Linearization(values, []) };
    });
    const { residuals, magnitudes } = linearization.at(A, problem.layout.point(t, phase.parameters, state));
    for (const [k, { name }] of quantities.entries()) {
      const [origin, terms] = [this.countsFromStart ? residuals[k] : A.zero, A.toNumber(magnitudes[k])];
      const record = cached(this.records, name, () => ({ origin, largest: 0, early: 0, late: Infinity, size: 0 }));
      const drift = Math.abs(A.toNumber(A.sub(residuals[k], record.origin)));
      record.largest = Math.max(record.largest, drift);
      if (this.countsFromStart) record.size ||= Math.max(Math.abs(A.toNumber(origin)), CANCELLED * terms);
      else record.size = Math.max(record.size, terms);
      if (progress <= QUARTER) record.early = record.largest;
      if (progress >= 1 - QUARTER) record.late = Math.min(record.late, drift);
    }
  }

  drifts(): Record<string, Drift> {
    const drifts = [...this.records.values()].map(({ largest, early, late, size }) =>
      largest === 0
        ? { largest, growth: 1, lasting: 0 }
        : { largest: largest / size, growth: largest / early, lasting: late / size },
    );
    return byName([...this.records.keys()], drifts);
  }
}

import { byName, columnNames, shownDerivatives } from "../integrate/columns.js";
import type { Method } from "../integrate/method.js";
import type { Model } from "../model/model.js";
import { readNumber } from "../model/values.js";
import { doubles } from "../numeric/double.js";
import { modelAtStart } from "../solve/initialize.js";
import { range } from "../support/collections.js";
import { attempt, DaeError } from "../support/errors.js";
import { rearranged } from "./rearranged.js";
import { Reference } from "./reference.js";
import { type CheckOptions, gapsOf, progressOf, type Row, rowOf, Trial } from "./trial.js";

/** One run with fixed steps. */
export interface OrderRow {
  readonly steps: number;
  readonly step: number;
  /** The largest error of each unknown at the ends of the steps, relative to its size. */
  readonly errors: Readonly<Record<string, number>>;
  /** log2 of the error in the row before over that in this one, where both are above the rounding floor. */
  readonly orders: Readonly<Record<string, number>>;
  /** The unknowns whose errors rounding explains. */
  readonly atFloor: readonly string[];
  /** Why the run has failed. It then has no errors. */
  readonly failure?: string;
}

/** An error counts once it is this many times its rounding noise. */
const CLEARANCE = 30;
/** Noise that takes more digits than this is the work of an unstable step, and no floor. */
const MOST_LOST_DIGITS = 12;
/** Errors are measured at the ends of at most this many steps, evenly spread. */
const MOST_ROWS = 256;
/** The end of a step is on the grid if it misses that by less than this share of the step. */
const ON_GRID = 1e-6;

/** Runs with ever shorter fixed steps, at one precision. */
export class Ladder {
  readonly rows: OrderRow[] = [];
  readonly names: readonly string[];
  readonly reference: Reference;
  readonly digits: number;
  private readonly trials: readonly Trial[];

  constructor(
    method: Method,
    model: Model,
    options: CheckOptions,
    private readonly firstCount: number,
  ) {
    // Equations that are scaled ever so slightly give the same errors of the method, but other ones of rounding.
    const twin = rearranged(model, (count) => range(count).map((row) => ({ row, factor: 1 + 1e-9 / (row + 1.3) })));
    this.trials = [model, twin].map((each) => new Trial(method, each, options));
    this.digits = this.trials[0].digits;
    const { system } = modelAtStart(doubles, model, options, method);
    this.names = columnNames(system).slice(0, shownDerivatives(system).length);
    this.reference = new Reference(method, model, options, this.digits);
  }

  get nextCount(): number {
    return this.firstCount * 2 ** this.rows.length;
  }

  extend(): void {
    const { names, nextCount: steps } = this;
    const step = readNumber(doubles, "step", this.trials[0].stepFor(steps));
    const rows = this.gridRows(this.trials[0], steps);
    if (rows instanceof DaeError) {
      this.rows.push({ steps, step, errors: {}, orders: {}, atFloor: [], failure: rows.reason });
      return;
    }
    const { errors, units } = this.reference.judge(rows, names);
    const mayBeNoise = (name: string) => errors[name] < 10 ** (MOST_LOST_DIGITS - this.digits);
    const again = names.some(mayBeNoise) ? this.gridRows(this.trials[1], steps) : [];
    const noise = gapsOf(rows, again instanceof DaeError ? [] : again, names);
    const floorOf = (k: number) =>
      CLEARANCE * (noise[k] / units[k] + 10 ** -this.digits * Math.sqrt(steps / CLEARANCE));
    const atFloor = names.filter((name, k) => mayBeNoise(name) && errors[name] < floorOf(k));
    const before = this.rows.at(-1);
    const clear =
      before && !before.failure ? names.filter((name) => ![...atFloor, ...before.atFloor].includes(name)) : [];
    const orders = clear.map((name) => Math.log2((before?.errors[name] ?? 0) / errors[name]));
    this.rows.push({ steps, step, errors, orders: byName(clear, orders), atFloor });
  }

  /** The values where steps end on their grid. At a switch they would depend on the side. */
  private gridRows(trial: Trial, steps: number): Row[] | DaeError {
    const run = attempt(() =>
      trial.begin({ step: trial.stepFor(steps), tol: `1e-${this.digits}`, maxSteps: 2 * steps + 1e4 }),
    );
    if (run instanceof DaeError && run.code !== "no-convergence") throw run;
    if (run instanceof DaeError) return run;
    const { A } = run;
    const stride = Math.ceil(steps / MOST_ROWS);

    const rows: Row[] = [];
    for (let restarts = 0, last: Row | undefined; run.advance(); restarts = run.stats.restarts) {
      const place = steps * progressOf(run);
      const isOnGrid = Math.abs(place - Math.round(place)) < ON_GRID && Math.round(place) % stride === 0;
      const hasSwitched = run.stats.restarts > restarts;
      if (isOnGrid && hasSwitched && last && A.isZero(A.sub(A.fromBig(last.t), run.t))) rows.pop();
      last = isOnGrid && !hasSwitched ? rowOf(run.node) : undefined;
      if (last) rows.push(last);
    }
    if (run.error || rows.length > 0) return run.error ?? rows;
    return new DaeError("not-verified", "the run stops or switches before any whole step");
  }
}

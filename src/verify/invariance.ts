import type { Method } from "../integrate/method.js";
import type { Model } from "../model/model.js";
import { randomStream } from "../numeric/jitter.js";
import { range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { checkNumber, checkWhole } from "../support/options.js";
import { type Evidence, roughly, worstOf } from "./evidence.js";
import { type Arrangement, rearranged } from "./rearranged.js";
import {
  checkArguments,
  evenRows,
  gapsOf,
  namesOf,
  relativeTo,
  rowsOrError,
  type SteppingOptions,
  sizesOf,
  Trial,
  unitsOf,
} from "./trial.js";

export interface InvarianceOptions extends SteppingOptions {
  /** Chooses the order and the factors. Default: 1. */
  readonly seed?: number;
  /** The relative change that counts as none. Default: 1000 times the tolerance. */
  readonly within?: number;
}

export interface InvarianceEvidence extends Evidence {
  /** The largest change in any unknown, relative to its size, with the equations shuffled; null if that run failed. */
  readonly reordered: number | null;
  /** The same with each equation multiplied by a factor from 1e-8 to 1e8, of either sign. */
  readonly scaled: number | null;
}

const MOST_POWER = 8;

/** Whether the solution stays the same when the equations are shuffled, and when they are scaled. */
export function checkInvariance(method: Method, model: Model, options: InvarianceOptions = {}): InvarianceEvidence {
  checkArguments(method, model, options, ["seed", "within", "tol", "step"]);
  const { seed = 1, tol, step } = options;
  checkWhole("seed", seed, 0, 2 ** 31 - 2);
  checkNumber("within", options.within, "a number from 0 up", (value) => value >= 0);
  const trial = new Trial(method, model, options);
  const run = trial.begin({ tol, step });
  const [rows, names] = [evenRows(run), namesOf(run)];
  if (run.error)
    return { holds: false, summary: `${method.name} fails: ${run.error.reason}`, reordered: null, scaled: null };
  const units = unitsOf(sizesOf(rows, names), 1000 * 10 ** -trial.digits);
  const within = options.within ?? 1000 * run.A.toNumber(run.context.tolerance.relative);
  const changeBy = (action: string, arrangement: Arrangement) => {
    const begin = () => new Trial(method, rearranged(model, arrangement), options).begin({ tol, step });
    const otherRows = rowsOrError(begin, evenRows);
    if (otherRows instanceof DaeError) return { size: null, summary: `${action} makes it fail: ${otherRows.reason}` };
    const [name, size] = worstOf(relativeTo(units, gapsOf(rows, otherRows, names), names));
    return { size, summary: `${action} changes ${size === 0 ? "nothing" : `${name} by ${roughly(size)}`}` };
  };
  const changes = [changeBy("shuffling", shuffled(seed)), changeBy("scaling", scaled(seed))];
  const holds = changes.every(({ size }) => size !== null && size <= within);
  const verdict = `${method.name} ${holds ? "does not depend" : "depends"} on how the equations are written`;
  const summary = `${verdict}: ${changes.map((change) => change.summary).join("; ")}`;
  return { holds, summary, reordered: changes[0].size, scaled: changes[1].size };
}

/** A small seed gives small numbers at first. */
function streamOf(seed: number): () => number {
  return randomStream(Math.imul(seed + 1, 0x9e3779b1));
}

/** Sattolo's (1986) shuffle, which leaves no equation in its place. */
function shuffled(seed: number): Arrangement {
  return (count) => {
    const [rows, random] = [range(count), streamOf(seed)];
    for (let i = count - 1; i > 0; i--) {
      const k = Math.floor(((random() + 1) / 2) * i);
      [rows[i], rows[k]] = [rows[k], rows[i]];
    }
    return rows.map((row) => ({ row, factor: 1 }));
  };
}

function scaled(seed: number): Arrangement {
  return (count) => {
    const random = streamOf(seed);
    const factor = () => Math.sign(random()) * Number((10 ** (MOST_POWER * random())).toPrecision(2));
    return range(count).map((row) => ({ row, factor: factor() }));
  };
}

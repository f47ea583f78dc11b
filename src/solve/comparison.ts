import type { Sample } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import type { Recording } from "../integrate/recording.js";
import { sampleRun } from "../integrate/sampling.js";
import { roundings } from "../numeric/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import { cached } from "../support/collections.js";
import { Agreement, digitsInAll, errorOf, exactRowAt } from "./agreement.js";

/** Two rows this near in time, as a share of the run, are the two sides of one restart. */
const ONE_INSTANT = 1e-9;

/** What a finer run says of a recording. */
export interface Comparison {
  /** For each column, the absolute error at the end. */
  readonly errors: readonly BigFloat[];
  /** The significant digits that hold in every row and every event. */
  readonly digits: number;
  /** For each column, the largest value that is nothing but error. */
  readonly zeros: readonly BigFloat[];
}

/** Makes the finer run, and pauses after each step. Undefined if that does not get as far. */
export function* compareWith<T, F>(recording: Recording<T>, finer: Run<F>): Generator<void, Comparison | undefined> {
  const { run, events } = recording;
  const [A, B] = [run.A, finer.A];
  const columns = run.start.phase.columns.names.map(() => new Agreement());
  function addRow(row: Sample<T>, finerRow: Sample<F>): void {
    const values = exactRowAt(row);
    for (const [i, value] of exactRowAt(finerRow).entries()) columns[i].add(values[i], value);
  }
  // The end of a failed run is a time like any other. A good one may end at an event, whose time has its own error.
  const rows = [...rowsWithin(recording), ...(run.error ? [run.node] : [])];
  const times = rows.map(({ t }) => B.fromBig(A.toBig(t)));
  let [count, end] = [0, finer.node];
  for (const row of sampleRun(finer, { times, resolution: B.fromBig(A.toBig(roundings(A, 4))) })) {
    if (!row) yield;
    else addRow(rows[count++], row);
    end = row ?? end;
    if (run.error && count === rows.length) break;
  }
  finer.stop();
  if (run.error ? count < rows.length : finer.error) return undefined;
  if (!run.error) end = finer.node;
  addRow(run.start, finer.start);
  addRow(run.node, end);

  const others = new Map<number, Agreement>();
  const add = (key: number, value: T, finerValue: F) =>
    cached(others, key, () => new Agreement()).add(A.toBig(value), B.toBig(finerValue));
  const finerEvents = finer.takeEvents().slice(0, run.error ? events.length : undefined);
  const haveSameEvents = `${events.map(({ index }) => index)}` === `${finerEvents.map(({ index }) => index)}`;
  for (const [i, { before, after, drifts }] of haveSameEvents ? events.entries() : []) {
    addRow(before, finerEvents[i].before);
    addRow(after, finerEvents[i].after);
    add(-1, before.t, finerEvents[i].before.t);
    for (const [k, drift] of drifts.entries()) add(k, drift, finerEvents[i].drifts[k] ?? B.zero);
  }
  const last = exactRowAt(run.node);
  return {
    errors: exactRowAt(end).map((value, i) => errorOf(last[i], value)),
    digits: haveSameEvents ? digitsInAll([...columns, ...others.values()]) : 0,
    zeros: columns.map(({ zero }) => zero),
  };
}

/** Without the ends, and the two sides of each restart, which another run has at other times. */
function rowsWithin<T>({ run, rows }: Recording<T>): Sample<T>[] {
  const { A } = run;
  const instant = ONE_INSTANT * Math.abs(run.context.request.span);
  const isOtherSide = (row: Sample<T>, other: Sample<T> | undefined) =>
    other && other.phase !== row.phase && Math.abs(A.toNumber(A.sub(row.t, other.t))) < instant;
  return rows.filter(
    (row, i) =>
      row !== run.start && row !== run.node && !isOtherSide(row, rows[i - 1]) && !isOtherSide(row, rows[i + 1]),
  );
}

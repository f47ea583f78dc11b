import type { Sample } from "../integrate/columns.js";
import type { Run } from "../integrate/driver.js";
import type { EventRecord } from "../integrate/events/record.js";
import type { Recording } from "../integrate/recording.js";
import { sampleRun } from "../integrate/sampling.js";
import { roundings } from "../numeric/arithmetic.js";
import type { BigFloat } from "../numeric/big/float.js";
import { Agreement, errorOf, exactRowAt, leastOf } from "./agreement.js";

/** Two rows this near in time, as a share of the run, are the two sides of one restart. */
const ONE_INSTANT = 1e-9;

/** What a finer run says of a recording. */
export interface Comparison {
  /** For each column, the absolute error at the end, unless the run has failed where the finer one does not get to. */
  readonly errors: readonly BigFloat[] | undefined;
  /** The significant digits that hold in every row and every event. The last row of a failed run does not count. */
  readonly digits: number;
  /** What has the fewest. */
  readonly weakest: string;
  /** For each column, the largest value that is nothing but error. */
  readonly zeros: readonly BigFloat[];
}

/** Makes the finer run, and pauses after each step. Undefined if that fails too soon. */
export function* compareWith<T, F>(recording: Recording<T>, finer: Run<F>): Generator<void, Comparison | undefined> {
  const { run } = recording;
  const agreements = new Agreements(run, finer);
  const rows = rowsWithin(recording);
  const converted = (value: T) => finer.A.fromBig(run.A.toBig(value));
  // The end of a failed run is a time like any other. A good one may end at an event, whose time has its own error.
  const asked = new Map([...(recording.timesIn?.(finer) ?? [])].map((t, i) => [recording.rows[i], t]));
  const times = rows.map((row) => asked.get(row) ?? converted(row.t));
  if (run.error) times.push(converted(run.t));
  let count = 0;
  let end: Sample<F> | undefined;
  for (const row of sampleRun(finer, { times, resolution: converted(roundings(run.A, 4)) })) {
    if (!row) yield;
    else if (count < rows.length) agreements.addRow(rows[count++], row);
    else end = row;
    if (end) break;
  }
  finer.stop();
  if (run.error ? count < rows.length || finer.error?.code === "interrupted" : finer.error) return undefined;
  agreements.addRow(run.start, finer.start);
  if (!run.error) {
    end = finer.node;
    agreements.addRow(run.node, end);
    agreements.addTime(run.t, end.t);
  }
  agreements.addEvents(recording.events, finer.takeEvents().slice(0, run.error ? recording.events.length : undefined));
  const last = exactRowAt(run.node);
  return {
    errors: end && exactRowAt(end).map((value, i) => errorOf(last[i], value)),
    ...agreements.least,
    zeros: agreements.columns.map(({ zero }) => zero),
  };
}

/** How well two runs agree in each column, in the times of events, and in the derivatives of those. */
class Agreements<T, F> {
  readonly columns: readonly Agreement[];
  private readonly times: Agreement;
  private readonly drifts: readonly Agreement[];
  private haveSameEvents = true;

  constructor(
    private readonly run: Run<T>,
    private readonly finer: Run<F>,
  ) {
    const { names, problem } = run.start.phase.columns;
    const agreementOf = (name: string) => new Agreement(name, [run.A.log2(run.A.tiny), finer.A.log2(finer.A.tiny)]);
    this.columns = names.map(agreementOf);
    this.times = agreementOf("the time");
    this.drifts = problem.system.model.sensitivities?.directions.map(({ name }) => agreementOf(`dt/d${name}`)) ?? [];
  }

  get least(): { digits: number; weakest: string } {
    if (!this.haveSameEvents) return { digits: 0, weakest: "the order of the events" };
    return leastOf([...this.columns, this.times, ...this.drifts]);
  }

  addRow(row: Sample<T>, finerRow: Sample<F>): void {
    const values = exactRowAt(row);
    for (const [i, value] of exactRowAt(finerRow).entries())
      this.columns[i].add(values[i], value, this.run.A.toNumber(row.t));
  }

  addTime(t: T, finerTime: F): void {
    this.times.add(this.run.A.toBig(t), this.finer.A.toBig(finerTime), this.run.A.toNumber(t));
  }

  addEvents(events: readonly EventRecord<T>[], finerEvents: readonly EventRecord<F>[]): void {
    const [A, B] = [this.run.A, this.finer.A];
    this.haveSameEvents = `${events.map(({ index }) => index)}` === `${finerEvents.map(({ index }) => index)}`;
    for (const [i, { before, after, drifts }] of this.haveSameEvents ? events.entries() : []) {
      const other = finerEvents[i];
      this.addRow(before, other.before);
      this.addRow(after, other.after);
      this.addTime(before.t, other.before.t);
      for (const [k, each] of this.drifts.entries())
        each.add(A.toBig(drifts[k] ?? A.zero), B.toBig(other.drifts[k] ?? B.zero), A.toNumber(before.t));
    }
  }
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

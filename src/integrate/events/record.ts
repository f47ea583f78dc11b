import { byName, type Sample, type Values, valuesAt } from "../columns.js";
import type { Notation, Numeral } from "../notation.js";
import type { Firing } from "./transitions.js";

/** One firing of an event. */
export interface FiredEvent<Name extends string = string, N extends Numeral = number> {
  readonly t: N;
  /** The event's label, or else its place; and its position among the model's events, from 0. */
  readonly name: string;
  readonly index: number;
  /** Whether it ends the run. */
  readonly stop: boolean;
  readonly before: Values<Name, N>;
  readonly after: Values<Name, N>;
  /** With `sensitivity`, the derivatives of its time, as `"dt/dg"`. */
  readonly sensitivity?: Readonly<Record<`dt/d${string}`, N>>;
}

/** The same at the working precision. */
export interface EventRecord<T> extends Pick<Firing<T>, "index" | "drifts"> {
  readonly before: Sample<T>;
  readonly after: Sample<T>;
}

export function firedEventOf<T>(record: EventRecord<T>, notation: Notation<T>): FiredEvent<string, Numeral> {
  const { index, drifts } = record;
  const { arithmetic: A, system } = record.before.phase.columns.problem;
  const { name, stops } = system.events[index];
  const [before, after] = [record.before, record.after].map((sample) => valuesAt(sample, notation));
  const event = { t: notation.value(record.before.t), name, index, stop: stops, before, after };
  const names = system.model.sensitivities?.directions.map((direction) => `dt/d${direction.name}`);
  if (!names) return event;
  const rates = names.map((_, k) => notation.value(drifts[k] ?? A.zero));
  return { ...event, sensitivity: byName(names, rates) };
}

import type { Moment } from "../../consistent/moment.js";
import { byName, type Sample, type Values, valuesAt } from "../columns.js";
import type { Firing } from "./transitions.js";

/** One firing of an event. */
export interface FiredEvent<Name extends string = string> {
  readonly t: number;
  /** The event's label, or else its place; and its position among the model's events, from 0. */
  readonly name: string;
  readonly index: number;
  /** Whether it ends the run. */
  readonly stop: boolean;
  readonly before: Values<Name>;
  readonly after: Values<Name>;
  /** With `sensitivity`, the derivatives of its time, as `"dt/dg"`. */
  readonly sensitivity?: Readonly<Record<`dt/d${string}`, number>>;
}

export function recordOf<T>(firing: Firing<T>, sampleOf: (moment: Moment<T>) => Sample<T>): FiredEvent {
  const { index, drifts } = firing;
  const { arithmetic: A, system } = firing.before.problem;
  const { name, stops } = system.events[index];
  const [before, after] = [firing.before, firing.after].map((moment) => valuesAt(sampleOf(moment)));
  const record = { t: A.toNumber(firing.before.node.t), name, index, stop: stops, before, after };
  const names = system.model.sensitivities?.directions.map((direction) => `dt/d${direction.name}`);
  if (!names) return record;
  return {
    ...record,
    sensitivity: byName(
      names,
      names.map((_, k) => A.toNumber(drifts[k] ?? A.zero)),
    ),
  };
}

import { Tape } from "../ad/evaluate.js";
import { derivativeName } from "../ad/format.js";
import type { Problem } from "../consistent/problem.js";
import type { Slot } from "../kernel/state-layout.js";
import { ownVariables, type System } from "../structural/system.js";
import { lazy, range } from "../support/collections.js";
import type { Node } from "./method.js";
import type { Notation, Numeral } from "./notation.js";

/**
 * A solution at one time: each unknown, its derivatives below the highest in the model, and the outputs; and with
 * `sensitivity` their derivatives, such as `"dx/dg"`.
 */
export type Values<Name extends string = string, N extends Numeral = number> = Record<
  Name | `${Name}'${string}` | `d${Name}${string}/d${string}`,
  N
>;

export function shownDerivatives(system: System): Slot[] {
  return ownVariables(system).flatMap((_, unknown) =>
    range(Math.max(1, system.written.orders[unknown])).map((order) => ({ unknown, order })),
  );
}

export function columnNames(system: System): string[] {
  const { model, outputs } = system;
  const states = shownDerivatives(system).map(({ unknown, order }) => derivativeName(model.variables[unknown], order));
  return states.concat(outputs.map(({ name }) => name));
}

/** What is reported of a problem's states. All branches of a model have the same names. */
export class Columns<T> {
  readonly names: readonly string[];
  readonly slots: readonly number[];
  readonly outputs: Tape;
  readonly residuals = lazy(() => {
    const { written, model } = this.problem.system;
    return new Tape(written.residuals.slice(0, model.delays?.firstUnknown));
  });
  readonly exact = lazy(() =>
    (["target", "value"] as const).map((side) => new Tape(this.problem.system.exact.map((line) => line[side]))),
  );

  constructor(readonly problem: Problem<T>) {
    const { system, layout } = problem;
    this.slots = shownDerivatives(system).map(({ unknown, order }) => layout.slotOf(unknown, order));
    this.names = columnNames(system);
    this.outputs = new Tape(system.outputs.map(({ value }) => value));
  }
}

/** A stretch of a run between two restarts, in which the equations, and so the layout of a state, stay the same. */
export interface Phase<T> {
  readonly columns: Columns<T>;
  readonly parameters: readonly T[];
}

/** A state, with what is needed to read it. */
export interface Sample<T> extends Node<T> {
  readonly phase: Phase<T>;
}

export function rowAt<T>(sample: Sample<T>): T[] {
  const { slots, outputs } = sample.phase.columns;
  const row: T[] = [];
  for (const slot of slots) row.push(sample.state.get(slot));
  for (const value of evaluateAt(sample, outputs)) row.push(value);
  return row;
}

export function valuesAt<T>(sample: Sample<T>, notation: Notation<T>): Values<string, Numeral> {
  return byName(sample.phase.columns.names, notation.row(rowAt(sample)));
}

/** Left side minus right side, for each equation. */
export function residualsAt<T>(sample: Sample<T>): T[] {
  return evaluateAt(sample, sample.phase.columns.residuals());
}

/** Computed minus known value, for each `exact` line. The known ones are in the parameters of the start. */
export function exactErrorsAt<T>(sample: Sample<T>, start: Sample<T>): T[] {
  const { problem, exact } = sample.phase.columns;
  const A = problem.arithmetic;
  const known = evaluateAt(sample, exact()[1], start.phase.parameters);
  return evaluateAt(sample, exact()[0]).map((value, i) => A.sub(value, known[i]));
}

export function evaluateAt<T>({ t, state, phase }: Sample<T>, tape: Tape, parameters = phase.parameters): T[] {
  const { arithmetic, layout } = phase.columns.problem;
  return tape.evaluate(arithmetic, layout.point(t, parameters, state));
}

/** An object with these entries. Even `__proto__` becomes a plain key. */
export function byName<V>(names: readonly string[], values: readonly V[]): Record<string, V> {
  return Object.fromEntries(names.map((name, i) => [name, values[i]]));
}

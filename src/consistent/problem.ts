import { KernelPool } from "../kernel/kernel.js";
import { type Backend, programOf } from "../kernel/program.js";
import { StateLayout } from "../kernel/state-layout.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import type { System } from "../structural/system.js";
import { largest, lazy } from "../support/collections.js";
import type { ArrayStructure } from "./array/expansion.js";
import { EquationSeries } from "./equation-series.js";
import { Starter } from "./start.js";

/** A working precision, and the way that kernels run at it. */
export interface Precision<T> {
  readonly arithmetic: Arithmetic<T>;
  readonly backend: Backend<T>;
}

/** A system at one precision: what every method starts from. */
export interface Problem<T> extends Precision<T> {
  readonly system: System;
  readonly layout: StateLayout;
  readonly starter: Starter<T>;
  /** Present if it is solved as a derivative array. It then has no kernels. */
  readonly array?: ArrayStructure;
  /** Compiled when a method first asks. */
  kernels(): KernelPool<T>;
  equations(): EquationSeries<T>;
}

export function problemOf<T>(system: System, { arithmetic, backend }: Precision<T>): Problem<T> {
  const layout = StateLayout.of(system);
  return {
    arithmetic,
    backend,
    system,
    layout,
    starter: new Starter(arithmetic, system, layout),
    kernels: lazy(() => new KernelPool(arithmetic, programOf(system, layout), backend)),
    equations: lazy(() => new EquationSeries(arithmetic, backend, system)),
  };
}

/** The names of the first slots, which are those of the model's own unknowns. */
export function ownSlotNames<T>({ system, layout }: Problem<T>): string[] {
  return layout.slots.flatMap(({ unknown }, slot) =>
    unknown < system.written.orders.length ? [layout.nameOf(slot)] : [],
  );
}

/** With a regular system Jacobian or a derivative array, the degrees of freedom are right, and the index is no higher than this. */
export function figuresOf({ system, array }: Pick<Problem<unknown>, "system" | "array">) {
  if (array) return { index: array.settling + 1, degreesOfFreedom: array.degreesOfFreedom };
  const { c, d, degreesOfFreedom } = system.structure;
  return {
    index:
      largest(c.map((offset, i) => offset + system.depths[i])) +
      (d.slice(0, system.written.orders.length).includes(0) ? 1 : 0),
    degreesOfFreedom,
  };
}

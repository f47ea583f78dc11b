import { timeDerivatives } from "../ad/derivatives.js";
import type { Expr } from "../ad/expr.js";
import { variablesOf } from "../ad/traverse.js";
import { StateLayout } from "../kernel/state-layout.js";
import { type Equation, residualOf } from "../model/model.js";
import { layerOf } from "../model/sensitivity.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import { DenseNewton } from "../numeric/dense-newton.js";
import { Newton } from "../numeric/newton.js";
import { decompose } from "../structural/decomposition.js";
import { derivativeOfEquation } from "../structural/diagnosis.js";
import type { System } from "../structural/system.js";
import { cached, groupBy, largest, positions, range } from "../support/collections.js";
import { Linearization } from "./linearization.js";

/** Something that a start must meet: an equation, a derivative of one, or an `init` line. */
export interface Condition {
  readonly residual: Expr;
  readonly stage: number;
  /** The equation that it comes from, unless it is an `init` line. */
  readonly equation?: string;
  readonly description: string;
}

/** Conditions that are solved together, for the values in some slots. */
export interface Subsystem<T> {
  readonly conditions: readonly Condition[];
  readonly slots: readonly number[];
  readonly linearization: Linearization;
  readonly newton: Newton<T>;
}

/** Which values were given, apart from what they are. */
export interface Givens {
  readonly held: readonly Expr[];
  readonly guessed: readonly Expr[];
  /** The `init` lines that do not simply hold one value. */
  readonly inits: readonly Equation[];
  /** Whether all stages are solved as one. */
  readonly isJoint: boolean;
}

/** The order in which a start is solved for: stage by stage, and within a stage in the smallest pieces. */
export class StartPlan<T> {
  /** Every derivative up to the last stage, which can be more than a state holds. */
  readonly layout: StateLayout;
  readonly stages: readonly number[];
  readonly held: ReadonlySet<number>;
  readonly guessed: ReadonlySet<number>;
  private readonly isWhole: boolean;
  private readonly conditions: Map<number, Condition[]>;
  private readonly slots: Map<number, number[]>;
  private readonly subsystems = new Map<string, Subsystem<T>[]>();

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: System,
    state: StateLayout,
    { held, guessed, inits, isJoint }: Givens,
  ) {
    const { d } = system.structure;
    const stageOf = (leaves: readonly Expr[]) =>
      largest(
        leaves.flatMap(({ variable }) => (variable ? [variable.order - d[variable.index]] : [])),
        -largest(d),
      );
    const initConditions = inits.map((init) => {
      const residual = residualOf(init);
      return { residual, stage: stageOf(variablesOf([residual])), description: `the init on ${init.name}` };
    });
    const needed = state.orders.map((order, j) => order - d[j]);
    const last = largest([stageOf(held), ...initConditions.map(({ stage }) => stage), ...needed]);
    this.layout = new StateLayout(
      state.variables,
      d.map((offset) => offset + last),
    );
    // A derivative array has no order of solving: it is one stage, in one piece.
    this.isWhole = system.formulation === "derivative array";
    const grouped = (stage: number) => (this.isWhole || isJoint ? 0 : stage);
    this.stages = this.isWhole || isJoint ? [0] : range(last + largest(d) + 1).map((i) => i - largest(d));
    this.held = new Set(held.map((leaf) => this.slotOf(leaf)));
    this.guessed = new Set(guessed.map((leaf) => this.slotOf(leaf)));
    this.conditions = groupBy(constraintsOf(system, last).concat(initConditions), ({ stage }) => grouped(stage));
    const { slots } = this.layout;
    this.slots = groupBy(range(slots.length), (slot) => grouped(slots[slot].order - d[slots[slot].unknown]));
  }

  /** -1 for a derivative too high to matter. */
  slotOf({ variable }: Expr): number {
    const isPresent = variable && variable.order <= this.layout.orders[variable.index];
    return isPresent ? this.layout.slotOf(variable.index, variable.order) : -1;
  }

  /** The conditions of the stages from `first` to `last`, for their values that are not held. */
  solving(first: number, last: number): Subsystem<T>[] {
    return cached(this.subsystems, `${first}..${last}`, () => {
      const stages = this.stages.filter((stage) => stage >= first && stage <= last);
      const slots = stages.flatMap((stage) => this.slots.get(stage) ?? []).filter((slot) => !this.held.has(slot));
      const conditions = stages.flatMap((stage) => this.conditions.get(stage) ?? []);
      return this.split(conditions, slots);
    });
  }

  /** The model's own conditions at one stage, for all its values. */
  polishing(stage: number): Subsystem<T>[] {
    return cached(this.subsystems, `${stage}`, () => {
      const conditions = (this.conditions.get(stage) ?? []).filter(({ equation }) => equation !== undefined);
      return this.split(conditions, this.slots.get(stage) ?? []);
    });
  }

  /** The slots that the conditions do not pin down, which therefore follow their guesses. */
  freeSlots(stage: number): number[] {
    const pinned = this.solving(stage, stage).filter(({ slots, conditions }) => slots.length <= conditions.length);
    const isPinned = new Set(pinned.flatMap(({ slots }) => slots));
    return (this.slots.get(stage) ?? []).filter((slot) => !isPinned.has(slot) && !this.held.has(slot));
  }

  /**
   * Whether a value is kept near its guess. One that only the differentiated equations hold, such as x' beside
   * x' = u, is not: its default guess of 0 would pull u away from the guess that the user made.
   */
  counts(slot: number): boolean {
    const { unknown, order } = this.layout.slots[slot];
    return order < this.system.written.orders[unknown] || this.guessed.has(slot) || this.held.has(slot);
  }

  /** Sensitivities come after the model's own unknowns, which must not move for their sake. */
  private split(conditions: readonly Condition[], slots: readonly number[]): Subsystem<T>[] {
    const { model } = this.system;
    if (!model.sensitivities) return this.splitLayer(conditions, slots);
    const conditionsIn = groupBy(conditions, ({ residual }) =>
      largest(variablesOf([residual]).map(({ variable }) => layerOf(model, variable?.index ?? 0))),
    );
    const slotsIn = groupBy(slots, (slot) => layerOf(model, this.layout.slots[slot].unknown));
    return [...conditionsIn]
      .sort(([a], [b]) => a - b)
      .flatMap(([layer, own]) => this.splitLayer(own, slotsIn.get(layer) ?? []));
  }

  private splitLayer(conditions: readonly Condition[], slots: readonly number[]): Subsystem<T>[] {
    if (this.isWhole) return [this.subsystem(conditions, slots)];
    const columnOf = positions(slots);
    const incidence = conditions.map(({ residual }) =>
      variablesOf([residual]).flatMap((leaf) => columnOf.get(this.slotOf(leaf)) ?? []),
    );
    const { overdetermined, square, underdetermined } = decompose(incidence, slots.length);
    return [...overdetermined, ...square, ...underdetermined]
      .filter(({ rows }) => rows.length > 0)
      .map(({ rows, columns }) =>
        this.subsystem(
          rows.map((row) => conditions[row]),
          columns.map((column) => slots[column]),
        ),
      );
  }

  /** The values in some slots, as expressions. */
  unknownsAt(slots: readonly number[]): Expr[] {
    const { layout } = this;
    return slots.map((slot) => {
      const { unknown, order } = layout.slots[slot];
      return this.system.graph.variable(unknown, layout.variables[unknown], order);
    });
  }

  subsystem(conditions: readonly Condition[], slots: readonly number[], isDense = this.isWhole): Subsystem<T> {
    const residuals = conditions.map(({ residual }) => residual);
    const linearization = new Linearization(residuals, this.unknownsAt(slots));
    const counts = slots.map((slot) => this.counts(slot));
    const newton = new (isDense ? DenseNewton : Newton)(this.A, {
      equationCount: conditions.length,
      pattern: linearization.pattern,
      counts,
    });
    return { conditions, slots, linearization, newton };
  }
}

/** Each equation, and its derivatives up to the last stage. */
function constraintsOf({ graph, names, residuals, structure }: System, lastStage: number): Condition[] {
  const derivative = timeDerivatives(graph);
  return names.flatMap((name, i) =>
    range(structure.c[i] + lastStage + 1).map((order) => ({
      residual: derivative(residuals[i], order),
      stage: order - structure.c[i],
      equation: name,
      description: derivativeOfEquation(name, order),
    })),
  );
}

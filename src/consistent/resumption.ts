import type { Point } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import type { System } from "../structural/system.js";
import { range } from "../support/collections.js";
import { rounded } from "../support/wording.js";
import { Impulses, type Jump } from "./impulses.js";

/** A point with some of its values replaced. */
export function withHeld<T>(point: Point<T>, held: ReadonlyMap<Expr, T>): Point<T> {
  const values = new Map([...held].map(([{ variable }, value]) => [variable, value]));
  return { ...point, variable: (x) => values.get(x) ?? point.variable(x) };
}

/** Turns the values just before a switch or an event into the held values and the guesses of a start. */
export class Resumption<T> {
  /** Each unknown's derivatives below its highest in the model. */
  private readonly states: readonly Expr[];
  /** A derivative array has no stages to find them by. */
  private readonly impulses: Impulses<T> | undefined;

  constructor(
    private readonly A: Arithmetic<T>,
    system: System,
  ) {
    const { graph, model, written, formulation } = system;
    this.states = model.variables.flatMap((name, j) => range(written.orders[j]).map((m) => graph.variable(j, name, m)));
    this.impulses = formulation === "derivative array" ? undefined : new Impulses(A, system);
  }

  /** Values that an event assigns cause no impulses, and may make those of the new equations needless. */
  from(before: Point<T>, assigned: ReadonlyMap<Expr, T>) {
    const { impulses } = this;
    const isSettled = assigned.size > 0 && impulses?.areNeedless(withHeld(before, assigned));
    const jump: Jump<T> = impulses && !isSettled ? impulses.from(before) : { point: before, isSure: true };
    const point = withHeld(jump.point, assigned);
    const guessed = this.states.flatMap((leaf) =>
      leaf.variable ? [[leaf, point.variable(leaf.variable)] as const] : [],
    );
    const doubt = () =>
      `at t = ${rounded(this.A.toNumber(before.time))} values jump in a way that the equations may leave open; ` +
      "assign them in an event, or make the change continuous";
    return {
      point,
      kick: jump.kick,
      held: new Map(assigned),
      guessed: new Map(guessed),
      isRough: impulses !== undefined && jump.isSure && assigned.size === 0,
      warnings: (hasStrayed: boolean) => (!jump.isSure || (hasStrayed && assigned.size === 0) ? [doubt()] : []),
    };
  }
}

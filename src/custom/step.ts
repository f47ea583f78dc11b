import type { Problem } from "../consistent/problem.js";
import type { Node } from "../integrate/method.js";
import type { Constant } from "../model/values.js";
import { type Arithmetic, entriesOf, factorial, type Vector, wholePower } from "../numeric/arithmetic.js";
import { range } from "../support/collections.js";
import { DaeError, optionError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { checkWhole } from "../support/options.js";
import { shown } from "../support/wording.js";
import { type Flow, flowOf, type Land } from "./flow.js";
import { solveStages } from "./stages.js";
import { type State, StateSpace } from "./state.js";

/** What a step function works with. A place c within the step is the time t + c h. */
export interface StepTools {
  /** The values at the start. */
  readonly y: State;
  /** Their names, such as `x` and `x'`. */
  readonly names: readonly string[];
  readonly t: number;
  readonly h: number;
  /** h y′, of the solution through these values at the place c. */
  slope(c: Constant, y: State): State;
  /** The terms of its Taylor series: hᵏ y⁽ᵏ⁾ / k! for k from 0 to `order`. */
  series(c: Constant, y: State, order: number): State[];
  /** The states that make all `residuals` 0, by Newton's method from the guesses. */
  solve(guesses: readonly State[], residuals: (unknowns: State[]) => readonly State[]): State[];
  /** A state from doubles. */
  state(values: readonly number[]): State;
}

/** It returns the values at the end of the step; or these, and those of an embedded formula of lower order. */
export type StepFunction = (tools: StepTools) => State | { readonly y: State; readonly embedded: State };

/** The whole states at the end of a step. */
export interface Outcome<T> {
  readonly state: Vector<T>;
  readonly embedded?: Vector<T>;
}

/** It leaves a step function when a step cannot be completed, so that this need not test each slope. */
export class StepFailure {
  constructor(readonly reason: string) {}
}

const NO_LANDING = new StepFailure("near one of its stages the equations have no solution on the same branch");
const NO_STAGES = new StepFailure("Newton's method does not converge on its stages");

function orFailure<R>(work: () => R): R | StepFailure {
  try {
    return work();
  } catch (error) {
    if (error instanceof StepFailure) return error;
    throw error;
  }
}

/** A step function at work on one problem. */
export class BoundStep<T> {
  private readonly A: Arithmetic<T>;
  private readonly flow: Flow<T>;
  private readonly space: StateSpace<T>;
  private readonly names: readonly string[];

  constructor(
    readonly problem: Problem<T>,
    readonly name: string,
    private readonly step: StepFunction,
    private readonly projects: boolean,
  ) {
    this.A = problem.arithmetic;
    this.flow = flowOf(problem);
    this.space = new StateSpace(this.A, this.flow.slots.length);
    this.names = Object.freeze(this.flow.slots.map((slot) => problem.layout.nameOf(slot)));
  }

  take(from: Node<T>, to: T, parameters: readonly T[]): Outcome<T> | StepFailure {
    const { A, flow, space } = this;
    const h = A.sub(to, from.t);
    const land = flow.near(from, h, parameters);
    const complete = (y: unknown) => {
      const values = space.vectorIn(y, "a step function must return");
      const state = land(to, values, 0)?.state;
      if (!state) throw NO_LANDING;
      if (!this.projects) for (const [i, slot] of flow.slots.entries()) state.set(slot, values.get(i));
      return state;
    };
    return orFailure(() => {
      const result = this.called(this.toolsFor(from, h, land));
      const isPair = typeof result === "object" && result !== null && "embedded" in result;
      return isPair ? { state: complete(result.y), embedded: complete(result.embedded) } : { state: complete(result) };
    });
  }

  /** A slip in the function is the user's to find, so its message says where it is. */
  private called(tools: StepTools): ReturnType<StepFunction> {
    try {
      return this.step(tools);
    } catch (cause) {
      if (cause instanceof StepFailure || cause instanceof DaeError) throw cause;
      const place = cause instanceof Error ? (cause.stack?.match(/^\s+(at .*)$/m)?.[1] ?? "") : "";
      throw Object.assign(
        optionError("step", `the step function of ${this.name} has thrown ${cause} ${place}`.trim()),
        { cause },
      );
    }
  }

  private toolsFor(from: Node<T>, h: T, land: Land<T>): StepTools {
    const { A, space, names } = this;
    const values = this.flow.slots.map((slot) => from.state.get(slot));
    const slots = this.flow.slots.map((slot) => this.problem.layout.slots[slot]);
    const termsAt = (c: Constant, y: State, last: number, taker: string) => {
      const vector = space.vectorIn(y, taker);
      const jets = land(A.add(from.t, A.mul(space.constant(c), h)), vector, last)?.jets;
      if (!jets) throw NO_LANDING;
      return (k: number) => {
        const factor = A.div(wholePower(A, h, k), factorial(A, k));
        return space.of(slots.map(({ unknown, order }) => A.mul(factor, jets.derivative(unknown, order + k))));
      };
    };
    return {
      y: space.of(values),
      names,
      t: A.toNumber(from.t),
      h: A.toNumber(h),
      slope: (c, y) => termsAt(c, y, 1, "slope takes a place, and then")(1),
      series(c, y, order) {
        checkWhole("the order of a series", order ?? Number.NaN, 0, LIMITS.derivativeOrder.most);
        return range(order + 1).map(termsAt(c, y, order, "series takes a place, and then"));
      },
      solve: (guesses, residuals) => this.solve(guesses, residuals, values.map(A.abs)),
      state: (numbers) => space.ofNumbers(numbers),
    };
  }

  private solve(guesses: readonly State[], residuals: (unknowns: State[]) => readonly State[], sizes: readonly T[]) {
    const { A, space } = this;
    const flattened = (states: readonly State[], what: string) => {
      if (Array.isArray(states) && states.length === guesses.length)
        return states.flatMap((state) => entriesOf(space.vectorIn(state, `each of ${what} must be`)));
      throw optionError("step", `${what} must be a list with a state for each unknown, not ${shown(states)}`);
    };
    const statesOf = (x: readonly T[]) =>
      guesses.map((_, k) => space.of(x.slice(k * space.size, (k + 1) * space.size)));
    const residualsAt = (x: readonly T[]) => {
      const found = orFailure(() => flattened(residuals(statesOf(x)), "the residuals of solve"));
      return found instanceof StepFailure ? x.map(() => A.number(Number.NaN)) : found;
    };
    const guess = flattened(guesses, "the guesses of solve");
    const allSizes = guesses.flatMap(() => sizes);
    const solved = solveStages(A, residualsAt, guess, allSizes);
    if (!solved) throw NO_STAGES;
    return statesOf(solved);
  }
}

import { type Constant, readNumber } from "../model/values.js";
import { type Arithmetic, entriesOf, type Vector, vectorOf } from "../numeric/arithmetic.js";
import { Rational } from "../numeric/rational.js";
import { cachedRecent } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { shown } from "../support/wording.js";

/** The values that a step advances, or a change in them, at the precision of the run. Operations give a new one. */
export interface State {
  add(...others: State[]): State;
  sub(other: State): State;
  /** A list has a factor for each value. */
  mul(factor: Constant | readonly Constant[]): State;
  div(divisor: Constant): State;
  /** As doubles. */
  toArray(): number[];
}

const MOST_CONSTANTS = 1000;
const LARGEST_DENOMINATOR = 1e7;

/** Makes and reads the states of one problem. */
export class StateSpace<T> {
  private readonly constants = new Map<Constant, T>();

  constructor(
    readonly A: Arithmetic<T>,
    readonly size: number,
  ) {}

  of(values: readonly T[]): State {
    return new VectorState(this, vectorOf(this.A, values));
  }

  ofNumbers(values: readonly number[]): State {
    return this.of(this.checked(values, "state").map((value) => this.A.number(value)));
  }

  /** `what` begins the message for anything else. */
  vectorIn(state: unknown, what: string): Vector<T> {
    if (state instanceof VectorState && state.space === this) return state.vector;
    throw optionError("step", `${what} a state of this run, such as y or a slope, not ${shown(state)}`);
  }

  /** 1/3 arrives as a double, and stands for a third at every precision. */
  constant(given: Constant): T {
    return cachedRecent(this.constants, MOST_CONSTANTS, given, () => {
      const fraction = typeof given === "number" ? fractionOf(given) : undefined;
      return fraction ? this.A.constant(fraction) : readNumber(this.A, "a coefficient", given);
    });
  }

  checked<V>(list: readonly V[], taker: string): readonly V[] {
    if (list?.length === this.size) return [...list];
    throw optionError("step", `${taker} takes a number for each of the ${this.size} names, not ${shown(list)}`);
  }
}

/** The short fraction that rounds to a double, if there is one: a convergent of its continued fraction. */
function fractionOf(value: number): Rational | undefined {
  let [before, last] = [
    [0, 1],
    [1, 0],
  ];
  for (
    let rest = value;
    last[1] <= LARGEST_DENOMINATOR && Number.isSafeInteger(last[0]);
    rest = 1 / (rest - Math.floor(rest))
  ) {
    if (last[1] > 0 && last[0] / last[1] === value) return Rational.of(BigInt(last[0]), BigInt(last[1]));
    [before, last] = [last, last.map((part, k) => Math.floor(rest) * part + before[k])];
  }
  return undefined;
}

class VectorState<T> implements State {
  constructor(
    readonly space: StateSpace<T>,
    readonly vector: Vector<T>,
  ) {}

  add(...others: State[]): State {
    return this.plus(this.space.A.one, others, "add takes");
  }

  sub(other: State): State {
    return this.plus(this.space.A.number(-1), [other], "sub takes");
  }

  mul(factor: Constant | readonly Constant[]): State {
    const { space } = this;
    const factors = (Array.isArray(factor) ? space.checked(factor, "mul") : [factor]).map((each) =>
      space.constant(each),
    );
    return space.of(entriesOf(this.vector).map((value, i) => space.A.mul(value, factors[i] ?? factors[0])));
  }

  div(divisor: Constant): State {
    const { space } = this;
    const by = space.constant(divisor);
    return space.of(entriesOf(this.vector).map((value) => space.A.div(value, by)));
  }

  toArray(): number[] {
    return entriesOf(this.vector).map(this.space.A.toNumber);
  }

  valueOf(): never {
    throw optionError("step", "JavaScript's operators do not work on states; write y.add(k.mul(1/2)) for y + k/2");
  }

  private plus(sign: T, others: readonly State[], what: string): State {
    const sum = this.vector.clone();
    for (const other of others) sum.axpy(0, sign, this.space.vectorIn(other, what), 0, sum.length);
    return new VectorState(this.space, sum);
  }
}

import { evaluate } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { variablesOf } from "../../ad/traverse.js";
import { linearizeAt } from "../../consistent/linearization.js";
import type { StartRequest } from "../../consistent/start.js";
import {
  type Arithmetic,
  briefly,
  entriesOf,
  powerOfEpsilon,
  roundings,
  type Vector,
  vectorOf,
} from "../../numeric/arithmetic.js";
import { AGREEMENT } from "../../numeric/newton.js";
import { basisOf } from "../../numeric/orthogonal.js";
import { largestIn, normalize, vectorFrom } from "../../numeric/vectors.js";
import { isLinear } from "../../structural/jacobian.js";
import { DaeError } from "../../support/errors.js";
import { listOf } from "../../support/wording.js";
import type { FirstOrderForm } from "../array/first-order.js";
import { combined, split } from "../array/split-array.js";
import { unfitError } from "../unfit.js";
import { contradicts } from "./contradiction.js";
import type { Reduced } from "./reduction.js";

const STEPS_OF_SLACK = 10;

/** row · (x, 1) = 0. */
interface Condition<T> {
  readonly name: string;
  readonly row: Vector<T>;
}

/**
 * The start of a generalized solution. What the equations differentiate is as near to its guesses as the held values
 * allow. The rest follows from the solution, since a free component is not bound by its value at one time.
 */
export class GeneralizedStart<T> {
  /** The shortest consistent x with that differentiated part. */
  readonly values: Vector<T>;
  private readonly A: Arithmetic<T>;
  private readonly conditions: readonly Condition<T>[];
  /** Orthonormal rows that fix the constraints and the differentiated part. */
  private readonly fixed: readonly Vector<T>[];

  constructor(method: string, form: FirstOrderForm<T>, request: StartRequest<T>, reduced: Reduced<T>) {
    const A = form.problem.arithmetic;
    const n = form.state.size;
    this.A = A;
    this.conditions = conditionsOf(method, form, request);
    const constraints = reduced.algebraic.map(({ values, forcing }) => vectorOf(A, [...entriesOf(values), forcing]));
    const rates = reduced.differential.map((row) => row.rates);
    const leading = basisOf(A, rates);
    const { graph } = form.original.system;
    const guesses = form.original.starter.guessedPoint(request);
    const guess = vectorFrom(A, form.state.slots, ({ unknown, order }) =>
      evaluate(A, graph.variable(unknown, form.state.variables[unknown], order), guesses),
    );
    const held = this.onDifferentiated(constraints, leading, n);
    const guessedPart = vectorFrom(A, leading, (unit) => unit.dot(0, 1, guess, 0, n));
    const part = nearest(A, held, guessedPart);
    const rows = leading.map((unit, k) => vectorOf(A, [...entriesOf(unit), A.neg(part.get(k))]));
    this.fixed = basisOf(A, [...constraints, ...rows], { width: n });
    this.values = nearest(A, this.fixed, A.vector(n));
  }

  /** The start whose free components are those of a value just after it. */
  beside(later: Vector<T>): Vector<T> {
    return nearest(this.A, this.fixed, later);
  }

  /** The start is wrong by about as much as the first step moves each value. */
  warningFor(start: Vector<T>, next: Vector<T>): string | undefined {
    const { A } = this;
    const slacks = entriesOf(start).map((value, j) =>
      A.add(
        A.mul(A.number(STEPS_OF_SLACK), A.abs(A.sub(next.get(j), value))),
        A.mul(A.number(AGREEMENT), A.abs(value)),
      ),
    );
    const slackOf = (row: Vector<T>) =>
      slacks.reduce(
        (sum, slack, j) => A.add(sum, A.mul(slack, A.abs(row.get(j)))),
        A.mul(roundings(A, 100), largestIn(A, start)),
      );
    const missed = this.conditions.filter(({ row }) => A.less(slackOf(row), A.abs(gapAt(A, row, start))));
    if (missed.length === 0) return undefined;
    const gaps = missed.map(({ name, row }) => `${name} by ${briefly(A, A.abs(gapAt(A, row, start)), 3)}`);
    return `the start misses ${listOf(gaps)}: a component that the equations leave free cannot be held`;
  }

  /** What the conditions and the constraints say of the differentiated part alone, as orthonormal rows in its coordinates. */
  private onDifferentiated(constraints: readonly Vector<T>[], leading: readonly Vector<T>[], n: number): Vector<T>[] {
    const { A, conditions } = this;
    const all = [...constraints, ...conditions.map(({ row }) => row)];
    const constants = A.vector(all.length);
    // Each row becomes its part in the rest of x, its part in those coordinates, and the weights of the constants.
    const rows = all.map((row, i) => {
      const rest = row.view(0, n).clone();
      constants.set(i, A.mul(normalize(A, rest), row.get(n)));
      const shares = leading.map((unit) => unit.dot(0, 1, rest, 0, n));
      for (const [k, unit] of leading.entries()) rest.axpy(0, A.neg(shares[k]), unit, 0, n);
      return vectorOf(A, [...entriesOf(rest), ...shares, ...all.map((_, k) => A.number(Number(k === i)))]);
    });
    const least = powerOfEpsilon(A, 0.7);
    const free = split(A, rows, n, rows.length, least).rest;
    const { basis, rest } = split(A, free, leading.length, free.length, least);
    const broken = rest.find((weights) => contradicts(A, weights, constants));
    if (!broken)
      return basis.map((row) => vectorOf(A, [...entriesOf(row.view(0, leading.length)), combined(row, constants)]));
    const names = conditions
      .filter((_, k) => A.less(least, A.abs(broken.get(constraints.length + k))))
      .map(({ name }) => name);
    const message = `there is no consistent start: the constraints leave no room for ${listOf(names)}. Hold fewer values`;
    throw new DaeError("inconsistent-start", message, { equations: names });
  }
}

const gapAt = <T>(A: Arithmetic<T>, row: Vector<T>, x: Vector<T>) =>
  A.add(row.dot(0, 1, x, 0, x.length), row.get(x.length));

/** The point nearest to x that meets some orthonormal rows. */
function nearest<T>(A: Arithmetic<T>, rows: readonly Vector<T>[], x: Vector<T>): Vector<T> {
  const moved = x.clone();
  for (const row of rows) moved.axpy(0, A.neg(gapAt(A, row, moved)), row, 0, x.length);
  return moved;
}

function conditionsOf<T>(
  method: string,
  { original, state }: FirstOrderForm<T>,
  request: StartRequest<T>,
): Condition<T>[] {
  const A = original.arithmetic;
  const origin = { time: request.t, parameters: request.parameters, variable: () => A.zero };
  const { held, others } = original.starter.conditions(request);
  const rowOf = (name: string, residual: Expr, value: T): Condition<T> => {
    const isOnState = variablesOf([residual]).every(({ variable: x }) => x && x.order <= state.orders[x.index]);
    if (!isOnState || !isLinear([residual]))
      throw unfitError(
        method,
        `${name} must be linear, in values below the highest derivatives`,
        "auto, if the model has one solution",
      );
    const { leaves, slopes } = linearizeAt(A, residual, origin);
    const row = A.vector(state.size + 1);
    for (const [k, { variable: x }] of leaves.entries()) if (x) row.set(state.slotOf(x.index, x.order), slopes[k]);
    row.set(state.size, A.sub(evaluate(A, residual, origin), value));
    return { name, row };
  };
  return [
    ...[...held].map(([leaf, value]) => rowOf(`the held ${leaf}`, leaf, value)),
    ...others.map(({ name, left, right }) => rowOf(name, left.sub(right), A.zero)),
  ];
}

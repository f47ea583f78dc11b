import type { Expr, Variable } from "../ad/expr.js";
import { derivativeName, formatBriefly } from "../ad/format.js";
import { Graph } from "../ad/graph.js";
import { foldExprs, highestOrders, nodesOf } from "../ad/traverse.js";
import type { Algebra } from "../numeric/arithmetic.js";
import { cached, lazy, range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { dependenceOn, expressionsOf, type Model, parametersThatChange, residualOf, rewritten } from "./model.js";

/** A derivative of an unknown, some time ago. */
export interface DelayedValue {
  readonly name: string;
  readonly unknown: number;
  readonly order: number;
  /** A constant. */
  readonly delay: Expr;
  /** That derivative before the start, as a function of t. */
  readonly history: Expr;
}

/**
 * For the method of steps, each delayed value is a further unknown. Its equation sets it to s^k times a Legendre series, in the share s
 * of a *piece* of time, which holds no more than one delay. The power keeps a value that starts from 0 exact there, with its sign.
 * So all that is new in the next piece is some further parameters: where it begins, the reciprocal of its length, and for each
 * value the bits of k and the terms.
 */
export interface Delays {
  readonly values: readonly DelayedValue[];
  readonly terms: number;
  readonly firstUnknown: number;
  readonly firstParameter: number;
}

export const POWER_BITS = 5;

const isDelay = ({ kind }: Expr) => kind.op === "delay";

/** The delays in a model, each once. They must stay the same throughout a run. */
export function delaysIn(model: Model): Expr[] {
  const nodes = nodesOf(expressionsOf(model)).filter(isDelay);
  const mayChange = lazy(() => dependenceOn(parametersThatChange(model)));
  for (const node of nodes) {
    const [value, delay] = node.args;
    const fault = delay.varies
      ? "must be a constant"
      : mayChange()(delay)
        ? "must be a constant, but an event changes it"
        : mayChange()(value) && "cannot recall a parameter that an event changes; make that an unknown p, with p' = 0";
    if (fault) throw delayError(model, node, "unsupported", fault);
  }
  return nodes;
}

export function delayError(model: Model, node: Expr, code: "unsupported" | "invalid-model", fault: string): DaeError {
  const line = [...model.equations, ...model.inits].find(({ left, right }) => nodesOf([left, right]).includes(node));
  return new DaeError(code, `the delay in ${formatBriefly(node)} ${fault}`, { location: line?.locate?.() });
}

/** The model as it is until the shortest delay has passed. Delays that are `idle` are 0. */
export function withHistories(model: Model, idle: readonly Expr[]): Model {
  return new Recall(model, idle, ({ history, delay }, earlier) => earlier(history, delay)).model;
}

/** The model for the method of steps, with series of so many terms. */
export function withDelayedValues(model: Model, idle: readonly Expr[], terms: number): Model {
  const [firstUnknown, firstParameter] = [model.variables.length, model.parameters.length];
  const recall = new Recall(model, idle, ({ name, delay }, _, m) => delay.graph.variable(firstUnknown + m, name));
  const { values, graph, model: own } = recall;
  if (values.length === 0) return own;
  const width = POWER_BITS + terms;
  const names = ["start", "rate", ...range(values.length * width)].map((name) => `${name} of the piece`);
  const [start, rate, ...numbers] = names.map((name, i) => graph.parameter(firstParameter + i, name));
  const polynomial = polynomialsIn(graph.time.sub(start).mul(rate), terms);
  const equations = values.map(({ name }, m) => ({
    name: `the past in ${name}`,
    left: graph.variable(firstUnknown + m, name),
    right: polynomial(numbers.slice(m * width, (m + 1) * width)),
  }));
  return {
    ...own,
    variables: own.variables.concat(values.map(({ name }) => name)),
    parameters: own.parameters.concat(names.map((name) => ({ name, value: graph.zero, setsShape: false }))),
    equations: own.equations.concat(equations),
    recalled: values,
    delays: { values, terms, firstUnknown, firstParameter },
  };
}

/** The parameters of a piece, in that order. */
export function pieceParameters<T>(
  A: Algebra<T>,
  from: T,
  to: T,
  polynomials: readonly { power: number; terms: readonly T[] }[],
): T[] {
  const bitsOf = (power: number) => range(POWER_BITS).map((bit) => A.number((power >> bit) & 1));
  return [
    from,
    A.div(A.one, A.sub(to, from)),
    ...polynomials.flatMap(({ power, terms }) => [...bitsOf(power), ...terms]),
  ];
}

/** All values share the powers and the basis: (i + 1) P_{i+1} = (2i + 1) x P_i - i P_{i-1}, with x = 2s - 1. */
function polynomialsIn(s: Expr, terms: number): (numbers: readonly Expr[]) => Expr {
  const { graph } = s;
  const basis = [graph.one, s.mul(2).sub(1)];
  for (let i = 1; i < terms - 1; i++) {
    const [up, down] = [2 * i + 1, i].map((factor) => graph.number(factor).div(i + 1));
    basis.push(up.mul(basis[1].mul(basis[i])).sub(down.mul(basis[i - 1])));
  }
  return (numbers) => {
    const series = basis.reduceRight((sum, each, i) => sum.add(numbers[POWER_BITS + i].mul(each)), graph.zero);
    const factors = range(POWER_BITS).map((bit) => graph.one.sub(numbers[bit]).add(numbers[bit].mul(s.pow(2 ** bit))));
    return factors.reduce((product, factor) => product.mul(factor), series);
  };
}

type Earlier = (expression: Expr, delay: Expr) => Expr;

/** Copies a model, and moves each delay inward until it meets t or an unknown. `standIn` replaces what is left. */
class Recall {
  readonly graph = new Graph();
  readonly values: DelayedValue[] = [];
  readonly model: Model;
  private readonly standIns = new Map<string, Expr>();
  private readonly copy: (expression: Expr) => Expr;
  private readonly shifts = new Map<Expr, (expression: Expr) => Expr>();

  constructor(
    private readonly written: Model,
    private readonly idle: readonly Expr[],
    private readonly standIn: (value: DelayedValue, earlier: Earlier, place: number) => Expr,
  ) {
    this.copy = this.shiftBy(this.graph.zero);
    const model = rewritten(written, this.graph, this.copy);
    this.model = { ...model, guesses: [...this.guessesFromHistories(), ...model.guesses] };
  }

  /** It takes expressions of either graph. Delays within delays add up. */
  private shiftBy(delay: Expr): (expression: Expr) => Expr {
    const { graph } = this;
    const visit = (node: Expr, args: Expr[]): Expr => {
      if (isDelay(node)) return this.shiftBy(this.idle.includes(node) ? delay : delay.add(args[1]))(node.args[0]);
      if (node.kind.op === "time") return graph.time.sub(delay);
      return node.variable && delay !== graph.zero ? this.recalled(node.variable, delay) : graph.copy(node, args);
    };
    const needs = (node: Expr) => (isDelay(node) ? [graph.zero, node.args[1]] : node.args);
    return cached(this.shifts, delay, () => foldExprs(visit, needs));
  }

  private recalled({ index: unknown, name: own, order }: Variable, delay: Expr): Expr {
    return cached(this.standIns, `${unknown} ${order} ${delay.id}`, () => {
      const name = `delay(${derivativeName(own, order)}, ${formatBriefly(delay)})`;
      const history = this.historyOf(unknown, order);
      if (!history) {
        const message = `${name} needs ${own} before the start: add a line such as history ${own} = 0`;
        throw new DaeError("invalid-model", message, { unknowns: [own] });
      }
      const value = { name, unknown, order, delay, history };
      return this.standIn(value, (expression, by) => this.shiftBy(by)(expression), this.values.push(value) - 1);
    });
  }

  /** From the last line for that derivative, or else for the nearest lower one. */
  private historyOf(unknown: number, order: number): Expr | undefined {
    for (let given = order; given >= 0; given--) {
      const history = this.histories().get(`${unknown} ${given}`);
      if (history) return this.copy(history).der(order - given);
    }
    return undefined;
  }

  private readonly histories = lazy(
    () =>
      new Map(this.written.histories.map(({ target: { variable: x }, value }) => [`${x?.index} ${x?.order}`, value])),
  );

  /** A value that is not held goes on from its history. */
  private guessesFromHistories() {
    const { written, graph } = this;
    const orders = highestOrders(written.equations.map(residualOf));
    return written.variables.flatMap((name, j) =>
      range(Math.max(1, orders.get(j) ?? 0)).flatMap((order) => {
        const value = this.historyOf(j, order);
        return value ? [{ name: derivativeName(name, order), target: graph.variable(j, name, order), value }] : [];
      }),
    );
  }
}

// What a model says of a boundary value problem: its conditions, and its guesses.
import { evaluate, parameterPoint, Tape } from "../../ad/evaluate.js";
import type { Expr, Variable } from "../../ad/expr.js";
import { foldExprs, variablesOf } from "../../ad/traverse.js";
import { Linearization } from "../../consistent/linearization.js";
import { figuresOf, type Problem } from "../../consistent/problem.js";
import type { BoundarySetup } from "../../integrate/method.js";
import { type Equation, residualOf } from "../../model/model.js";
import { differentiation, layersOf } from "../../model/sensitivity.js";
import { maxNorm, roundings } from "../../numeric/arithmetic.js";
import { vectorFrom } from "../../numeric/vectors.js";
import { isLinear } from "../../structural/jacobian.js";
import { withSides } from "../../structural/system.js";
import { lookup, positions } from "../../support/collections.js";
import { DaeError } from "../../support/errors.js";
import { countOf, rounded } from "../../support/wording.js";
import { type Conditions, type EndValue, rowsOf } from "../conditions.js";
import { Curve } from "../curve.js";
import { uniformLayout } from "../layouts.js";
import type { Nodes } from "../nodes.js";

/** A time within this many rounding errors of an end is that end. */
const AT_END = 8;

/** The conditions, as equations in which unknown j stands for its value at the start, and j + m for that at the end. */
export class Statement<T> implements Conditions<T> {
  readonly lines: readonly Equation[];
  readonly leaves: readonly EndValue[];
  readonly isLinear: boolean;
  private readonly places: Map<Variable | undefined, number>;
  private readonly linearization: Linearization;
  /** After the model's own come the values that the run holds at the start, in place of what the model says of them. */
  private readonly parameters: readonly T[];

  constructor(
    private readonly problem: Problem<T>,
    private readonly setup: BoundarySetup<T>,
  ) {
    const { system } = problem;
    const { init, guess, parameters } = setup.request;
    const written = [...system.inits.slice(0, system.model.inits.length), ...system.boundaries()].map((line) =>
      this.placed(line),
    );
    const given = [...init.keys()].map((left, k) => ({
      name: `init ${left}`,
      left,
      right: system.graph.parameter(parameters.length + k, `held ${k}`),
    }));
    this.lines = [
      ...written.filter(({ left }, k) => !init.has(left) && !(guess.has(left) && k < system.model.inits.length)),
      ...given,
    ];
    this.parameters = [...parameters, ...init.values()];
    const residuals = this.lines.map(residualOf);
    const leaves = variablesOf(residuals);
    this.leaves = leaves.flatMap(({ variable }) => (variable ? this.endValueOf(variable) : []));
    this.places = positions(leaves.map(({ variable }) => variable));
    this.linearization = new Linearization(residuals, leaves);
    this.isLinear = isLinear(residuals);
    this.checkCount();
  }

  at(values: readonly T[]) {
    const variable = (x: Variable) => values[lookup(this.places, x)];
    const point = { time: this.setup.request.t, parameters: this.parameters, variable };
    return rowsOf(this.problem.arithmetic, this.linearization, values.length, point);
  }

  /** An unknown with no guess goes straight through the values that the conditions give it, and is 0 if there are none. */
  guessOn(times: readonly T[], nodes: Nodes<T>): Curve<T> {
    const { arithmetic: A, system, layout } = this.problem;
    const { t: start, parameters, guess } = this.setup.request;
    const functions = system.guesses.filter(({ target }) => target.variable?.order === 0);
    const tape = new Tape(functions.map(({ value }) => value));
    const lines = layout.variables.map((_, j) => this.givenValuesOf(j));
    const valuesAt = (from: T, lag: T) => {
      const time = A.add(from, lag);
      const s = A.div(A.sub(time, start), A.sub(this.setup.end, start));
      const values = vectorFrom(A, lines, ([first, last]) => A.add(first, A.mul(s, A.sub(last, first))));
      const guessed = tape.evaluate(A, { ...parameterPoint(A, parameters), time });
      for (const [{ variable }, value] of [
        ...functions.map(({ target }, k) => [target, guessed[k]] as const),
        ...guess,
      ])
        if (variable?.order === 0) values.set(variable.index, value);
      return values;
    };
    const plain = uniformLayout(layout.variables, 0);
    return Curve.through(new Curve(A, plain, times, nodes.count), valuesAt, nodes).as(layout);
  }

  /** A guess for a derivative at the start does not say what the curve looks like. */
  unusedGuesses(): string[] {
    const targets = [...this.problem.system.guesses.map(({ target }) => target), ...this.setup.request.guess.keys()];
    return [...new Set(targets)].filter(({ variable }) => variable?.order !== 0).map(String);
  }

  private givenValuesOf(unknown: number): [T, T] {
    const A = this.problem.arithmetic;
    const [first, last] = [0, 1].map((end) => {
      const line = this.lines.find(({ left: { variable }, right }) => {
        const leaf = variable && this.endValueOf(variable);
        return leaf?.unknown === unknown && leaf.order === 0 && leaf.end === end && !right.varies;
      });
      return line && evaluate(A, line.right, parameterPoint(A, this.parameters));
    });
    return [first ?? last ?? A.zero, last ?? first ?? A.zero];
  }

  private endValueOf({ index, order }: Variable): EndValue {
    const count = this.problem.layout.orders.length;
    return { unknown: index % count, order, end: Math.floor(index / count) };
  }

  private placed(line: Equation): Equation {
    const { graph } = this.problem.system;
    const count = this.problem.layout.orders.length;
    const place = foldExprs<Expr>((node, args) => {
      if (node.kind.op !== "at") return graph.copy(node, args);
      const shift = count * this.endAt(args[1], line);
      return foldExprs<Expr>((inner, operands) => {
        const { variable } = inner;
        if (variable) return graph.variable(variable.index + shift, variable.name, variable.order);
        return inner === graph.time ? args[1] : graph.copy(inner, operands);
      })(args[0]);
    });
    return withSides(line, place);
  }

  private endAt(time: Expr, { locate }: Equation): number {
    const { arithmetic: A, system } = this.problem;
    const { request, end } = this.setup;
    const valueFor = (constant: Expr) => evaluate(A, constant, parameterPoint(A, request.parameters));
    const [t, ends] = [valueFor(time), [request.t, end]];
    const refusal = (message: string) => new DaeError("unsupported", message, { location: locate?.() });
    system.model.sensitivities?.directions.forEach(({ name }, k) => {
      if (!A.isZero(valueFor(differentiation(system.model, k + 1)(time))))
        throw refusal(
          `sensitivity: the time of this condition depends on ${name}. Scale time so that the ends stay fixed`,
        );
    });
    const slack = A.mul(roundings(A, AT_END), maxNorm(A, ends));
    const which = ends.findIndex((each) => !A.less(slack, A.abs(A.sub(t, each))));
    if (which >= 0) return which;
    const [at, from, to] = [t, ...ends].map((each) => rounded(A.toNumber(each)));
    throw refusal(`this condition is at t = ${at}, which is neither end of the interval ${from}..${to}`);
  }

  private checkCount(): void {
    const { degreesOfFreedom } = figuresOf(this.problem);
    const surplus = this.lines.length - degreesOfFreedom;
    if (surplus === 0) return;
    const copies = layersOf(this.problem.system.model);
    const [given, needed] = [this.lines.length / copies, degreesOfFreedom / copies];
    const remedy =
      surplus > 0 ? `take out ${given - needed}. What the constraints fix needs no condition` : `add ${needed - given}`;
    const message = `the model has ${freedomsOf(needed)}, but ${countOf(given, "condition")} in its boundary and init lines: ${remedy}`;
    throw new DaeError("ill-posed", message, { equations: this.lines.map(({ name }) => name) });
  }
}

export const freedomsOf = (count: number) => `${countOf(count, "degree")} of freedom`;

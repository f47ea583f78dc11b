import type { Expr } from "../ad/expr.js";
import { pi, sin } from "../ad/functions.js";
import { Graph } from "../ad/graph.js";
import { type Equation, entryName, type Model } from "../model/model.js";
import { dot } from "../numeric/ring.js";
import { range } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { type Indexes, mapMatrices } from "./indexes.js";
import type { Jump } from "./modes.js";
import type { Rows } from "./polynomials.js";
import { leftSides } from "./spec.js";

/** The method of lines: A u_k' + B (u_{k-1} - 2u_k + u_{k+1})/h² + C u_k = f(t, x_k), at the inner points k = 1..N. */
export class Lines {
  private readonly graph = new Graph();
  private readonly h: Expr;
  readonly places: readonly Expr[];
  /** For each unknown, its values at the points. */
  private readonly values: Rows<Expr>;
  /** Copies a field that does not hold x. */
  private readonly copied: (field: Expr) => Expr;
  /** For each point, copies a field with that point for x. */
  private readonly atPoint: readonly ((field: Expr) => Expr)[];

  constructor(
    private readonly indexes: Indexes,
    private readonly points: number,
  ) {
    const { graph } = this;
    const { fields, space, unknowns } = indexes.problem;
    this.copied = fields.at(graph.time, graph.zero);
    const [left, right] = space.map(this.copied);
    this.h = right.sub(left).div(points + 1);
    this.places = range(points).map((k) => left.add(this.h.mul(k + 1)));
    this.atPoint = this.places.map((x) => fields.at(graph.time, x));
    this.values = unknowns.map((name, j) =>
      range(points).map((k) => graph.variable(j * points + k, entryName(name, [k + 1]))),
    );
  }

  model(jumps: readonly Jump[]): Model {
    const { unknowns, time } = this.indexes.problem;
    return {
      graph: this.graph,
      variables: this.values.flat().map(String),
      equations: this.equations(),
      inits: unknowns.flatMap((_, j) => this.inits(j, jumps)),
      time: [this.copied(time[0]), this.copied(time[1])],
      ...{ parameters: [], outputs: [], guesses: [], boundaries: [], events: [], histories: [], exact: [] },
    };
  }

  private equations(): Equation[] {
    const { problem } = this.indexes;
    const matrices = mapMatrices(problem.matrices, this.copied);
    const lines = this.values.map((inner, j) => [this.boundaryValue(0, j), ...inner, this.boundaryValue(1, j)]);
    const square = this.h.mul(this.h);
    return this.atPoint.flatMap((there, k) => {
      const u = lines.map((line) => line[k + 1]);
      const bends = lines.map((line, j) =>
        line[k]
          .sub(u[j].mul(2))
          .add(line[k + 2])
          .div(square),
      );
      const rates = u.map((each) => each.der());
      return leftSides(matrices, rates, bends, u).map((left, i) => ({
        name: `equation ${i + 1} at point ${k + 1}`,
        left,
        right: there(problem.f[i]),
      }));
    });
  }

  private boundaryValue(end: number, j: number): Expr {
    const { problem, inTime, boundaryChoices } = this.indexes;
    const field = problem.boundary[end][j];
    if (field) return this.copied(field);
    if (inTime.matrices.b.every((row) => row[j].isZero)) return this.graph.zero;
    const remark = boundaryChoices[0].includes(j) ? "" : ": they are not free, but its second differences read them";
    throw optionError("boundary", `the lines need the boundary values of ${problem.unknowns[j]}${remark}`);
  }

  /** A free unknown is held at each point. If it is free in some modes only, its sine coefficients in those are held. */
  private inits(j: number, jumps: readonly Jump[]): Equation[] {
    const { problem, freeInitial } = this.indexes;
    const isFreeIn = (mode: number) => (jumps.find((jump) => jump.mode === mode)?.free ?? freeInitial).includes(j);
    const modes = range(this.points + 1).filter((mode) => mode > 0 && isFreeIn(mode));
    if (modes.length === 0) return [];
    const [name, field, u] = [problem.unknowns[j], problem.initial[j], this.values[j]];
    if (!field) throw optionError("initial", `the lines need the initial values of ${name}, which are free`);
    const start = this.atPoint.map((there) => there(field));
    if (modes.length === this.points) return u.map((left, k) => ({ name: `init ${left}`, left, right: start[k] }));
    checkLimit("operations", 4 * modes.length * this.points);
    return modes.map((mode) => {
      const [left, right] = [u, start].map((values) => dot(this.graph, this.sines(mode), values));
      return { name: `init of ${name} in mode ${mode}`, left, right };
    });
  }

  private sines(mode: number): Expr[] {
    const { graph, points } = this;
    const angle = graph.call(pi).div(points + 1);
    return range(points).map((k) => {
      const steps = (mode * (k + 1)) % (2 * (points + 1));
      return steps % (points + 1) === 0 ? graph.zero : graph.call(sin, angle.mul(steps));
    });
  }
}

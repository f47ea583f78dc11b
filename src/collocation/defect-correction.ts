import { derivativeName } from "../ad/format.js";
import type { Jets } from "../consistent/jets.js";
import { figuresOf, type Problem } from "../consistent/problem.js";
import type { Method, RunSetup } from "../integrate/method.js";
import { log2ToleranceOf } from "../integrate/tolerance.js";
import { type Arithmetic, binomial, entriesOf, type Matrix, type Vector, widthOf } from "../numeric/arithmetic.js";
import { barycentricSlope } from "../numeric/barycentric.js";
import { DenseLu } from "../numeric/dense-lu.js";
import { densePattern } from "../numeric/factorization.js";
import { tabulated } from "../numeric/tabulated.js";
import { plusMultiple, subtract, vectorFrom } from "../numeric/vectors.js";
import { largest, lazy, range } from "../support/collections.js";
import { DaeError } from "../support/errors.js";
import { checkOptionNames, checkWhole } from "../support/options.js";
import { pade } from "../taylor/implicit/methods.js";
import { Curve } from "./curve.js";
import { type Equations, equationsOf, smoothResiduals } from "./equations.js";
import { FirstOrder } from "./first-order.js";
import { doubled } from "./initial/doubling.js";
import { type Marcher, MarchingStepper, type Stride } from "./initial/marching.js";
import { sizesOfAll } from "./log-sizes.js";
import { Nodes } from "./nodes.js";
import { type Jitter, jitterIn } from "./sampler.js";
import { type Approximation, degreeFor } from "./scheme.js";

export interface DefectCorrectionOptions {
  /** The degree m, which is the number of Euler steps in a block. Default: from the tolerance. */
  readonly order?: number;
  /** Each raises the order by 1, from 1 up to m. Default: m - 1. */
  readonly corrections?: number;
}

const NAME = "defect-correction";
const HIGHEST_DEGREE = 40;
/** Interpolation at equal distances amplifies rounding errors about twofold with each degree. */
const HIGHEST_DEFAULT_PER_DOUBLE = 8;

/** Iterated defect correction on the linearly implicit Euler method (Somalı 1990), for M x' = F(t, x) with a constant M. */
export function defectCorrection(options: DefectCorrectionOptions = {}): Method {
  checkOptionNames(options, ["order", "corrections"]);
  checkWhole("order", options.order, 1, HIGHEST_DEGREE);
  checkWhole("corrections", options.corrections, 0, 2 * HIGHEST_DEGREE);
  return {
    name: NAME,
    orderAt: (index) => options.order && orderOf(options.order, options.corrections) - Math.max(0, index - 2),
    stepsInBlocks: true,
    adaptive: () => pade(),
    prepare(problem) {
      const equations = equationsOf(problem, smoothResiduals(problem));
      checkClass(problem, equations);
      return (setup) => new MarchingStepper(problem, setup, new Corrector(problem, equations, setup, options));
    },
  };
}

const orderOf = (degree: number, corrections = degree) => Math.min(corrections + 1, degree);

function checkClass<T>(problem: Problem<T>, { partials }: Equations<T>): void {
  const { written, model } = problem.system;
  const names = model.equations.map(({ name }) => name);
  const varying = partials.filter(({ value }) => value.varies);
  const leading = varying.find(({ column, order }) => order > 0 && order === written.orders[column]);
  const { index } = figuresOf(problem);
  const reason = leading
    ? `needs constant factors on the highest derivatives, and in ${names[leading.row]} that on ${derivativeName(problem.layout.variables[leading.column], leading.order)} varies`
    : index > 1 &&
      varying.length > 0 &&
      `solves a model of an index above 1 only if it is linear with constant coefficients, and ${names[varying[0].row]} is not`;
  if (reason) throw new DaeError("unsupported", `${NAME} ${reason}; use the method auto or least-squares`);
}

/**
 * Fixed steps are connected globally: the Jacobian is that of the start, and each sweep goes on from where it ended in
 * the last block. Controlled ones begin each block anew, from the best values and their Jacobian.
 */
class Corrector<T> implements Marcher<T> {
  readonly formulation = "as written";
  readonly trustsJets = true;
  readonly order: number;
  readonly stepsPerStride: number;
  readonly jetLength: number;
  private readonly A: Arithmetic<T>;
  private readonly system: FirstOrder<T>;
  private readonly degree: number;
  private readonly corrections: number;
  private connection: Connection<T> | undefined;

  constructor(
    private readonly problem: Problem<T>,
    equations: Equations<T>,
    private readonly setup: RunSetup<T>,
    { order, corrections }: DefectCorrectionOptions,
  ) {
    const A = problem.arithmetic;
    const { orders } = problem.system.written;
    const usual = Math.min(
      degreeFor(log2ToleranceOf(A, setup)) - 2,
      HIGHEST_DEFAULT_PER_DOUBLE * widthOf(A),
      HIGHEST_DEGREE,
    );
    this.A = A;
    this.system = new FirstOrder(equations, problem.layout.variables, orders, setup.parameters);
    this.degree = order ?? Math.max(usual, 2 * (figuresOf(problem).index - 1));
    this.corrections = corrections ?? this.degree - 1;
    this.order = orderOf(this.degree, corrections);
    this.stepsPerStride = setup.fixedStep === undefined ? 2 : this.degree;
    this.jetLength = largest(orders, 1);
  }

  stride(from: Jets<T>, times: readonly T[]): Stride<T> | undefined {
    if (this.setup.fixedStep === undefined)
      return doubled((jets, to) => this.block(this.connectedAt(jets), jets.t, to), from, times);
    this.connection ??= this.connectedAt(from);
    const result = this.block(this.connection, times[0], times[times.length - 1]);
    return result && { result };
  }

  private connectedAt(jets: Jets<T>): Connection<T> {
    const x = this.system.stateIn(jets);
    return {
      ...this.system.pencil(jets.t, x, this.A.vector(x.length)),
      starts: range(this.corrections + 1).map(() => x),
    };
  }

  /** It moves the connection on to its end. */
  private block(connection: Connection<T>, from: T, to: T): Approximation<T> | undefined {
    const { A, problem } = this;
    const block = new EulerBlock(A, this.system, connection, [from, to], this.degree);
    if (!block.isRegular) return undefined;
    const { starts } = connection;
    const { curve, ends } = block.corrected(starts);
    if (!curve.log2Sizes().every((size) => size < Infinity)) return undefined;
    connection.starts = ends;
    const noise = lazy(() => {
      const jitter = jitterIn(A);
      return sizesOfAll([0, 1].map(() => block.corrected(starts, jitter).curve.plus(-1, curve).as(problem.layout)));
    });
    return { curve: curve.as(problem.layout), noise };
  }
}

/** What a block takes over: E = M and F = -J, and where each sweep begins. */
interface Connection<T> {
  readonly E: Matrix<T>;
  readonly F: Matrix<T>;
  starts: readonly Vector<T>[];
}

/** m equal steps. With f = M x' - F(t, x), a sweep is (M - hJ)(u_{k+1} - u_k) = h (d_{k+1} - f(t_{k+1}, u_k, 0)). */
class EulerBlock<T> {
  readonly isRegular: boolean;
  private readonly lu: DenseLu<T>;
  private readonly h: T;
  private readonly grid: readonly T[];

  constructor(
    private readonly A: Arithmetic<T>,
    private readonly system: FirstOrder<T>,
    { E, F }: Connection<T>,
    private readonly times: readonly T[],
    private readonly m: number,
  ) {
    this.h = A.div(A.sub(times[1], times[0]), A.number(m));
    this.grid = range(m + 1).map((k) => A.add(times[0], A.mul(A.number(k), this.h)));

    this.lu = new DenseLu(A, E.rows, densePattern(E.rows));
    this.isRegular = this.lu.factor(plusMultiple(E.entries, this.h, F.entries));
  }

  /** The defects of X^j make X^j the exact solution, so a sweep U with them shows Euler's error: X^{j+1} = X^0 - (U - X^j). */
  corrected([first, ...later]: readonly Vector<T>[], jitter?: Jitter<T>): { curve: Curve<T>; ends: Vector<T>[] } {
    const { A, m } = this;
    const plain = this.sweep(first, undefined, jitter);
    const [best, ends] = [plain.map((x) => x.clone()), [plain[m]]];
    for (const start of later) {
      const neighbour = this.sweep(start, best, jitter);
      ends.push(neighbour[m]);
      best.forEach((x, k) => {
        for (let i = 0; i < x.length; i++) x.set(i, A.add(x.get(i), A.sub(plain[k].get(i), neighbour[k].get(i))));
      });
    }
    return { curve: this.through(best), ends };
  }

  private sweep(start: Vector<T>, exact: readonly Vector<T>[] | undefined, jitter?: Jitter<T>): Vector<T>[] {
    const { A, system, grid, h } = this;
    const [values, still] = [[start], A.vector(start.length)];
    for (let k = 1; k <= this.m; k++) {
      const step = system.residuals(jitter?.(grid[k]) ?? grid[k], values[k - 1], still);
      if (exact) subtract(A, step, system.residuals(grid[k], exact[k], this.slopeAt(exact, k)));
      this.lu.solve(step);
      const next = plusMultiple(values[k - 1], A.neg(h), step);
      values.push(jitter ? vectorFrom(A, entriesOf(next), jitter) : next);
    }
    return values;
  }

  /** The derivative of the polynomial through the values. */
  private slopeAt(values: readonly Vector<T>[], k: number): Vector<T> {
    const { A, m } = this;
    const weights = tabulated(A, `equidistant ${m}`, () =>
      range(m + 1).map((l) => A.mul(A.number((-1) ** l), binomial(A, m, l))),
    );
    const lags = this.grid.map((_, l) => A.mul(A.number(l), this.h));
    return barycentricSlope(A, lags, weights, values, k);
  }

  private through(values: readonly Vector<T>[]): Curve<T> {
    const { A, m } = this;
    const shares = () => range(m + 1).map((k) => A.div(A.number(k), A.number(m)));
    const nodes = tabulated(A, `equidistant nodes ${m}`, () => new Nodes(A, shares()));
    return Curve.through(new Curve(A, this.system.layout, this.times, m + 1), (_start, _lag, k) => values[k], nodes);
  }
}

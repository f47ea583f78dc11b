import type { Expr } from "../../ad/expr.js";
import { Graph } from "../../ad/graph.js";
import { foldExprs, variablesOf } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import { type Kernel, KernelPool } from "../../kernel/kernel.js";
import { seriesProgramOf } from "../../kernel/series-program.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import { recentred } from "../../numeric/arithmetic.js";
import { cached, cachedRecent, lookup, positions, range } from "../../support/collections.js";
import { mayLieDormant, wakefulStep } from "../dormant.js";
import type { Stepper } from "../method.js";

/** The series of a guard has at least this many terms, and two more than the step's polynomials. */
const LEAST_TERMS = 16;
const MOST_PROGRAMS = 256;

interface GuardProgram<T> {
  /** Each derivative of an unknown is an input of its own, as it has a polynomial of its own. */
  readonly leaves: readonly Expr[];
  readonly pool: KernelPool<T>;
}

const programs = new WeakMap<Graph, Map<string, unknown>>();

function programFor<T>({ arithmetic, backend, system }: Problem<T>, values: readonly Expr[]): GuardProgram<T> {
  const known = cached(programs, system.graph, () => new Map()) as Map<string, GuardProgram<T>>;
  return cachedRecent(known, MOST_PROGRAMS, values.map(({ id }) => id).join(), () => {
    const [graph, leaves] = [new Graph(), variablesOf(values)];
    const inputs = positions(leaves);
    const copy = foldExprs<Expr>((node, args) =>
      node.variable ? graph.variable(lookup(inputs, node), `${node}`) : graph.copy(node, args),
    );
    return { leaves, pool: new KernelPool(arithmetic, seriesProgramOf(values.map(copy), leaves.length), backend) };
  });
}

/** The Taylor series of some expressions along the polynomials of a step, or of a part of it. */
export class GuardSeries<T> {
  readonly leaves: readonly Expr[];
  /** For each expression, its coefficients in the share of the part, and its value at the end of that. */
  terms: Float64Array[] = [];
  readonly ends: Vector<T>;
  /** The leaves' polynomials in the share of the whole step. */
  readonly polynomials: T[][];
  private readonly A: Arithmetic<T>;
  private readonly pool: KernelPool<T>;
  readonly slots: readonly number[];
  private kernel: Kernel<T> | undefined;
  private count = 0;

  constructor(
    problem: Problem<T>,
    private readonly parameters: readonly T[],
    values: readonly Expr[],
  ) {
    ({ leaves: this.leaves, pool: this.pool } = programFor(problem, values));
    this.A = problem.arithmetic;
    this.slots = this.leaves.flatMap(({ variable: x }) => (x ? [problem.layout.slotOf(x.index, x.order)] : []));
    this.polynomials = this.slots.map(() => []);
    this.ends = this.A.vector(values.length);
  }

  /** Takes the polynomials of the last step. */
  load(stepper: Stepper<T>): void {
    let count = LEAST_TERMS;
    for (let i = 0; i < this.slots.length; i++) {
      stepper.writePolynomial(this.slots[i], this.polynomials[i]);
      count = Math.max(count, this.polynomials[i].length + 2);
    }
    if (count <= this.count) return;
    this.release();
    this.count = count;
    this.kernel = this.pool.take(this.parameters, count);
    this.terms = range(this.ends.length).map(() => new Float64Array(count));
  }

  /** Expands between two times, given the leaves' polynomials there. Returns the share that can hide no pulse. */
  expand(from: T, to: T, polynomials: readonly (readonly T[])[] = this.polynomials): number {
    const { A, count, terms, ends } = this;
    const kernel = this.kernel as Kernel<T>;
    const first = polynomials.length;
    for (let i = 0; i < first; i++) writeColumn(A, polynomials[i], count, kernel, i);
    kernel.setTime(to, A.one);
    kernel.project();
    for (let g = 0; g < ends.length; g++) ends.set(g, kernel.series.get(first + g));
    for (let i = 0; i < first; i++) kernel.series.set(i, polynomials[i][0]);
    kernel.setTime(from, A.sub(to, from));
    kernel.project();
    kernel.expand(count - 1);
    for (let g = 0; g < terms.length; g++) readColumn(A, kernel, first + g, terms[g]);
    return mayLieDormant(kernel) ? wakefulStep(A, kernel, count, 1) : 1;
  }

  /** The coefficients of one expression at the working precision. */
  exactTerms(g: number): T[] {
    const { series, stride } = this.kernel as Kernel<T>;
    return range(this.count).map((k) => series.get(k * stride + this.leaves.length + g));
  }

  release(): void {
    if (this.kernel) this.pool.giveBack(this.kernel);
    [this.kernel, this.count] = [undefined, 0];
  }
}

/** Writes a polynomial's terms to a column, with their sum in place of the first. */
function writeColumn<T>(
  A: Arithmetic<T>,
  p: readonly T[],
  count: number,
  { series, stride }: Kernel<T>,
  column: number,
) {
  let sum = A.zero;
  for (let k = count - 1; k >= p.length; k--) series.set(k * stride + column, A.zero);
  for (let k = p.length - 1; k > 0; k--) {
    series.set(k * stride + column, p[k]);
    sum = A.add(sum, p[k]);
  }
  series.set(column, A.add(sum, p[0]));
}

function readColumn<T>(A: Arithmetic<T>, { series, stride }: Kernel<T>, column: number, out: Float64Array): void {
  for (let k = 0; k < out.length; k++) out[k] = A.toNumber(series.get(k * stride + column));
}

/** The polynomial p(start + length s). */
export function shifted<T>(A: Arithmetic<T>, p: readonly T[], start: T, length: T): T[] {
  const q = recentred(A, p, start);
  for (let k = 1, power = length; k < q.length; k++, power = A.mul(power, length)) q[k] = A.mul(q[k], power);
  return q;
}

import { Tape } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { abs, and, atan2, floor, less, max, min, mod, select, sign } from "../../ad/functions.js";
import { varyingNodesOf } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import { type Arithmetic, signOf } from "../../numeric/arithmetic.js";
import { range } from "../../support/collections.js";
import type { Curve } from "../curve.js";

/** Switches are sought between at least so many places in a piece, and in the whole interval. */
const [PER_PIECE, IN_ALL] = [16, 1024];

/** Finds where piecewise equations take another branch along a curve. Polynomials follow a solution only between those times. */
export class Breaks<T> {
  /** Expressions that are constant on a branch. */
  private readonly marks: Tape;
  private readonly A: Arithmetic<T>;

  constructor(
    problem: Problem<T>,
    private readonly parameters: readonly T[],
  ) {
    this.A = problem.arithmetic;
    this.marks = new Tape(varyingNodesOf(problem.system.written.residuals).flatMap(marksOf));
  }

  /** In the order of the run. */
  along(curve: Curve<T>): T[] {
    const { A } = this;
    const count = Math.max(PER_PIECE, Math.ceil(IN_ALL / curve.count));
    const places = range(curve.count)
      .flatMap((piece) => range(count).map((k) => curve.timeAt(piece, A.number(k / count))))
      .concat(curve.times[curve.count]);
    const branches = places.map((t) => this.branchAt(curve, t));
    return places
      .slice(1)
      .flatMap((t, k) => (branches[k] === branches[k + 1] ? [] : this.between(curve, places[k], t)));
  }

  /** Bisection, for each switch in turn. */
  private between(curve: Curve<T>, from: T, to: T): T[] {
    const { A } = this;
    const found: T[] = [];
    for (let low = from; found.length < PER_PIECE && this.branchAt(curve, low) !== this.branchAt(curve, to); ) {
      const branch = this.branchAt(curve, low);
      let high = to;
      for (let bits = 0; bits > A.log2(A.epsilon); bits--) {
        const middle = A.div(A.add(low, high), A.number(2));
        if (this.branchAt(curve, middle) === branch) low = middle;
        else high = middle;
      }
      found.push(high);
      low = high;
    }
    return found;
  }

  private branchAt(curve: Curve<T>, t: T): string {
    const { A } = this;
    return `${this.marks.evaluate(A, curve.layout.point(t, this.parameters, curve.valuesAt(t))).map(A.toNumber)}`;
  }
}

function marksOf(node: Expr): Expr[] {
  const {
    fn,
    graph,
    args: [a, b],
  } = node;
  if (!node.varies || !fn?.shape || fn === select) return [];
  if (fn === abs || fn === sign) return [graph.call(less, a, 0)];
  if (fn === min || fn === max) return [graph.call(less, a, b)];
  if (fn === atan2) return [graph.call(and, graph.call(less, a, 0), graph.call(less, b, 0))];
  return [fn === mod ? graph.call(floor, a.div(b)) : node];
}

/** A mesh with new breaks in place of old ones. Points within `gap` of an earlier one, or of the end, are left out. */
export function withBreaks<T>(
  A: Arithmetic<T>,
  times: readonly T[],
  old: readonly T[],
  breaks: readonly T[],
  gap: T,
): T[] {
  const [first, last] = [times[0], times[times.length - 1]];
  const isApart = (a: T, b: T) => A.less(gap, A.abs(A.sub(a, b)));
  const kept = times.slice(1, -1).filter((t) => !old.includes(t) && breaks.every((each) => isApart(t, each)));
  const direction = signOf(A, A.sub(last, first));
  const inner = [...kept, ...breaks].sort((a, b) => direction * signOf(A, A.sub(a, b)));
  return [first, ...inner.filter((t, k) => isApart(t, inner[k - 1] ?? first) && isApart(t, last)), last];
}

import { Tape } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { abs, and, atan2, floor, less, max, min, mod, not, or, select, sign } from "../../ad/functions.js";
import { varyingNodesOf } from "../../ad/traverse.js";
import type { Problem } from "../../consistent/problem.js";
import { type Arithmetic, signOf } from "../../numeric/arithmetic.js";
import type { Curve } from "../curve.js";
import { Turns } from "./turns.js";

/** The most switches that are found between two places. */
const MOST_BETWEEN = 16;

/** Finds where piecewise equations take another branch along a curve. Polynomials follow a solution only between those times. */
export class Breaks<T> {
  /** Expressions that are constant on a branch. */
  private readonly marks: Tape;
  private readonly turns: Turns<T>;
  private readonly A: Arithmetic<T>;

  constructor(
    problem: Problem<T>,
    private readonly parameters: readonly T[],
  ) {
    this.A = problem.arithmetic;
    const marks = varyingNodesOf(problem.system.written.residuals).flatMap(marksOf);
    this.marks = new Tape(marks);
    this.turns = new Turns(this.A, parameters, marks.flatMap(guardsOf));
  }

  /** In the order of the run. */
  along(curve: Curve<T>): T[] {
    const places = this.turns.along(curve);
    const branches = places.map((t) => this.branchAt(curve, t));
    return places
      .slice(1)
      .flatMap((t, k) => (branches[k] === branches[k + 1] ? [] : this.between(curve, places[k], t)));
  }

  /** Bisection, for each switch in turn. */
  private between(curve: Curve<T>, from: T, to: T): T[] {
    const { A } = this;
    const found: T[] = [];
    for (let low = from; found.length < MOST_BETWEEN && this.branchAt(curve, low) !== this.branchAt(curve, to); ) {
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

/** The values whose passing a threshold changes a mark. */
function guardsOf({ fn, args }: Expr): Expr[] {
  if (fn === and || fn === or || fn === not) return args.flatMap((arg) => (arg.varies ? guardsOf(arg) : []));
  return [args.length > 1 ? args[0].sub(args[1]) : args[0]];
}

/** The guards at which some equations may jump, rather than just bend. */
export function jumpsIn(residuals: readonly Expr[]): Expr[] {
  const jumps = varyingNodesOf(residuals).filter(({ fn }) => fn !== abs && fn !== min && fn !== max && fn !== atan2);
  return jumps.flatMap(marksOf).flatMap(guardsOf);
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

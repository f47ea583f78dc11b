import { parameterPoint, Tape } from "../../ad/evaluate.js";
import type { Expr } from "../../ad/expr.js";
import { varyingNodesOf } from "../../ad/traverse.js";
import type { Arithmetic } from "../../numeric/arithmetic.js";
import { leastOfParabola } from "../../numeric/real-roots.js";
import { lookup, positions } from "../../support/collections.js";

/** Each bound moves outward by this share of itself, which covers its rounding. */
const SLACK = 64 * Number.EPSILON;

/**
 * Bounds on some expressions over a step, by interval arithmetic. They are crude, and functions get none. But they cost
 * a small part of a step, and are all that a guard far from its threshold needs.
 */
export class Enclosure<T> {
  /** For each node; the leaves come first, and then time. */
  private readonly lows: Float64Array;
  private readonly highs: Float64Array;
  private readonly operations: readonly { op: string; at: number; a: number; b: number }[];
  private readonly roots: readonly number[];

  constructor(
    private readonly A: Arithmetic<T>,
    parameters: readonly T[],
    values: readonly Expr[],
    leaves: readonly Expr[],
  ) {
    const nodes = varyingNodesOf(values);
    const constants = nodes.filter(({ varies }) => !varies);
    const inner = nodes.filter(({ varies, args }) => varies && args.length > 0);
    const places = positions([...leaves, values[0].graph.time, ...constants, ...inner]);
    this.lows = new Float64Array(places.size);
    this.highs = new Float64Array(places.size);
    new Tape(constants).evaluate(A, parameterPoint(A, parameters)).forEach((value, i) => {
      this.set(lookup(places, constants[i]), A.toNumber(value), A.toNumber(value));
    });
    this.operations = inner.map((node) => {
      const [a, b = a] = node.args.map((arg) => lookup(places, arg));
      return { op: node.fn?.name ?? node.kind.op, at: lookup(places, node), a, b };
    });
    this.roots = values.map((value) => lookup(places, value));
  }

  /** Takes the leaves' polynomials, in the share of the way between two times. */
  update(polynomials: readonly (readonly T[])[], from: T, to: T): void {
    const { A, operations } = this;
    for (let i = 0; i < polynomials.length; i++) this.setLeaf(i, polynomials[i]);
    const [start, end] = [A.toNumber(from), A.toNumber(to)];
    this.set(polynomials.length, Math.min(start, end), Math.max(start, end));
    for (let i = 0; i < operations.length; i++) this.operate(operations[i]);
  }

  /** Whether an expression is sure to stay on one side of a number. */
  keepsTo(root: number, side: number, offset: number): boolean {
    const at = this.roots[root];
    return side > 0 ? this.lows[at] > offset : side < 0 && this.highs[at] < offset;
  }

  /** As `lowerBound` does, for both sides in one pass. */
  private setLeaf(at: number, polynomial: readonly T[]): void {
    const { A } = this;
    const a = A.toNumber(polynomial[0]);
    const b = A.toNumber(polynomial[1]);
    let sum = polynomial.length > 2 ? A.toNumber(polynomial[2]) : 0;
    let least = sum;
    let most = sum;
    let size = Math.abs(a) + Math.abs(b) + Math.abs(sum);
    for (let k = 3; k < polynomial.length; k++) {
      const term = A.toNumber(polynomial[k]);
      sum += term;
      size += Math.abs(term);
      if (sum < least) least = sum;
      if (sum > most) most = sum;
    }
    // The sums may cancel, and their terms may have more digits than a double.
    const slack = SLACK * size;
    this.set(at, leastOfParabola(a, b, least) - slack, slack - leastOfParabola(-a, -b, -most));
  }

  private operate({ op, at, a, b }: Enclosure<T>["operations"][number]): void {
    const { lows, highs } = this;
    if (op === "add") this.set(at, lows[a] + lows[b], highs[a] + highs[b]);
    else if (op === "sub") this.set(at, lows[a] - highs[b], highs[a] - lows[b]);
    else if (op === "neg") this.set(at, -highs[a], -lows[a]);
    else if (op === "mul") this.multiply(at, a, lows[b], highs[b], a === b);
    else if (op === "div" && lows[b] * highs[b] > 0) this.multiply(at, a, 1 / highs[b], 1 / lows[b], false);
    else if (op === "sqrt") this.set(at, Math.sqrt(lows[a]), Math.sqrt(highs[a]));
    else this.set(at, Number.NaN, Number.NaN);
  }

  private multiply(at: number, a: number, low: number, high: number, isSquare: boolean): void {
    const [p, q, r, s] = [this.lows[a] * low, this.lows[a] * high, this.highs[a] * low, this.highs[a] * high];
    this.set(at, Math.max(Math.min(p, q, r, s), isSquare ? 0 : -Infinity), Math.max(p, q, r, s));
  }

  /** An expression that may have no value somewhere has no bounds. */
  private set(at: number, low: number, high: number): void {
    const isKnown = low <= high;
    this.lows[at] = isKnown ? low - SLACK * Math.abs(low) : Number.NaN;
    this.highs[at] = isKnown ? high + SLACK * Math.abs(high) : Number.NaN;
  }
}

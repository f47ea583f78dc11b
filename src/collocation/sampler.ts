import type { Arithmetic, Vector } from "../numeric/arithmetic.js";
import { Jittered } from "../numeric/jitter.js";
import type { Curve } from "./curve.js";
import type { Equations } from "./equations.js";
import type { Nodes } from "./nodes.js";

/** Moves a value by a rounding error or two. */
export type Jitter<T> = (value: T) => T;

const GAIN = 4;

export function jitterIn<T>(A: Arithmetic<T>): Jitter<T> {
  const jittered = new Jittered(A, GAIN);
  return (value) => jittered.disturb(value);
}

/** Evaluates equations at the nodes of a piece of a curve. */
export class Sampler<T> {
  private readonly values: Vector<T>;
  private readonly evaluate: ReturnType<Equations<T>["evaluatorFor"]>;

  constructor(
    readonly equations: Equations<T>,
    readonly nodes: Nodes<T>,
    parameters: readonly T[],
  ) {
    this.values = equations.A.vector(equations.leaves.length * nodes.count);
    this.evaluate = equations.evaluatorFor(parameters);
  }

  /** Room for a sample: the values at all nodes of each residual, and then of each partial derivative. */
  blank(): Vector<T> {
    const { A, count, partials } = this.equations;
    return A.vector((count + partials.length) * this.nodes.count);
  }

  sample(curve: Curve<T>, piece: number, out = this.blank(), jitter?: Jitter<T>): Vector<T> {
    const { values, nodes } = this;
    const { A, leaves } = this.equations;
    const table = nodes.table(curve.terms);
    values.fill(A.zero);
    for (let k = 0; k < leaves.length; k++) {
      const slot = curve.layout.slotOf(leaves[k].unknown, leaves[k].order);
      values.addProduct(k * nodes.count, 1, table, curve.data, curve.offset(piece, slot), 1);
    }
    if (jitter) for (let at = 0; at < values.length; at++) values.set(at, jitter(values.get(at)));
    for (let node = 0; node < nodes.count; node++) {
      const t = curve.timeAt(piece, nodes.shares[node]);
      this.evaluate(jitter ? jitter(t) : t, values, node, out, node, nodes.count);
    }
    return out;
  }

  /** log2 of the largest magnitude of each result in a sample; NaN if one has no value. */
  log2Sizes(sample: Vector<T>): number[] {
    const { A } = this.equations;
    const { count } = this.nodes;
    const sizes: number[] = [];
    for (let from = 0; from < sample.length; from += count) {
      let size = A.zero;
      for (let at = from; at < from + count; at++) size = A.max(size, A.abs(sample.get(at)));
      sizes.push(A.isFinite(size) ? A.log2(size) : Number.NaN);
    }
    return sizes;
  }
}

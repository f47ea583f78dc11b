import { type Point, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { adjoints, partialsOf } from "../ad/gradient.js";
import { variablesOf, varyingNodesOf } from "../ad/traverse.js";
import type { Arithmetic } from "../numeric/arithmetic.js";
import type { Pattern } from "../numeric/factorization.js";
import type { Iterate } from "../numeric/newton.js";
import { cached, lookup, positions } from "../support/collections.js";

/** Evaluates residuals, their derivatives with respect to some leaves, and the size of their rounding errors. */
export class Linearization {
  readonly pattern: Pattern;
  private readonly tape: Tape;
  private readonly places: Map<Expr, number>;
  private readonly rows: readonly { nodes: Expr[]; unknowns: Expr[] }[];

  constructor(
    private readonly residuals: readonly Expr[],
    unknowns: readonly Expr[],
  ) {
    const columnOf = positions(unknowns);
    this.rows = residuals.map((residual) => {
      const nodes = varyingNodesOf([residual]);
      return { nodes, unknowns: nodes.filter((node) => columnOf.has(node)) };
    });
    this.pattern = {
      rows: this.rows.flatMap((row, i) => row.unknowns.map(() => i)),
      columns: this.rows.flatMap((row) => row.unknowns.map((unknown) => lookup(columnOf, unknown))),
    };
    const partials = varyingNodesOf(residuals).flatMap((node) =>
      partialsOf(node).filter((_, k) => node.args[k].varies),
    );
    this.tape = new Tape(residuals.concat(partials));
    this.places = positions(this.tape.nodes);
  }

  at<T>(A: Arithmetic<T>, point: Point<T>): Omit<Iterate<T>, "x"> {
    const values = this.tape.run(A, point);
    const valueAt = (node: Expr) => values[lookup(this.places, node)];
    const jacobian: T[] = [];
    const magnitudes = this.rows.map(({ nodes, unknowns }) => {
      const derivatives = adjoints(A, nodes, valueAt, (node) => node.varies);
      for (const unknown of unknowns) jacobian.push(derivatives.get(unknown) ?? A.zero);
      // To first order, rounding node w changes the residual r by epsilon |w ∂r/∂w|.
      let magnitude = A.zero;
      for (const [node, derivative] of derivatives) {
        const term = A.abs(A.mul(derivative, valueAt(node)));
        if (A.isFinite(term)) magnitude = A.add(magnitude, term);
      }
      return magnitude;
    });
    return { residuals: this.residuals.map(valueAt), jacobian, magnitudes };
  }
}

const ofValues = new WeakMap<Expr, { leaves: Expr[]; linearization: Linearization }>();

/** One expression at a point: its value, its slope in each of its leaves, and the size of its rounding errors. */
export function linearizeAt<T>(A: Arithmetic<T>, value: Expr, point: Point<T>) {
  const { leaves, linearization } = cached(ofValues, value, () => {
    const own = variablesOf([value]);
    return { leaves: own, linearization: new Linearization([value], own) };
  });
  const { residuals, jacobian, magnitudes } = linearization.at(A, point);
  return { value: residuals[0], leaves, slopes: jacobian, magnitude: magnitudes[0] };
}

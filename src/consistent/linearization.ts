import { type Point, Tape } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { partialsOf, ReverseSweep } from "../ad/gradient.js";
import { variablesOf, varyingNodesOf } from "../ad/traverse.js";
import type { Arithmetic, Evaluator } from "../numeric/arithmetic.js";
import type { Pattern } from "../numeric/factorization.js";
import type { Iterate } from "../numeric/newton.js";
import { cached, lookup, positions, range } from "../support/collections.js";

/** Evaluates residuals, their derivatives with respect to some leaves, and the size of their rounding errors. */
export class Linearization {
  readonly pattern: Pattern;
  private readonly tape: Tape;
  /** For each residual: its derivatives, and which of them are those by the unknowns. */
  private readonly rows: readonly { readonly sweep: ReverseSweep; readonly wanted: readonly number[] }[];

  constructor(residuals: readonly Expr[], unknowns: readonly Expr[]) {
    const partials = varyingNodesOf(residuals).flatMap((node) =>
      partialsOf(node).filter((_, k) => node.args[k].varies),
    );
    this.tape = new Tape(residuals.concat(partials));
    const [columnOf, places] = [positions(unknowns), positions(this.tape.nodes)];
    const pattern = { rows: [] as number[], columns: [] as number[] };
    this.rows = residuals.map((residual, row) => {
      const nodes = varyingNodesOf([residual]).filter((node) => node.varies || node === residual);
      const wanted = range(nodes.length).filter((i) => columnOf.has(nodes[i]));
      for (const i of wanted) {
        pattern.rows.push(row);
        pattern.columns.push(lookup(columnOf, nodes[i]));
      }
      return { sweep: new ReverseSweep(nodes, (node) => lookup(places, node)), wanted };
    });
    this.pattern = pattern;
  }

  at<T>(A: Evaluator<T> & Pick<Arithmetic<T>, "abs" | "isFinite">, point: Point<T>): Omit<Iterate<T>, "x"> {
    const values = this.tape.run(A, point);
    const residuals: T[] = [];
    const jacobian: T[] = [];
    const magnitudes: T[] = [];
    for (const { sweep, wanted } of this.rows) {
      const { places } = sweep;
      const derivatives = sweep.adjoints(A, values);
      for (const i of wanted) jacobian.push(derivatives[i]);
      // To first order, rounding node w changes the residual r by epsilon |w ∂r/∂w|.
      let magnitude = A.zero;
      for (let i = 0; i < places.length; i++) {
        const term = A.abs(A.mul(derivatives[i], values[places[i]]));
        if (A.isFinite(term)) magnitude = A.add(magnitude, term);
      }
      residuals.push(values[places[places.length - 1]]);
      magnitudes.push(magnitude);
    }
    return { residuals, jacobian, magnitudes };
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
